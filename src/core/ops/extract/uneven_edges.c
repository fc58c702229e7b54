/* Lays edges over rows and columns that are not evenly spaced. Within a cell, nothing bends. */
#include "core/ops/extract/shares.h"

static int64_t cell_count(const sc_uneven_axis *axis)
{
    return (int64_t)axis->count - 2;
}

/* The grid coordinate of the last border at or before `even`, or of the one before the first. */
static int64_t border_before(const sc_uneven_axis *axis, double even)
{
    int64_t low = (int64_t)axis->start - 1, high = (int64_t)axis->start + cell_count(axis) + 1;

    while (high - low > 1) {
        int64_t middle = low + (high - low) / 2;

        *(sc_uneven_border(axis, middle) <= even ? &low : &high) = middle;
    }
    return low;
}

/* Outside the cells, the two axes are the same. */
static double place(const sc_uneven_axis *axis, double even)
{
    if (!(even > axis->start && even < axis->start + (double)cell_count(axis)))
        return even;

    int64_t before = border_before(axis, even);
    double from = sc_uneven_border(axis, before);
    double share = (even - from) / (sc_uneven_border(axis, before + 1) - from);

    return (double)before + (fabs(share - rint(share)) <= SC_SNAP_DISTANCE ? rint(share) : share);
}

/* Goes along one coordinate of an edge, from border to border. */
typedef struct crossings {
    const sc_uneven_axis *axis;
    double from, to;
    int64_t next, left; /* the next border, and how many are still to come */
} crossings;

static crossings crossings_of(const sc_uneven_axis *axis, double from, double to)
{
    int64_t first = border_before(axis, from), last = border_before(axis, to);

    return (crossings){axis, from, to, first + (to > from),
                       to > from ? last - first : first - last};
}

/* How far along the edge the next border is, from 0 to 1; infinite after the last. */
static double next_crossing(const crossings *along)
{
    if (along->left == 0)
        return INFINITY;
    return (sc_uneven_border(along->axis, along->next) - along->from) / (along->to - along->from);
}

static double place_along(const crossings *along, double part)
{
    double even = along->from + part * (along->to - along->from);

    return place(along->axis, part < 1 ? even : along->to);
}

static sc_status add_pieces(sc_context *ctx, const sc_edge *edge, const sc_uneven_axis *rows,
                            const sc_uneven_axis *columns, sc_edges *cut, size_t *capacity)
{
    crossings down = crossings_of(rows, edge->start.row, edge->end.row);
    crossings across = crossings_of(columns, edge->start.column, edge->end.column);
    double last_row = place_along(&down, 1), part = 0;
    sc_edge piece = *edge;

    piece.left = place(columns, edge->left);
    piece.right = place(columns, edge->right);
    piece.end = (sc_grid_point){place_along(&down, 0), place_along(&across, 0)};
    while (part < 1) {
        crossings *first = next_crossing(&down) < next_crossing(&across) ? &down : &across;

        sc_poll(ctx);
        part = next_crossing(first);
        first->left--;
        first->next += first->to > first->from ? 1 : -1;
        piece.start = piece.end;
        piece.end = (sc_grid_point){fmin(fmax(place_along(&down, part), piece.start.row), last_row),
                                    place_along(&across, part)};
        SC_TRY(sc_edge_count_check(ctx, cut->count + 1));
        cut->all = sc_reserve(ctx, cut->all, capacity, cut->count + 1, sizeof piece);
        cut->all[cut->count++] = piece;
    }
    return SC_OK;
}

sc_status sc_edges_make_uneven(sc_context *ctx, sc_edges *edges, const sc_uneven_axis *rows,
                               const sc_uneven_axis *columns)
{
    const sc_grid_rect *rect = &edges->rect;
    sc_edges cut = {.rect = {place(rows, rect->top), place(rows, rect->bottom),
                             place(columns, rect->left), place(columns, rect->right)}};
    size_t capacity = 0;

    for (size_t i = 0; i < edges->count; i++)
        SC_TRY(add_pieces(ctx, &edges->all[i], rows, columns, &cut, &capacity));
    sc_edges_close(ctx, edges);
    *edges = cut;
    sc_edges_build_tree(ctx, edges);
    return SC_OK;
}
