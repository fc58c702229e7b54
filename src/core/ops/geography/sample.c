/* Finds a point's place among the cells, reads the few round it, and weighs them. */
#include "core/ops/geography/sample.h"

#include "core/base/scanner.h"
#include "core/kernels/warp.h"
#include "core/ops/combine_axes.h"
#include "core/ops/geography/locate.h"
#include "core/ops/geography/seam.h"

enum {
    WIDEST = SC_SAMPLE_CUBIC,
    POSITIONS_AT_ONCE = 256,
    MOST_SLOTS = POSITIONS_AT_ONCE * WIDEST * WIDEST,
};

sc_status sc_sample_method_parse(sc_context *ctx, const char *text, sc_sample_method *method)
{
    if (sc_is_word(text, "nearest"))
        *method = SC_SAMPLE_NEAREST;
    else if (sc_is_word(text, "bilinear"))
        *method = SC_SAMPLE_BILINEAR;
    else if (sc_is_word(text, "cubic"))
        *method = SC_SAMPLE_CUBIC;
    else
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "method must be 'nearest', 'bilinear' or 'cubic'");
    return SC_OK;
}

/* Finding the point */

static void choose_axes(sc_sampler *sampler, int y, int x)
{
    const sc_box *bounds = &sampler->tiles->spec.bounds;

    sampler->y_axis = y;
    sampler->x_axis = x;
    sampler->map.bounds =
        (sc_box){2, {bounds->lower[y], bounds->lower[x]}, {bounds->upper[y], bounds->upper[x]}};
}

sc_status sc_sampler_open(sc_context *ctx, sc_sampler *sampler, sc_tiles *tiles)
{
    const sc_spec *spec = &tiles->spec;

    *sampler = (sc_sampler){.tiles = tiles, .map.georeference = spec->georeference};
    if (spec->georeference.present) {
        choose_axes(sampler, spec->bounds.ndims - 2, spec->bounds.ndims - 1);
        return SC_OK;
    }

    int y_axis, x_axis;
    bool geographic;
    if (!sc_find_uneven_map(spec, &y_axis, &x_axis, &geographic)) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT,
                        "layer has no georeference, and no axes named lat and lon, or y and x");
        return sc_hint(ctx, "Give its tiles those with seacow_set_transform or seacow_set_axis.");
    }
    choose_axes(sampler, y_axis, x_axis);
    SC_TRY(sc_uneven_axis_open(ctx, spec, sampler->y_axis, geographic, &sampler->rows));
    SC_TRY(sc_uneven_axis_open(ctx, spec, sampler->x_axis, false, &sampler->columns));

    const sc_uneven_axis *x = &sampler->columns, *y = &sampler->rows;
    sampler->map.georeference =
        sc_georeference_make((double[]){x->origin, x->step, 0, y->origin, 0, y->step},
                             geographic ? SC_SRID_WGS84 : 0, geographic);
    return SC_OK;
}

static bool find_place(const sc_sampler *sampler, sc_point at, sc_grid_point *place)
{
    if (!isfinite(at.x) || !isfinite(at.y) || !sc_locate_place(&sampler->map, at, place))
        return false;
    place->row = sc_uneven_axis_place(&sampler->rows, place->row);
    place->column = sc_uneven_axis_place(&sampler->columns, place->column);
    return true;
}

/* Weighing */

/* The cells that count along one axis. */
typedef struct taps {
    int64_t first;
    int count, own;
    double linear[WIDEST], cubic[WIDEST];
    size_t stride;
} taps;

static taps taps_at(double place, sc_sample_method method)
{
    int64_t own = (int64_t)floor(place) + 1;
    taps made = {.first = own, .count = (int)method, .linear = {1}};

    if (method == SC_SAMPLE_NEAREST)
        return made;
    made.first = (int64_t)floor(place + 0.5) + 1 - made.count / 2;
    made.own = (int)(own - made.first);
    for (int i = 0; i < made.count; i++) {
        double distance = (double)(made.first + i) - 0.5 - place;

        made.linear[i] = sc_interpolation_weight(false, distance);
        made.cubic[i] = sc_interpolation_weight(true, distance);
    }
    return made;
}

typedef struct sampling {
    const sc_sampler *sampler;
    taps y, x;
    bool is_inside;
    sc_cells cells;
    sc_spare_cells spare;
} sampling;

static bool has_cell(const sampling *self, size_t corner, int row, int column)
{
    return sc_mask_get(self->cells.mask, corner + row * self->y.stride + column * self->x.stride);
}

static bool has_all_cells(const sampling *self, size_t corner)
{
    for (int row = 0; row < self->y.count; row++) {
        for (int column = 0; column < self->x.count; column++) {
            if (!has_cell(self, corner, row, column))
                return false;
        }
    }
    return true;
}

/* A cell whose weight is zero plays no part, even if it is NaN or infinite. */
static double weigh(const sampling *self, size_t corner)
{
    const sc_cell_format *format = &self->sampler->tiles->spec.format;
    const taps *y = &self->y, *x = &self->x;

    if (y->count == SC_SAMPLE_NEAREST)
        return sc_key_to_value(format, sc_cells_key(&self->cells, corner));

    bool is_cubic = y->count == SC_SAMPLE_CUBIC && has_all_cells(self, corner);
    double sum = 0, weights = 0;

    for (int row = 0; row < y->count; row++) {
        for (int column = 0; column < x->count; column++) {
            size_t slot = corner + row * y->stride + column * x->stride;
            double weight =
                is_cubic ? y->cubic[row] * x->cubic[column] : y->linear[row] * x->linear[column];

            if (weight != 0 && sc_mask_get(self->cells.mask, slot)) {
                sum += weight * sc_key_to_value(format, sc_cells_key(&self->cells, slot));
                weights += weight;
            }
        }
    }
    return sum / weights;
}

/* `part` has one index on each of the map's axes. */
static sc_status sample_part(sc_context *ctx, sampling *self, const sc_box *part,
                             sc_sample_taker take, void *state)
{
    const sc_sampler *sampler = self->sampler;
    sc_box window = *part;
    int64_t circle = sc_columns_per_circle(&sampler->map.georeference, SC_SEAM_TOLERANCE);
    int64_t position[SC_MAX_DIMS];

    sc_poll(ctx);
    window.upper[sampler->y_axis] += self->y.count - 1;
    window.upper[sampler->x_axis] += self->x.count - 1;
    sc_cells_reset(&self->cells, &window);
    if (self->is_inside)
        SC_TRY(sc_tiles_paste_around(ctx, sampler->tiles, sampler->x_axis, circle, &self->cells,
                                     &self->spare));
    self->y.stride = sc_cells_stride(&self->cells, sampler->y_axis);
    self->x.stride = sc_cells_stride(&self->cells, sampler->x_axis);

    memcpy(position, part->lower, sizeof position);
    do {
        size_t corner = sc_box_offset(&window, position);
        bool found = has_cell(self, corner, self->y.own, self->x.own);
        double value = found ? weigh(self, corner) : 0;

        take(state, position, found ? &value : NULL);
    } while (sc_box_advance(part, part->ndims, position));
    return SC_OK;
}

/* Cuts `wanted` into parts that follow each other in row-major order. */
static sc_status sample_parts(sc_context *ctx, sampling *self, const sc_box *wanted,
                              sc_sample_taker take, void *state)
{
    int cut = wanted->ndims - 1;
    int64_t length = POSITIONS_AT_ONCE;
    sc_box part = *wanted;

    for (; cut > 0 && sc_box_extent(wanted, cut) <= length; cut--)
        length /= sc_box_extent(wanted, cut);
    do {
        memcpy(part.upper, part.lower, cut * sizeof *part.upper);
        for (int64_t first = wanted->lower[cut]; first <= wanted->upper[cut]; first += length) {
            part.lower[cut] = first;
            part.upper[cut] = SC_MIN(first + length - 1, wanted->upper[cut]);
            SC_TRY(sample_part(ctx, self, &part, take, state));
        }
    } while (sc_box_advance(wanted, cut, part.lower));
    return SC_OK;
}

sc_status sc_sample(sc_context *ctx, const sc_sampler *sampler, sc_point at,
                    sc_sample_method method, const sc_box *region, sc_sample_taker take,
                    void *state)
{
    sc_tiles *tiles = sampler->tiles;
    uint64_t keys[MOST_SLOTS], mask[MOST_SLOTS / 64];
    sc_grid_point place;
    sc_box wanted;
    sampling self = {.sampler = sampler,
                     .is_inside = find_place(sampler, at, &place),
                     .cells = {.type = tiles->spec.format.type, .keys = keys, .mask = mask}};

    if (!sc_box_intersect(&tiles->spec.bounds, region, &wanted))
        return SC_OK;
    self.y = taps_at(self.is_inside ? place.row : 0, method);
    self.x = taps_at(self.is_inside ? place.column : 0, method);
    wanted.lower[sampler->y_axis] = wanted.upper[sampler->y_axis] = self.y.first;
    wanted.lower[sampler->x_axis] = wanted.upper[sampler->x_axis] = self.x.first;
    if (sc_box_cells(&wanted) > SC_MAX_COORDINATES)
        return sc_fail(ctx, SC_TOO_LARGE, "a series has more than the limit of %d positions",
                       SC_MAX_COORDINATES);

    tiles->is_looking_up = true;
    sc_status status = sample_parts(ctx, &self, &wanted, take, state);
    tiles->is_looking_up = false;
    sc_spare_cells_release(ctx, &self.spare);
    return status;
}
