/*
 * Measures shares as font rasterizers do. Where a piece of the boundary passes through a cell, it
 * adds the trapezoid between itself and the cell's later border to that cell, and its whole height
 * to all the later cells of the row. A piece that leads out of the covered ground subtracts them.
 * Only the changes from one cell to the next are noted, so the work follows the boundary's length.
 *
 * The sums are in fixed point, where they are exact in any order. A cell that no edge passes
 * through therefore gets exactly 0 or 1, and no cell's share depends on the box that is measured.
 */
#include "core/ops/extract/shares.h"

#include <stdlib.h>

#include "core/kernels/kernels.h"

/* A whole cell, in fixed point. The sums wrap, and only the final ones need to fit. */
#define WHOLE 0x1p60

/* A smaller share is a rounding error, and its cell must not count for the extremes. */
#define LEAST_SHARE (SC_SNAP_DISTANCE * SC_SNAP_DISTANCE / 2)

enum {
    MOST_REMEMBERED_ROWS = 4096
};

typedef struct sc_row_size {
    int64_t row;
    double area;   /* of each cell */
    double ground; /* the share of each that does not lie past a pole */
} sc_row_size;

/* Areas */

/* On uneven axes, the area is that of a cell which is as wide as those of the even axis. */
static sc_row_size measure_row(const sc_sampler *map, int64_t row)
{
    const sc_georeference *georeference = &map->map.georeference;
    const double *t = georeference->transform;
    bool is_even = map->rows.knots == NULL;
    double from =
        t[3] + t[5] * (is_even ? (double)(row - 1) : sc_uneven_border(&map->rows, row - 1));
    double to = t[3] + t[5] * (is_even ? (double)row : sc_uneven_border(&map->rows, row));

    if (!georeference->geographic)
        return (sc_row_size){row, fabs(t[1] * (to - from)), 1};

    double ground = (SC_POLE - fmin(fabs(from), fabs(to))) / fabs(to - from);
    return (sc_row_size){row,
                         is_even ? sc_area_of_cell(georeference, row, 1)
                                 : fabs(t[1] * (sc_zone_area(to) - sc_zone_area(from))),
                         ground > 1 - SC_SNAP_DISTANCE || ground <= 0 || from * to < 0 ? 1
                                                                                       : ground};
}

static inline sc_row_size size_of_row(sc_shares *shares, int64_t row)
{
    sc_row_size *size = &shares->rows[(size_t)row & (shares->row_count - 1)];

    if (size->row != row)
        *size = measure_row(shares->map, row);
    return *size;
}

static void open_areas(sc_context *ctx, sc_shares *shares)
{
    const sc_georeference *georeference = &shares->map->map.georeference;

    if (shares->map->rows.knots != NULL)
        shares->areas = SC_AREAS_BY_ROW_AND_COLUMN;
    else if (georeference->geographic)
        shares->areas =
            sc_georeference_is_upright(georeference) ? SC_AREAS_BY_ROW : SC_AREAS_BY_CELL;
    shares->area_unit = shares->areas == SC_AREAS_ALIKE ? sc_square_units(georeference) : 1;
    if (shares->areas == SC_AREAS_ALIKE)
        return;

    int64_t rows = SC_MIN(sc_box_extent(&shares->polygon.box, 0), MOST_REMEMBERED_ROWS);
    shares->row_count = (size_t)1 << sc_bit_length((uint64_t)rows - 1);
    shares->rows = sc_allocate(ctx, shares->row_count * sizeof *shares->rows);
    for (size_t i = 0; i < shares->row_count; i++)
        shares->rows[i].row = SC_OPEN_END;
}

bool sc_shares_are_alike_in(const sc_shares *shares, const sc_box *box)
{
    return shares->areas == SC_AREAS_ALIKE ||
           (shares->areas == SC_AREAS_BY_ROW && sc_box_extent(box, box->ndims - 2) == 1);
}

bool sc_shares_area_of(const sc_context *ctx, sc_shares *shares, const sc_box *box, double *area)
{
    int rows = box->ndims - 2;
    double column_area = 0;

    if (shares->areas == SC_AREAS_ALIKE)
        column_area = (double)sc_box_extent(box, rows) * shares->area_unit;
    for (int64_t row = box->lower[rows];
         shares->areas == SC_AREAS_BY_ROW && row <= box->upper[rows]; row++) {
        sc_poll_at(ctx, (size_t)row);
        column_area += size_of_row(shares, row).area;
    }
    *area = column_area * (double)sc_box_extent(box, rows + 1);
    return shares->areas <= SC_AREAS_BY_ROW;
}

/* Opening */

sc_status sc_shares_open(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                         sc_shares *shares)
{
    *shares = (sc_shares){.map = map};
    SC_TRY(sc_polygon_mask_open(ctx, &map->map, geometry, SC_BY_SHARE, &shares->polygon));
    if (!shares->polygon.empty && map->rows.knots != NULL) {
        SC_TRY(sc_edges_make_uneven(ctx, &shares->polygon.edges, &map->rows, &map->columns));
        sc_polygon_mask_find_box(&shares->polygon, &map->map, false);
    }
    if (shares->polygon.empty)
        return SC_OK;

    sc_grid_rect rect = sc_grid_rect_of(&shares->polygon.box);
    open_areas(ctx, shares);
    return sc_boundary_open(ctx, &shares->polygon.edges, &rect, &shares->boundary);
}

void sc_shares_close(sc_context *ctx, sc_shares *shares)
{
    sc_polygon_mask_close(ctx, &shares->polygon);
    sc_edges_close(ctx, &shares->boundary);
    sc_release(ctx, shares->rows);
    sc_release(ctx, shares->changes);
}

/* Noting the changes */

/* The part of a block that lies in the polygons' box. Each row has a spare slot at its end. */
typedef struct window {
    sc_grid_rect rect;
    int64_t top, left, stride;
    uint64_t *changes;
    uint64_t *changed; /* a mask; the other slots of `changes` hold anything */
} window;

static inline void add_change(window *part, int64_t slot, uint64_t change)
{
    uint64_t so_far = sc_mask_get(part->changed, (size_t)slot) ? part->changes[slot] : 0;

    part->changes[slot] = so_far + change;
    sc_mask_set(part->changed, (size_t)slot);
}

static inline int64_t fixed(double share)
{
    return (int64_t)(share * WHOLE);
}

/* The part of a piece that is in one row, from left to right. Its rows are counted from the top. */
typedef struct segment {
    sc_grid_point from, to;
    double slope; /* in rows for each column */
    uint64_t winding;
} segment;

/* The fixed-point row at which a segment passes a border between columns. */
static inline int64_t row_at(const segment *line, double column)
{
    double row = line->from.row + (column - line->from.column) * line->slope;

    return fixed(line->slope > 0 ? SC_MIN(row, line->to.row) : SC_MAX(row, line->to.row));
}

static inline void add_segment(window *part, int64_t row, segment *line)
{
    int64_t first_slot = (row - part->top) * part->stride;
    int64_t at = fixed(line->from.row), end = fixed(line->to.row);
    double column = line->from.column;

    if (column >= part->rect.right)
        return;
    if (column < part->rect.left) {
        bool enters = line->to.column > part->rect.left;
        int64_t entry = enters ? row_at(line, part->rect.left) : end;

        add_change(part, first_slot, line->winding * (uint64_t)llabs(entry - at));
        if (!enters)
            return;
        at = entry;
        column = part->rect.left;
    }
    for (int64_t cell = sc_floor_within(column, part->rect.left, part->rect.right);; cell++) {
        double border = (double)(cell + 1), next_column = SC_MIN(line->to.column, border);
        int64_t next = line->to.column > border ? row_at(line, border) : end;
        int64_t height = llabs(next - at), slot = first_slot + cell - part->left;
        int64_t own =
            (int64_t)((double)height * (((border - column) + (border - next_column)) / 2));

        add_change(part, slot, line->winding * (uint64_t)own);
        add_change(part, slot + 1, line->winding * (uint64_t)(height - own));
        if (line->to.column <= border || border == part->rect.right)
            return;
        at = next;
        column = border;
    }
}

static void add_piece(window *part, const sc_edge *piece)
{
    const sc_grid_rect *rect = &part->rect;
    int64_t row = sc_floor_within(piece->start.row, rect->top, rect->bottom);
    int64_t end = sc_ceiling_within(piece->end.row, rect->top, rect->bottom);

    /* A piece that lies before the window adds only its height. */
    for (; row < end && SC_MAX(piece->start.column, piece->end.column) <= rect->left; row++) {
        int64_t height = fixed(SC_MIN(piece->end.row - (double)row, 1)) -
                         fixed(SC_MAX(piece->start.row - (double)row, 0));

        add_change(part, (row - part->top) * part->stride, (uint64_t)(piece->winding * height));
    }
    if (row == end)
        return;

    double across = piece->end.column - piece->start.column;
    double top_column = sc_edge_column(piece, (double)row);
    segment line = {.slope = across != 0 ? (piece->end.row - piece->start.row) / across : 0,
                    .winding = (uint64_t)(int64_t)piece->winding};

    for (; row < end; row++) {
        sc_grid_point top = {SC_MAX(piece->start.row - (double)row, 0), top_column};
        sc_grid_point bottom = {SC_MIN(piece->end.row - (double)row, 1),
                                sc_edge_column(piece, (double)(row + 1))};

        line.from = across < 0 ? bottom : top;
        line.to = across < 0 ? top : bottom;
        add_segment(part, row, &line);
        top_column = bottom.column;
    }
}

/* Adding them up */

static inline void fill(const sc_context *ctx, double *numbers, size_t count, double number)
{
    if (count == 1)
        *numbers = number;
    else
        ctx->kernels->keys[3]->fill(numbers, count, sc_bits_of_double(number));
}

/* Gives one share to `count` cells, the first of which is at `row` and `column`. */
static inline void put_shares(const sc_context *ctx, sc_shares *shares, sc_share_block *block,
                              int64_t row, int64_t column, size_t count, double share)
{
    const sc_box *box = &block->box;
    size_t slot = (size_t)((row - box->lower[0]) * sc_box_extent(box, 1) + column - box->lower[1]);

    if (count == 1)
        sc_mask_set(block->covered, slot);
    else
        sc_mask_set_range(block->covered, slot, count);
    fill(ctx, block->shares + slot, count, share);
    if (shares->areas == SC_AREAS_ALIKE)
        return;

    const sc_sampler *map = shares->map;
    double *areas = block->areas + slot;
    if (shares->areas == SC_AREAS_BY_CELL) {
        for (size_t i = 0; i < count; i++)
            areas[i] = share * sc_area_of_cell(&map->map.georeference, row, column++);
        return;
    }

    sc_row_size size = size_of_row(shares, row);
    fill(ctx, areas, count, size.area * (size.ground < 1 ? fmin(share / size.ground, 1) : share));
    for (size_t i = 0; shares->areas == SC_AREAS_BY_ROW_AND_COLUMN && i < count; i++, column++)
        areas[i] *=
            sc_uneven_border(&map->columns, column) - sc_uneven_border(&map->columns, column - 1);
}

static void add_up_row(const sc_context *ctx, sc_shares *shares, const window *part, int64_t row,
                       sc_share_block *block)
{
    size_t first = (size_t)((row - part->top) * part->stride);
    size_t end = first + (size_t)part->stride - 1;
    uint64_t sum = 0;

    for (size_t slot = sc_mask_next(part->changed, end, first), next; slot < end; slot = next) {
        sum += part->changes[slot];
        next = SC_MIN(sc_mask_next(part->changed, end, slot + 1), end);

        double share = (double)(int64_t)sum * (1 / WHOLE);
        if (share > LEAST_SHARE)
            put_shares(ctx, shares, block, row + 1, part->left + 1 + (int64_t)(slot - first),
                       next - slot, SC_MIN(share, 1));
    }
}

static void reset_block(sc_context *ctx, const sc_shares *shares, const sc_box *box,
                        sc_share_block *block)
{
    size_t arrays = shares->areas == SC_AREAS_ALIKE ? 1 : 2;

    block->box = sc_box_last_axes(box, 2);

    size_t words = sc_mask_words(sc_box_cells(&block->box));
    if (words > block->capacity) {
        sc_share_block_release(ctx, block);
        block->covered = sc_allocate(ctx, words * (1 + 64 * arrays) * sizeof(uint64_t));
        block->capacity = words;
    }
    block->shares = (double *)block->covered + words;
    block->areas = block->shares + (arrays - 1) * words * 64;
    memset(block->covered, 0, words * sizeof(uint64_t));
}

static window open_window(sc_context *ctx, sc_shares *shares, const sc_box *box)
{
    window part = {.rect = sc_grid_rect_of(box),
                   .top = box->lower[0] - 1,
                   .left = box->lower[1] - 1,
                   .stride = sc_box_extent(box, 1) + 1};
    size_t slots = (size_t)(sc_box_extent(box, 0) * part.stride), words = sc_mask_words(slots);

    if (slots + words > shares->change_capacity) {
        sc_release(ctx, shares->changes);
        shares->change_capacity = slots + words;
        shares->changes = sc_allocate(ctx, shares->change_capacity * sizeof(uint64_t));
    }
    part.changes = shares->changes;
    part.changed = memset(shares->changes + slots, 0, words * sizeof(uint64_t));
    return part;
}

void sc_shares_measure(sc_context *ctx, sc_shares *shares, const sc_box *box, sc_share_block *block)
{
    sc_box within;
    const sc_edge *const *pieces;

    reset_block(ctx, shares, box, block);
    if (!sc_box_intersect(&shares->polygon.box, &block->box, &within))
        return;

    window part = open_window(ctx, shares, &within);
    size_t count = sc_edges_find(ctx, &shares->boundary, &part.rect, &pieces);

    for (size_t i = 0; i < count; i++) {
        if (i % 64 == 0)
            sc_poll(ctx);
        add_piece(&part, pieces[i]);
    }
    for (int64_t row = part.top; row < within.upper[0]; row++)
        add_up_row(ctx, shares, &part, row, block);
}

void sc_share_block_release(sc_context *ctx, sc_share_block *block)
{
    sc_release(ctx, block->covered);
    block->covered = NULL;
    block->capacity = 0;
}
