/*
 * Tests boxes against a geometry's edges, and turns the edges into masks. A cell is inside a
 * polygon when an odd number of its edges cross the middle of the cell's row before its centre.
 */
#include "core/ops/shapes/polygon_mask.h"

#include "core/ops/geography/locate.h"

/* Drawing this many positions takes about as long as testing one against the edges. */
#define POSITIONS_PER_TEST 1024.0

/* The cells that the inside of `rect` meets, within the bounds. */
static bool cells_under(const sc_grid_rect *rect, const sc_box *bounds, sc_box *box)
{
    sc_grid_rect limit = sc_grid_rect_of(bounds);

    *box = sc_map_box(bounds->ndims, sc_floor_within(rect->top, limit.top, limit.bottom) + 1,
                      sc_ceiling_within(rect->bottom, limit.top, limit.bottom),
                      sc_floor_within(rect->left, limit.left, limit.right) + 1,
                      sc_ceiling_within(rect->right, limit.left, limit.right));
    return sc_box_intersect(box, bounds, box);
}

void sc_polygon_mask_find_box(sc_polygon_mask *polygon, const sc_spec *spec, bool with_repeats)
{
    sc_box bounds = spec->bounds;

    polygon->empty = (!with_repeats && !sc_locate_own_bounds(spec, &bounds)) ||
                     !cells_under(&polygon->edges.rect, &bounds, &polygon->box);
}

sc_status sc_polygon_mask_open(sc_context *ctx, const sc_spec *spec, const sc_geometry *geometry,
                               sc_cell_rule rule, sc_polygon_mask *polygon)
{
    SC_TRY(sc_georeference_require(ctx, spec));
    SC_TRY(sc_srid_check_same(ctx, spec->georeference.srid, geometry->srid));

    *polygon = (sc_polygon_mask){.rule = rule};
    SC_TRY(sc_edges_open(ctx, spec, geometry, rule, &polygon->edges));
    sc_polygon_mask_find_box(polygon, spec, false);
    return SC_OK;
}

void sc_polygon_mask_close(sc_context *ctx, sc_polygon_mask *polygon)
{
    sc_edges_close(ctx, &polygon->edges);
    sc_release(ctx, polygon->masks);
}

/* The columns over which the edge runs while it is between two rows' borders. */
static void sweep(const sc_edge *edge, double top, double bottom, double *left, double *right)
{
    double a = top <= edge->start.row ? edge->start.column : sc_edge_column(edge, top);
    double b = sc_edge_column(edge, bottom);

    *left = SC_MIN(a, b);
    *right = SC_MAX(a, b);
}

/*
 * The columns that a thin line takes in the row after grid row `row`. Each step along its longer
 * axis takes the cell that is nearest to the line. A tie goes to the cell nearer the later vertex.
 */
static void sweep_thin(const sc_edge *edge, double row, double *left, double *right)
{
    sc_grid_point from = edge->winding > 0 ? edge->end : edge->start;
    sc_grid_point to = edge->winding > 0 ? edge->start : edge->end;
    double rows = fabs(to.row - from.row), columns = fabs(to.column - from.column);
    double rise = fabs(row + 0.5 - from.row), first = 0, last = columns;

    if (rows > columns) {
        first = last = ceil((2 * rise * columns - rows) / (2 * rows));
    } else if (rows > 0) {
        first = fmax(floor((2 * rise - 1) * columns / (2 * rows)) + 1, 0);
        last = fmin(floor((2 * rise + 1) * columns / (2 * rows)), columns);
    }
    *left = to.column < from.column ? from.column - last : from.column + first;
    *right = to.column < from.column ? from.column - first : from.column + last;
}

/* False if the edge itself takes no cells. Otherwise it takes those that the columns meet. */
static bool sweep_row(sc_cell_rule rule, const sc_edge *edge, double row, double *left,
                      double *right)
{
    if (rule == SC_ALL_TOUCHED)
        sweep(edge, row, row + 1, left, right);
    else if (edge->polygon == 0)
        sweep_thin(edge, row, left, right);
    return rule == SC_ALL_TOUCHED || edge->polygon == 0;
}

static bool crosses(const sc_edge *edge, double row)
{
    return edge->polygon != 0 && edge->start.row <= row && row < edge->end.row;
}

/* How many columns have their centre at or before the edge, counted from column 1. */
static int64_t columns_before(const sc_edge *edge, double row, const sc_grid_rect *rect)
{
    return sc_floor_within(sc_edge_column(edge, row) + 0.5, rect->left, rect->right);
}

static bool is_last_of_part(const sc_edge *const *edges, size_t count, size_t index)
{
    return index + 1 == count || edges[index + 1]->polygon != edges[index]->polygon;
}

static bool any_passes_through(const sc_context *ctx, const sc_edge *const *edges, size_t count,
                               const sc_grid_rect *rect)
{
    for (size_t i = 0; i < count; i++) {
        double left, right;

        sc_poll_at(ctx, i);
        sweep(edges[i], rect->top, rect->bottom, &left, &right);
        if (right > rect->left && left < rect->right)
            return true;
    }
    return false;
}

static bool first_cell_is_inside(const sc_context *ctx, const sc_edge *const *edges, size_t count,
                                 const sc_grid_rect *rect)
{
    double row = rect->top + 0.5;
    bool inside = false;

    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        if (crosses(edges[i], row))
            inside ^= (double)columns_before(edges[i], row, rect) == rect->left;
        if (inside && is_last_of_part(edges, count, i))
            return true;
    }
    return false;
}

sc_match sc_polygon_mask_match(sc_context *ctx, sc_polygon_mask *polygon, const sc_box *box)
{
    sc_grid_rect rect = sc_grid_rect_of(box);
    const sc_edge *const *edges;
    size_t count = sc_edges_find(ctx, &polygon->edges, &rect, &edges);

    sc_poll(ctx);
    if (any_passes_through(ctx, edges, count, &rect))
        return SC_MATCH_SOME;
    return first_cell_is_inside(ctx, edges, count, &rect) ? SC_MATCH_ALL : SC_MATCH_NONE;
}

sc_match sc_polygon_mask_match_any(sc_context *ctx, sc_polygon_mask *polygon, const sc_box *box)
{
    sc_box within;

    if (!sc_box_intersect(box, &polygon->box, &within))
        return SC_MATCH_NONE;

    sc_match match = ctx->pruning ? sc_polygon_mask_match(ctx, polygon, &within) : SC_MATCH_SOME;
    return match == SC_MATCH_ALL && !sc_box_equal(box, &within) ? SC_MATCH_SOME : match;
}

static bool any_takes_cell(const sc_context *ctx, sc_cell_rule rule, const sc_edge *const *edges,
                           size_t count, const sc_grid_rect *cell)
{
    for (size_t i = 0; i < count; i++) {
        double left, right;

        sc_poll_at(ctx, i);
        if (sweep_row(rule, edges[i], cell->top, &left, &right) && right > cell->left &&
            left < cell->right)
            return true;
    }
    return false;
}

static void test_each_cell(sc_context *ctx, sc_polygon_mask *polygon, sc_cells *cells)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        int64_t position[SC_MAX_DIMS];
        const sc_edge *const *edges;

        sc_poll(ctx);
        sc_cells_position(cells, slot, position);
        sc_box cell = sc_box_of_position(cells->box.ndims, position);
        sc_grid_rect rect = sc_grid_rect_of(&cell);
        size_t count = sc_edges_find(ctx, &polygon->edges, &rect, &edges);

        if (!first_cell_is_inside(ctx, edges, count, &rect) &&
            !any_takes_cell(ctx, polygon->rule, edges, count, &rect))
            sc_mask_clear(cells->mask, slot);
    }
}

/* The rows and columns of a block, as masks with a spare bit at the end. */
typedef struct canvas {
    sc_grid_rect
        rect; /* the block's columns, and those of its rows that are in the polygon mask's box */
    int64_t origin; /* the slot that the cell after grid point (0, 0) would have */
    int64_t width;
    size_t slots;
    uint64_t *taken, *flips;
} canvas;

static void flip_crossings(canvas *block, const sc_edge *edge)
{
    const sc_grid_rect *rect = &block->rect;
    int64_t first = sc_ceiling_within(edge->start.row - 0.5, rect->top, rect->bottom);
    int64_t end = sc_ceiling_within(edge->end.row - 0.5, rect->top, rect->bottom);

    for (int64_t row = first; row < end; row++) {
        size_t slot = (size_t)(block->origin + row * block->width +
                               columns_before(edge, (double)row + 0.5, rect));
        block->flips[slot / 64] ^= UINT64_C(1) << (slot % 64);
    }
}

/*
 * Takes the cells that follow an odd number of flips, by a running exclusive or. Every row has an
 * even number of flips, counting one that falls on the first slot of the next row, so the running
 * value need not be reset between rows.
 */
static void take_between_flips(canvas *block)
{
    uint64_t carry = 0;

    for (size_t word = 0; word < sc_mask_words(block->slots + 1); word++) {
        uint64_t inside = block->flips[word];

        for (int shift = 1; shift < 64; shift *= 2)
            inside ^= inside << shift;
        inside ^= carry;
        carry = 0 - (inside >> 63);
        block->taken[word] |= inside;
        block->flips[word] = 0;
    }
}

static void take_along_edge(canvas *block, sc_cell_rule rule, const sc_edge *edge)
{
    const sc_grid_rect *rect = &block->rect;
    int64_t end = sc_ceiling_within(edge->end.row, rect->top, rect->bottom);

    for (int64_t row = sc_floor_within(edge->start.row, rect->top, rect->bottom); row < end;
         row++) {
        double left, right;

        if (!sweep_row(rule, edge, (double)row, &left, &right))
            return;

        int64_t first = sc_floor_within(left, rect->left, rect->right);
        sc_mask_set_range(block->taken, (size_t)(block->origin + row * block->width + first),
                          (size_t)(sc_ceiling_within(right, rect->left, rect->right) - first));
    }
}

/* Intersects each plane of rows and columns with `taken`. */
static void keep_in_planes(sc_cells *cells, const canvas *block, uint64_t *spare)
{
    if (block->slots == cells->slots) {
        sc_mask_intersect(cells->mask, block->taken, cells->slots);
        return;
    }

    sc_mask_clear_all(spare, cells->slots);
    for (size_t plane = 0; plane < cells->slots; plane += block->slots) {
        for (size_t word = 0; word < sc_mask_words(block->slots); word++)
            sc_mask_deposit(spare, plane + word * 64, block->taken[word]);
    }
    sc_mask_intersect(cells->mask, spare, cells->slots);
}

static void keep_indexed(sc_cells *cells, const canvas *block)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        if (!sc_mask_get(block->taken, cells->offsets[slot] % block->slots))
            sc_mask_clear(cells->mask, slot);
    }
}

static canvas open_canvas(sc_context *ctx, sc_polygon_mask *polygon, const sc_cells *cells)
{
    sc_grid_rect whole = sc_grid_rect_of(&cells->box), limit = sc_grid_rect_of(&polygon->box);
    canvas block = {.rect = whole, .width = (int64_t)(whole.right - whole.left)};

    block.rect.top = SC_MAX(whole.top, limit.top);
    block.rect.bottom = SC_MIN(whole.bottom, limit.bottom);
    block.origin = -(int64_t)whole.top * block.width - (int64_t)whole.left;
    block.slots = (size_t)((int64_t)(whole.bottom - whole.top) * block.width);

    size_t words = sc_mask_words(SC_MAX(block.slots, cells->slots) + 1);
    polygon->masks =
        sc_reserve(ctx, polygon->masks, &polygon->mask_capacity, 2 * words, sizeof(uint64_t));
    block.taken = memset(polygon->masks, 0, 2 * words * sizeof(uint64_t));
    block.flips = block.taken + words;
    return block;
}

static canvas draw(sc_context *ctx, sc_polygon_mask *polygon, const sc_cells *cells)
{
    canvas block = open_canvas(ctx, polygon, cells);
    const sc_edge *const *edges;
    size_t count = sc_edges_find(ctx, &polygon->edges, &block.rect, &edges);

    for (size_t i = 0; i < count; i++) {
        sc_poll(ctx);
        if (polygon->rule != SC_BY_CENTRE)
            take_along_edge(&block, polygon->rule, edges[i]);
        if (edges[i]->polygon == 0)
            continue;
        flip_crossings(&block, edges[i]);
        if (is_last_of_part(edges, count, i))
            take_between_flips(&block);
    }
    return block;
}

void sc_polygon_mask_apply(sc_context *ctx, sc_polygon_mask *polygon, sc_cells *cells)
{
    sc_grid_rect rect = sc_grid_rect_of(&cells->box);
    double positions = (rect.bottom - rect.top) * (rect.right - rect.left);

    if (positions > POSITIONS_PER_TEST * (double)cells->slots) {
        test_each_cell(ctx, polygon, cells);
        return;
    }

    canvas block = draw(ctx, polygon, cells);
    if (cells->offsets != NULL)
        keep_indexed(cells, &block);
    else
        keep_in_planes(cells, &block, block.flips);
}

static sc_status match_node(sc_context *ctx, void *polygon, const sc_array *array,
                            const sc_node *node, sc_match *match)
{
    *match = sc_polygon_mask_match(ctx, polygon, &node->box);
    return SC_OK;
}

static sc_status mask_cells(sc_context *ctx, void *polygon, sc_cells *cells)
{
    sc_polygon_mask_apply(ctx, polygon, cells);
    return SC_OK;
}

sc_filter sc_polygon_filter(sc_polygon_mask *polygon)
{
    return (sc_filter){match_node, mask_cells, polygon, .reads_positions = true};
}
