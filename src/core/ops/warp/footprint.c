/* Weighs the cells under a footprint, and adds them up or chooses among them. */
#include "core/ops/warp/footprint.h"

#include "core/kernels/kernels.h"
#include "core/ops/aggregates/addends.h"

enum {
    FEWEST_VOTE_BITS = 8,
    MOST_DISTINCT_VALUES = 1 << 19,
};

/*
 * An outline does not meet a cell of which it covers less than this, which rounding can cause. For
 * one that is less than a cell across, it is less in proportion.
 */
#define LEAST_SHARE 1e-10

/* Shapes */

/* A whole coordinate as an integer, which stays far from overflow but beyond all positions. */
static int64_t bounded(double whole)
{
    return (int64_t)SC_MAX(SC_MIN(whole, 0x1p34), -0x1p34);
}

static void set_positions(sc_footprint *footprint, sc_grid_point low, sc_grid_point high)
{
    footprint->top = bounded(floor(low.row)) + 1;
    footprint->left = bounded(floor(low.column)) + 1;
    footprint->bottom = SC_MAX(bounded(ceil(high.row)), footprint->top);
    footprint->right = SC_MAX(bounded(ceil(high.column)), footprint->left);
}

static void include(sc_grid_point *low, sc_grid_point *high, sc_grid_point point)
{
    *low = (sc_grid_point){SC_MIN(low->row, point.row), SC_MIN(low->column, point.column)};
    *high = (sc_grid_point){SC_MAX(high->row, point.row), SC_MAX(high->column, point.column)};
}

/*
 * gdalwarp takes the box between a cell's first and last corners for all but sums. That box shrinks
 * to a line as the grids turn towards 45 degrees, so it serves here only while it has at least half
 * the cell's area.
 */
void sc_footprint_of_cell(sc_warp_method method, const double *columns, const double *rows,
                          sc_footprint *footprint)
{
    sc_grid_point *ring = footprint->points, low = {rows[0], columns[0]}, high = low;
    double box = (columns[3] - columns[0]) * (rows[3] - rows[0]);
    double area = ((columns[3] - columns[0]) * (rows[2] - rows[1]) -
                   (rows[3] - rows[0]) * (columns[2] - columns[1])) /
                  2;
    bool is_upright = rows[0] == rows[1] && rows[2] == rows[3] && columns[0] == columns[2] &&
                      columns[1] == columns[3];

    footprint->shape = SC_FOOTPRINT_NONE;
    if (!isfinite(area))
        return;
    include(&low, &high, (sc_grid_point){rows[3], columns[3]});
    if (is_upright || (method != SC_WARP_SUM && fabs(box) >= fabs(area) / 2)) {
        footprint->shape = SC_FOOTPRINT_BOX;
        ring[0] = low;
        ring[1] = high;
    } else {
        footprint->shape = SC_FOOTPRINT_OUTLINE;
        for (int i = 0; i < 4; i++) {
            ring[i] = (sc_grid_point){rows[i ^ i / 2], columns[i ^ i / 2]};
            include(&low, &high, ring[i]);
        }
    }
    set_positions(footprint, low, high);
}

void sc_footprint_of_kernel(sc_warp_method method, sc_grid_point at, sc_grid_point widths,
                            sc_footprint *footprint)
{
    double radius = sc_interpolation_radius(method == SC_WARP_CUBIC);
    double rows = radius * widths.row - 0.5, columns = radius * widths.column - 0.5;

    *footprint = (sc_footprint){SC_FOOTPRINT_KERNEL, .points = {at, widths}};
    set_positions(footprint, (sc_grid_point){at.row - rows, at.column - columns},
                  (sc_grid_point){at.row + rows, at.column + columns});
}

/* Weights */

/* For `count` cells from position `first` on one axis, where the two points are `a` and `b`. */
static void weigh_axis(const sc_footprint *footprint, bool cubic, double a, double b, int64_t first,
                       size_t count, double *weights)
{
    for (size_t i = 0; i < count; i++) {
        double end = (double)(first + (int64_t)i);

        /* A box that snapping has made flat still has the cell that it lies in. */
        weights[i] = footprint->shape == SC_FOOTPRINT_BOX
                         ? SC_MAX(SC_MIN(end, b) - SC_MAX(end - 1, a), LEAST_SHARE)
                         : sc_interpolation_weight(cubic, (end - 0.5 - a) / b);
    }
}

/* The mean of x, held between 0 and 1, as it goes evenly from `low` to `high`. */
static double mean_clamped(double low, double high)
{
    if (low >= 1 || high <= 0)
        return low >= 1;

    double from = SC_MAX(low, 0), to = SC_MIN(high, 1);
    return high > low ? ((to - from) * (from + to) / 2 + (high - to)) / (high - low) : low;
}

/*
 * The share of each cell of a row that the ring covers. Each edge adds or takes away the part of
 * the cell that lies before it, as it runs down or up.
 */
static void weigh_row_of_outline(const sc_grid_point *ring, int64_t row, int64_t first,
                                 size_t count, double *weights)
{
    double across = fabs(ring[2].row - ring[0].row) + fabs(ring[2].column - ring[0].column);
    double least = LEAST_SHARE * SC_MIN(across, 1);

    memset(weights, 0, count * sizeof *weights);
    for (int edge = 0; edge < 4; edge++) {
        sc_grid_point a = ring[edge], b = ring[(edge + 1) % 4];
        double from = SC_MIN(SC_MAX(a.row, (double)(row - 1)), (double)row);
        double to = SC_MIN(SC_MAX(b.row, (double)(row - 1)), (double)row);

        if (from == to)
            continue;

        double slope = (b.column - a.column) / (b.row - a.row);
        double start = a.column + (from - a.row) * slope, end = a.column + (to - a.row) * slope;
        for (size_t i = 0; i < count; i++) {
            double left = (double)(first - 1 + (int64_t)i);

            weights[i] +=
                (to - from) * mean_clamped(SC_MIN(start, end) - left, SC_MAX(start, end) - left);
        }
    }
    for (size_t i = 0; i < count; i++)
        weights[i] = fabs(weights[i]) < least ? 0 : fabs(weights[i]);
}

/* The mode */

typedef struct sc_vote {
    uint64_t key, count, round;
} sc_vote;

static sc_vote *find_vote(const sc_warp_tallier *self, uint64_t key)
{
    size_t last = ((size_t)1 << self->vote_bits) - 1, place = sc_hash_bucket(key, self->vote_bits);

    while (self->votes[place].round == self->round && self->votes[place].key != key)
        place = (place + 1) & last;
    return &self->votes[place];
}

static sc_status grow_votes(sc_context *ctx, sc_warp_tallier *self)
{
    sc_vote *old = self->votes;
    size_t count = old != NULL ? (size_t)1 << self->vote_bits : 0;

    if (count > MOST_DISTINCT_VALUES) {
        sc_error_record(ctx, SC_TOO_LARGE,
                        "one cell covers more than the mode's limit of %d different values",
                        MOST_DISTINCT_VALUES);
        return sc_hint(ctx, "The mode is for classes. Use 'mean', or smaller cells.");
    }
    self->vote_bits = SC_MAX(self->vote_bits + 1, FEWEST_VOTE_BITS);
    self->votes = sc_allocate_zeroed(ctx, sizeof *old << self->vote_bits);
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        if (old[i].round == self->round)
            *find_vote(self, old[i].key) = old[i];
    }
    sc_release(ctx, old);
    return SC_OK;
}

/* Of values that come equally often, the first to reach that count wins, as in gdalwarp. */
static sc_status vote(sc_context *ctx, sc_warp_tallier *self, uint64_t key, sc_warp_tally *tally)
{
    if (tally->count == 0) {
        self->round++;
        self->distinct = 0;
    }
    if (self->votes == NULL || 2 * self->distinct > (size_t)1 << self->vote_bits)
        SC_TRY(grow_votes(ctx, self));

    sc_vote *entry = find_vote(self, key);
    if (entry->round != self->round) {
        *entry = (sc_vote){key, 0, self->round};
        self->distinct++;
    }
    if (++entry->count > tally->count) {
        tally->key = key;
        tally->count = entry->count;
    }
    return SC_OK;
}

/* Tallies */

static void take_extreme(const sc_warp_tallier *self, const sc_cell_format *format, uint64_t key,
                         sc_warp_tally *tally)
{
    uint64_t rank = sc_rank_of_key(format, key), best = sc_rank_of_key(format, tally->key);

    if (tally->count++ == 0 || (self->method == SC_WARP_MAX ? rank > best : rank < best))
        tally->key = key;
}

/* Takes the cells of a run that have weight, or all if `weights` is NULL. */
static sc_status choose_in_run(sc_context *ctx, sc_warp_tallier *self, const sc_warp_source *source,
                               size_t start, size_t count, const double *weights,
                               sc_warp_tally *tally)
{
    const sc_cell_format *format = &source->spec.format;
    const sc_cells *cells = source->cells;

    if (self->method != SC_WARP_MODE && source->is_full && weights == NULL && count >= 16 &&
        format->scale > 0) {
        int size_log2 = sc_type_size_log2(cells->type);
        uint64_t least, greatest;

        ctx->kernels->keys[size_log2]->extremes((const char *)cells->keys + (start << size_log2),
                                                count, &least, &greatest);
        take_extreme(self, format, self->method == SC_WARP_MAX ? greatest : least, tally);
        return SC_OK;
    }
    for (size_t i = 0; i < count; i++) {
        if (!sc_mask_get(cells->mask, start + i) || (weights != NULL && weights[i] == 0))
            continue;
        if (self->method == SC_WARP_MODE)
            SC_TRY(vote(ctx, self, sc_cells_key(cells, start + i), tally));
        else
            take_extreme(self, format, sc_cells_key(cells, start + i), tally);
    }
    return SC_OK;
}

/* The part of a footprint that lies in a window. */
typedef struct covered {
    int64_t top, left;
    size_t start, rows, columns, stride;
} covered;

static sc_status add_by_rows(sc_context *ctx, sc_warp_tallier *self, const sc_warp_source *source,
                             const sc_footprint *footprint, const covered *part,
                             sc_warp_tally *tally)
{
    double *weights = footprint->shape == SC_FOOTPRINT_OUTLINE ? self->weights : NULL;

    for (size_t row = 0; row < part->rows; row++) {
        size_t start = part->start + row * part->stride;

        if (weights != NULL)
            weigh_row_of_outline(footprint->points, part->top + (int64_t)row, part->left,
                                 part->columns, weights);
        if (sc_warp_keeps_cells(self->method))
            SC_TRY(choose_in_run(ctx, self, source, start, part->columns, weights, tally));
        else
            ctx->kernels->warp->add_weighted(
                &(sc_value_rows){source->values + start, 1, part->columns, 0}, &(double){1},
                weights, &tally->total);
    }
    return SC_OK;
}

static void add_at_once(sc_context *ctx, const sc_warp_tallier *self, const sc_warp_source *source,
                        const sc_footprint *footprint, const covered *part, sc_warp_tally *tally)
{
    const sc_grid_point *points = footprint->points;
    double *row_weights = self->weights + part->columns;
    bool cubic = self->method == SC_WARP_CUBIC;

    weigh_axis(footprint, cubic, points[0].row, points[1].row, part->top, part->rows, row_weights);
    weigh_axis(footprint, cubic, points[0].column, points[1].column, part->left, part->columns,
               self->weights);
    ctx->kernels->warp->add_weighted(
        &(sc_value_rows){source->values + part->start, part->rows, part->columns, part->stride},
        row_weights, self->weights, &tally->total);

    if (footprint->shape == SC_FOOTPRINT_KERNEL) {
        size_t row = (size_t)(bounded(floor(points[0].row)) + 1 - part->top);
        size_t column = (size_t)(bounded(floor(points[0].column)) + 1 - part->left);

        if (row < part->rows && column < part->columns)
            tally->has_centre =
                sc_mask_get(source->cells->mask, part->start + row * part->stride + column);
    }
}

sc_status sc_warp_tally_add(sc_context *ctx, sc_warp_tallier *tallier, const sc_warp_source *source,
                            size_t plane, const sc_footprint *footprint, sc_warp_tally *tally)
{
    const sc_box *box = &source->cells->box;
    int rows = box->ndims - 2, columns = rows + 1;
    covered part = {.top = SC_MAX(footprint->top, box->lower[rows]),
                    .left = SC_MAX(footprint->left, box->lower[columns]),
                    .stride = (size_t)sc_box_extent(box, columns)};

    part.rows = (size_t)(SC_MIN(footprint->bottom, box->upper[rows]) - part.top + 1);
    part.columns = (size_t)(SC_MIN(footprint->right, box->upper[columns]) - part.left + 1);
    part.start = plane + (size_t)(part.top - box->lower[rows]) * part.stride +
                 (size_t)(part.left - box->lower[columns]);
    tallier->weights = sc_reserve(ctx, tallier->weights, &tallier->weight_capacity,
                                  part.rows + part.columns, sizeof(double));
    sc_poll(ctx);
    if (footprint->shape == SC_FOOTPRINT_OUTLINE || sc_warp_keeps_cells(tallier->method))
        return add_by_rows(ctx, tallier, source, footprint, &part, tally);
    add_at_once(ctx, tallier, source, footprint, &part, tally);
    return SC_OK;
}

void sc_warp_tally_store(sc_warp_method method, const sc_warp_tally *tally, sc_cells *cells,
                         size_t slot)
{
    const sc_weighted_sum *total = &tally->total;
    bool interpolates = method == SC_WARP_BILINEAR || method == SC_WARP_CUBIC;

    if (sc_warp_keeps_cells(method)) {
        if (tally->count > 0)
            sc_cells_put(cells, slot, tally->key);
    } else if (interpolates ? tally->has_centre && total->weight > SC_LEAST_WEIGHT
                            : total->weight > 0) {
        double value = method == SC_WARP_SUM ? total->sum : total->sum / total->weight;

        value = isnan(value) ? NAN : value;
        sc_cells_put(cells, slot,
                     cells->type == SC_FLOAT32 ? sc_key_of_float32((float)value)
                                               : sc_key_of_float64(value));
    }
}

void sc_warp_tallier_close(sc_context *ctx, sc_warp_tallier *tallier)
{
    sc_release(ctx, tallier->weights);
    sc_release(ctx, tallier->votes);
}
