/* Halves the lattice's squares until bilinear interpolation is good enough within each. */
#include "core/ops/warp/lattice.h"

#include "core/kernels/kernels.h"
#include "core/kernels/warp.h"

enum {
    /* A square this small is taken to have no image if none of its 13 points has one. */
    SIDE_WITHOUT_IMAGE = 8,
    /* A corner lies beyond a cut in the map if it is this many times as far as its opposite. */
    TORN_RATIO = 8,
};

#define TOLERANCE 0.125

/* In degrees. A point this close to a pole has no longitude to speak of. */
#define AT_POLE 1e-9

typedef struct square {
    int64_t top, left, side; /* in the target's grid coordinates */
    sc_point corners[4], centre;
} square;

typedef struct mapping {
    sc_context *ctx;
    const sc_lattice *lattice;
    const sc_places *places;
    double inset; /* of the points from their cells' first corners */
} mapping;

static sc_grid_point in_cells(const sc_georeference *grid, sc_point from, sc_point to)
{
    sc_grid_point steps;

    sc_affine_steps(grid->transform, sc_georeference_is_upright(grid), to.x - from.x, to.y - from.y,
                    &steps.column, &steps.row);
    return steps;
}

/*
 * The middle of what lies from `low` to `high` of a cell that reaches so far each way. A cell with
 * nothing there keeps its middle, but a corner, whose reach is 0, moves to the nearer end.
 */
static double clip(double middle, double reach, double low, double high)
{
    double start = SC_MAX(middle - reach, low), end = SC_MIN(middle + reach, high);

    if (reach == 0)
        return SC_MIN(start, high);
    if ((middle - reach >= low && middle + reach <= high) ||
        end - start <= reach * SC_GRID_TOLERANCE)
        return middle;
    return (start + end) / 2;
}

/* The place on the target's map of a corner, or with an `inset` of a half, of a centre. */
static sc_point target_point(const sc_lattice *lattice, double inset, sc_grid_point at)
{
    const double *t = lattice->target->transform;
    const sc_area *ground = &lattice->ground;
    sc_point point = sc_grid_to_map(lattice->target, at);

    return (sc_point){clip(point.x, inset * fabs(t[1]), ground->west, ground->east),
                      clip(point.y, inset * fabs(t[5]), ground->south, ground->north)};
}

/* Mending */

/* Moves longitudes by whole circles to within half a circle of `centre`. */
static void unwrap(const sc_lattice *lattice, sc_point centre, sc_point *points, int count)
{
    for (int i = 0; i < count && lattice->source->geographic; i++) {
        if (fabs(points[i].x - centre.x) > SC_FULL_CIRCLE / 2)
            points[i].x -= SC_FULL_CIRCLE * rint((points[i].x - centre.x) / SC_FULL_CIRCLE);
    }
}

/* A cell that holds a pole, or has a corner there, becomes a range of longitudes up to the pole. */
static void mend_pole(sc_point centre, sc_point corners[4])
{
    sc_area around = SC_NO_AREA;
    double latitudes = 0;
    int count = 0;

    for (int i = 0; i < 4; i++) {
        if (fabs(corners[i].y) < SC_POLE - AT_POLE) {
            sc_area_include(&around, corners[i]);
            latitudes += corners[i].y;
            count++;
        }
    }
    bool holds_pole = count == 4 && around.east - around.west > SC_FULL_CIRCLE / 2 + AT_POLE;
    if (count != 3 && !holds_pole)
        return;
    if (holds_pole)
        around.east = around.west + SC_FULL_CIRCLE;
    for (int i = 0; i < 4; i++)
        corners[i] = (sc_point){i & 1 ? around.east : around.west,
                                i & 2 ? latitudes / count : copysign(SC_POLE, centre.y)};
}

static double taxicab_distance(sc_point a, sc_point b)
{
    return fabs(a.x - b.x) + fabs(a.y - b.y);
}

bool sc_lattice_mend(const sc_lattice *lattice, sc_point centre, sc_point corners[4])
{
    bool geographic = lattice->source->geographic;

    if (sc_projection_is_identity(&lattice->projection))
        return true;
    unwrap(lattice, centre, corners, 4);
    for (int i = 0; i < 4; i++) {
        sc_point opposite = corners[3 - i];

        if (isnan(corners[i].x) ||
            (!geographic && taxicab_distance(corners[i], centre) >
                                TORN_RATIO * taxicab_distance(opposite, centre)))
            corners[i] = (sc_point){2 * centre.x - opposite.x, 2 * centre.y - opposite.y};
    }
    if (isnan(centre.x + corners[0].x + corners[1].x))
        return false;
    if (geographic)
        mend_pole(centre, corners);
    return true;
}

/* Filling in the places */

/* The rows and columns of the places that lie in a square, counted from 0 and without the ends. */
typedef struct overlap {
    int top, bottom, left, right;
} overlap;

static bool find_overlap(const sc_places *places, const square *in, overlap *part)
{
    int64_t top = in->top - (places->top - 1), left = in->left - (places->left - 1);

    *part = (overlap){(int)SC_MAX(top, 0), (int)SC_MIN(top + in->side, places->rows),
                      (int)SC_MAX(left, 0), (int)SC_MIN(left + in->side, places->columns)};
    return part->top < part->bottom && part->left < part->right;
}

static double kernel_width(double across, double down)
{
    double cells = sqrt(across * across + down * down);

    if (!(cells > 1))
        return 1;
    return fabs(cells - rint(cells)) < 0.05 ? rint(cells) : SC_MIN(cells, (double)UINT32_MAX);
}

/* `across` and `down` are the steps on the source's grid from one target cell to the next. */
static void set_sizes(const mapping *self, const overlap *part, sc_grid_point across,
                      sc_grid_point down)
{
    const sc_places *places = self->places;
    double width = kernel_width(across.column, down.column);
    double height = kernel_width(across.row, down.row);

    for (int row = part->top; row < part->bottom; row++) {
        for (int column = part->left; column < part->right; column++) {
            places->widths[row * places->columns + column] = width;
            places->heights[row * places->columns + column] = height;
        }
    }
}

static void set_sizes_from_corners(const mapping *self, const overlap *part, const square *in)
{
    const sc_georeference *source = self->lattice->source;
    const sc_point *c = in->corners;
    sc_grid_point across = in_cells(source, sc_midway(c[0], c[2]), sc_midway(c[1], c[3]));
    sc_grid_point down = in_cells(source, sc_midway(c[0], c[1]), sc_midway(c[2], c[3]));
    double side = (double)in->side;

    if (self->places->widths != NULL)
        set_sizes(self, part, (sc_grid_point){across.row / side, across.column / side},
                  (sc_grid_point){down.row / side, down.column / side});
}

static void interpolate(const mapping *self, const square *in)
{
    const sc_warp_kernels *kernels = self->ctx->kernels->warp;
    const sc_places *places = self->places;
    const sc_point *c = in->corners;
    double side = (double)in->side;
    overlap part;

    if (!find_overlap(places, in, &part))
        return;

    double first = (double)(places->left - 1 + part.left - in->left) + self->inset;
    for (int row = part.top; row < part.bottom; row++) {
        double down = ((double)(places->top - 1 + row - in->top) + self->inset) / side;
        sc_point start = {c[0].x + (c[2].x - c[0].x) * down, c[0].y + (c[2].y - c[0].y) * down};
        sc_point end = {c[1].x + (c[3].x - c[1].x) * down, c[1].y + (c[3].y - c[1].y) * down};
        int slot = row * places->columns + part.left, count = part.right - part.left;

        kernels->ramp(start.x, first, (end.x - start.x) / side, 0, count, places->x + slot);
        kernels->ramp(start.y, first, (end.y - start.y) / side, 0, count, places->y + slot);
    }
    set_sizes_from_corners(self, &part, in);
}

static void set_exactly(const mapping *self, const overlap *part, square cell)
{
    const sc_places *places = self->places;
    sc_point point = self->inset > 0 ? cell.centre : cell.corners[0];

    places->x[part->top * places->columns + part->left] = point.x;
    places->y[part->top * places->columns + part->left] = point.y;
    if (places->widths != NULL) {
        (void)sc_lattice_mend(self->lattice, cell.centre, cell.corners);
        set_sizes_from_corners(self, part, &cell);
    }
}

/* Refining */

/* The point of the target's map that lies so many quarters of a square's side into it. */
static sc_point point_in(const mapping *self, const square *in, int down, int across)
{
    double quarter = (double)in->side / 4;

    return target_point(
        self->lattice, self->inset,
        (sc_grid_point){(double)in->top + down * quarter, (double)in->left + across * quarter});
}

/* Returns whether any of the quarters' points has an image. */
static bool cut_in_four(const mapping *self, const square *whole, square quarters[4])
{
    static const int places[8][2] = {{0, 2}, {2, 0}, {2, 4}, {4, 2},
                                     {1, 1}, {1, 3}, {3, 1}, {3, 3}};
    const sc_point *c = whole->corners;
    int64_t half = whole->side / 2;
    bool has_image = false;
    sc_point p[8];

    for (int i = 0; i < 8; i++)
        p[i] = point_in(self, whole, places[i][0], places[i][1]);
    sc_project(&self->lattice->projection, p, 8);

    sc_point nodes[3][3] = {{c[0], p[0], c[1]}, {p[1], whole->centre, p[2]}, {c[2], p[3], c[3]}};
    for (int i = 0; i < 4; i++) {
        int row = i / 2, column = i % 2;

        quarters[i] = (square){whole->top + row * half, whole->left + column * half, half,
                               .centre = p[4 + i]};
        has_image |= !isnan(p[4 + i].x);
        for (int corner = 0; corner < 4; corner++) {
            quarters[i].corners[corner] = nodes[row + corner / 2][column + corner % 2];
            has_image |= !isnan(quarters[i].corners[corner].x);
        }
    }
    return has_image;
}

/* In the source's cells. */
static double tolerance_in(const mapping *self, const square *in)
{
    if (!self->lattice->is_for_display)
        return TOLERANCE;

    sc_grid_point across = in_cells(self->lattice->source, in->corners[0], in->corners[1]);
    sc_grid_point down = in_cells(self->lattice->source, in->corners[0], in->corners[2]);
    return TOLERANCE / (double)in->side *
           fmin(fabs(across.row) + fabs(across.column), fabs(down.row) + fabs(down.column));
}

static bool lies_midway(const mapping *self, double tolerance, sc_point point, sc_point a,
                        sc_point b)
{
    sc_grid_point error = in_cells(self->lattice->source, point, sc_midway(a, b));

    return fabs(error.row) + fabs(error.column) <= tolerance;
}

/*
 * Whether the whole square's corners predict the quarters' corners, and those their centres. The
 * second test finds a bend that is symmetric about the middle, as Mercator's is at the equator.
 */
static bool is_linear(const mapping *self, const square quarters[4])
{
    for (int i = 0; i < 4; i++) {
        const sc_point *c = quarters[i].corners;
        int next = (int[]){1, 3, 0, 2}[i];
        double tolerance = tolerance_in(self, &quarters[i]);

        if (!lies_midway(self, tolerance, c[next], c[i], quarters[next].corners[next]) ||
            !lies_midway(self, tolerance, c[3 - i], c[i], quarters[3 - i].corners[3 - i]) ||
            !lies_midway(self, tolerance, quarters[i].centre, sc_midway(c[0], c[1]),
                         sc_midway(c[2], c[3])))
            return false;
    }
    return true;
}

static void refine(const mapping *self, const square *whole)
{
    square quarters[4], unwrapped[4];
    overlap part;

    if (!find_overlap(self->places, whole, &part))
        return;
    if (whole->side == 1) {
        set_exactly(self, &part, *whole);
        return;
    }
    sc_poll(self->ctx);

    bool has_image = cut_in_four(self, whole, quarters);
    for (int i = 0; i < 4; i++) {
        unwrapped[i] = quarters[i];
        unwrap(self->lattice, whole->centre, unwrapped[i].corners, 4);
        unwrap(self->lattice, whole->centre, &unwrapped[i].centre, 1);
    }

    /* Interpolating between points that have no image gives NaN. */
    bool is_done = has_image ? whole->side > 2 && is_linear(self, unwrapped)
                             : whole->side <= SIDE_WITHOUT_IMAGE;
    for (int i = 0; i < 4; i++) {
        if (is_done)
            interpolate(self, &unwrapped[i]);
        else
            refine(self, &quarters[i]);
    }
}

static void map_by_squares(const mapping *self)
{
    const sc_places *places = self->places;
    int64_t first_top = sc_floor_divide(places->top - 1, SC_LATTICE_SIDE) * SC_LATTICE_SIDE;
    int64_t first_left = sc_floor_divide(places->left - 1, SC_LATTICE_SIDE) * SC_LATTICE_SIDE;

    for (int64_t top = first_top; top < places->top - 1 + places->rows; top += SC_LATTICE_SIDE) {
        for (int64_t left = first_left; left < places->left - 1 + places->columns;
             left += SC_LATTICE_SIDE) {
            square whole = {.top = top, .left = left, .side = SC_LATTICE_SIDE};
            sc_point points[5] = {[4] = point_in(self, &whole, 2, 2)};

            for (int i = 0; i < 4; i++)
                points[i] = point_in(self, &whole, i / 2 * 4, i % 2 * 4);
            sc_project(&self->lattice->projection, points, 5);
            memcpy(whole.corners, points, sizeof whole.corners);
            whole.centre = points[4];
            refine(self, &whole);
        }
    }
}

/* Within one reference system each point is exactly what sc_grid_to_map gives. */
static void map_directly(const mapping *self)
{
    const sc_warp_kernels *kernels = self->ctx->kernels->warp;
    const sc_georeference *source = self->lattice->source;
    const sc_places *places = self->places;
    const double *t = self->lattice->target->transform;
    double first = (double)(places->left - 1) + self->inset, east = self->lattice->ground.east;

    for (int row = 0; row < places->rows; row++) {
        double down = (double)(places->top - 1 + row) + self->inset;
        int slot = row * places->columns;

        kernels->ramp(t[0], first, t[1], down * t[2], places->columns, places->x + slot);
        kernels->ramp(t[3], first, t[4], down * t[5], places->columns, places->y + slot);
    }
    for (int i = 0; self->inset == 0 && isfinite(east) && i < places->rows * places->columns; i++)
        places->x[i] = SC_MIN(places->x[i], east);
    if (places->widths != NULL)
        set_sizes(self, &(overlap){0, places->rows, 0, places->columns},
                  in_cells(source, (sc_point){0, 0}, (sc_point){t[1], t[4]}),
                  in_cells(source, (sc_point){0, 0}, (sc_point){t[2], t[5]}));
}

/* Separable projections */

bool sc_lattice_is_separable(const sc_lattice *lattice)
{
    return (sc_projection_is_identity(&lattice->projection) || lattice->projection.is_separable) &&
           sc_georeference_is_upright(lattice->target) &&
           sc_georeference_is_upright(lattice->source);
}

/* Projects the points along the diagonal of the places, `inset` of the way into their cells. */
static void project_diagonal(const sc_lattice *lattice, const sc_places *places, double inset,
                             int count, sc_point *points)
{
    for (int i = 0; i < count; i++)
        points[i] = target_point(lattice, inset,
                                 (sc_grid_point){(double)(places->top - 1 + i) + inset,
                                                 (double)(places->left - 1 + i) + inset});
    sc_project(&lattice->projection, points, (size_t)count);
}

static void set_line_sizes(const sc_lattice *lattice, const sc_places *places)
{
    const double *own = lattice->target->transform, *t = lattice->source->transform;
    bool is_linear = sc_projection_is_identity(&lattice->projection);
    sc_point step[2] = {{0, 0}, {own[1], 0}}, edges[SC_LATTICE_SIDE + 2] = {0};

    sc_project(&lattice->projection, step, 2);
    project_diagonal(lattice, places, 0, places->rows + 1, edges);

    double width = kernel_width((step[1].x - step[0].x) / t[1], 0);
    for (int column = 0; column < places->columns; column++)
        places->widths[column] = width;
    for (int row = 0; row < places->rows; row++)
        places->heights[row] =
            kernel_width(0, (is_linear ? own[5] : edges[row + 1].y - edges[row].y) / t[5]);
}

static void map_lines(const sc_lattice *lattice, const sc_places *places, double inset)
{
    sc_point points[SC_LATTICE_SIDE + 1] = {0};

    project_diagonal(lattice, places, inset, SC_MAX(places->rows, places->columns), points);
    for (int column = 0; column < places->columns; column++)
        places->x[column] = points[column].x;
    for (int row = 0; row < places->rows; row++)
        places->y[row] = points[row].y;
    if (places->widths != NULL)
        set_line_sizes(lattice, places);
}

void sc_lattice_lines(const sc_lattice *lattice, const sc_places *places)
{
    map_lines(lattice, places, 0.5);
}

/* Turns a number for each column, and one for each row, into two for each cell, in place. */
static void spread_lines(const sc_places *places, double *by_column, double *by_row)
{
    size_t columns = (size_t)places->columns;

    for (size_t row = (size_t)places->rows; row-- > 0;) {
        double number = by_row[row];

        memmove(by_column + row * columns, by_column, columns * sizeof *by_column);
        for (size_t column = 0; column < columns; column++)
            by_row[row * columns + column] = number;
    }
}

static void map_separably(const mapping *self)
{
    const sc_places *places = self->places;

    map_lines(self->lattice, places, self->inset);
    spread_lines(places, places->x, places->y);
    if (places->widths != NULL)
        spread_lines(places, places->widths, places->heights);
}

static void map_places(const mapping *self)
{
    const sc_lattice *lattice = self->lattice;

    if (sc_projection_is_identity(&lattice->projection))
        map_directly(self);
    else if (sc_lattice_is_separable(lattice))
        map_separably(self);
    else
        map_by_squares(self);
}

void sc_lattice_centres(sc_context *ctx, const sc_lattice *lattice, const sc_places *places)
{
    map_places(&(mapping){ctx, lattice, places, 0.5});
}

void sc_lattice_corners(sc_context *ctx, const sc_lattice *lattice, const sc_places *places)
{
    map_places(&(mapping){ctx, lattice, places, 0});
}
