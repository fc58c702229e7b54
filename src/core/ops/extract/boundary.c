/*
 * Finds the boundary of the ground that polygons cover, by sweeping a line down the rows. The edges
 * that the line meets are kept in the order of their columns. Counting along them tells which ones
 * lead into the covered ground or out of it, and that changes only at a vertex or where two cross.
 */
#include "core/ops/extract/shares.h"

#include "core/base/sort.h"

typedef struct swept_edge {
    const sc_edge *edge;
    double slope;               /* in columns for each row */
    double column, next_column; /* where the line is, and where it stops next */
    double since;               /* the row from which it has had this winding */
    int winding;                /* as a piece of the boundary has it, or 0 */
} swept_edge;

typedef struct sweep {
    swept_edge *waiting, *active; /* those that are waiting are sorted by their first rows */
    size_t next_waiting, waiting_count, active_count;
    bool *inside; /* for each polygon; all false between counts */
    sc_edges *boundary;
    size_t capacity;
} sweep;

static bool is_met_before(const void *edge, const void *other)
{
    const swept_edge *a = edge, *b = other;

    if (a->since != b->since)
        return a->since < b->since;
    return a->column != b->column ? a->column < b->column : a->slope < b->slope;
}

static double column_at(const swept_edge *swept, double row)
{
    const sc_edge *edge = swept->edge;

    return row == edge->end.row ? edge->end.column
                                : edge->start.column + (row - edge->start.row) * swept->slope;
}

static void list_waiting(sc_context *ctx, sweep *self, const sc_edges *edges,
                         const sc_grid_rect *rect)
{
    for (size_t i = 0; i < edges->count; i++) {
        const sc_edge *edge = &edges->all[i];
        swept_edge swept = {.edge = edge, .since = SC_MAX(edge->start.row, rect->top)};

        sc_poll_at(ctx, i);
        if (swept.since >= SC_MIN(edge->end.row, rect->bottom))
            continue;
        swept.slope = (edge->end.column - edge->start.column) / (edge->end.row - edge->start.row);
        swept.column = column_at(&swept, swept.since);
        self->waiting[self->waiting_count++] = swept;
    }
    sc_sort(ctx, self->waiting, self->active, self->waiting_count, sizeof(swept_edge),
            is_met_before);
}

/* Ends the piece that an edge has made so far. */
static sc_status end_piece(sc_context *ctx, sweep *self, swept_edge *swept, double row)
{
    sc_edges *boundary = self->boundary;
    double since = swept->since;

    swept->since = row;
    if (swept->winding == 0 || since == row)
        return SC_OK;

    sc_grid_point start = {since, sc_edge_column(swept->edge, since)};
    sc_grid_point end = {row, sc_edge_column(swept->edge, row)};

    SC_TRY(sc_edge_count_check(ctx, boundary->count + 1));
    boundary->all =
        sc_reserve(ctx, boundary->all, &self->capacity, boundary->count + 1, sizeof(sc_edge));
    boundary->all[boundary->count++] = (sc_edge){.start = start,
                                                 .end = end,
                                                 .left = SC_MIN(start.column, end.column),
                                                 .right = INFINITY,
                                                 .winding = swept->winding};
    return SC_OK;
}

/* Counts along the line, which is at `row`, how many polygons each edge has on either side. */
static sc_status update_windings(sc_context *ctx, sweep *self, double row)
{
    size_t depth = 0;

    sc_poll(ctx);
    for (swept_edge *swept = self->active; swept < self->active + self->active_count; swept++) {
        bool *inside = &self->inside[swept->edge->polygon];
        int winding = *inside ? -(--depth == 0) : depth++ == 0;

        *inside = !*inside;
        if (winding != swept->winding)
            SC_TRY(end_piece(ctx, self, swept, row));
        swept->winding = winding;
    }
    return SC_OK;
}

/* Merges the edges that start at `row` with the active ones, from the last column back. */
static void admit(sweep *self, double row)
{
    size_t first = self->next_waiting, old = self->active_count;

    while (self->next_waiting < self->waiting_count &&
           self->waiting[self->next_waiting].since == row)
        self->next_waiting++;
    self->active_count += self->next_waiting - first;
    for (size_t new = self->next_waiting, to = self->active_count; new > first;) {
        bool takes_old = old > 0 && self->active[old - 1].column > self->waiting[new - 1].column;

        self->active[--to] = takes_old ? self->active[--old] : self->waiting[--new];
    }
}

/*
 * Finds the neighbours that cross first between two rows, and returns the place of the second, or
 * 0. `*part` is how far down they cross, from 0 to 1.
 */
static size_t first_crossing(const sweep *self, double *part)
{
    size_t found = 0;

    for (size_t i = 1; i < self->active_count; i++) {
        const swept_edge *left = &self->active[i - 1], *right = &self->active[i];
        double overshoot = left->next_column - right->next_column;
        if (overshoot <= 0)
            continue;

        double gap = fmax(right->column - left->column, 0), own = gap / (gap + overshoot);
        if (found == 0 || own < *part) {
            found = i;
            *part = own;
        }
    }
    return found;
}

/*
 * Moves the line from `row` to `stop`, with no vertex between. Each swap puts a pair into the order
 * that it has at `stop`, so the loop ends whatever rounding does to the places where edges cross.
 */
static sc_status advance(sc_context *ctx, sweep *self, double row, double stop)
{
    swept_edge *active = self->active;
    double reached = row, part = 0;

    for (size_t i = 0; i < self->active_count; i++)
        active[i].next_column = column_at(&active[i], stop);
    SC_TRY(update_windings(ctx, self, row));
    for (size_t second; (second = first_crossing(self, &part)) != 0;) {
        swept_edge first = active[second - 1];

        active[second - 1] = active[second];
        active[second] = first;
        reached = fmin(fmax(reached, row + part * (stop - row)), stop);
        SC_TRY(update_windings(ctx, self, reached));
    }
    return SC_OK;
}

/* Drops the edges that end at `row`, or all of them at the `last`. */
static sc_status retire(sc_context *ctx, sweep *self, double row, double last)
{
    swept_edge *kept = self->active;

    for (swept_edge *swept = self->active; swept < self->active + self->active_count; swept++) {
        swept->column = swept->next_column;
        if (swept->edge->end.row == row || row == last)
            SC_TRY(end_piece(ctx, self, swept, row));
        else
            *kept++ = *swept;
    }
    self->active_count = (size_t)(kept - self->active);
    return SC_OK;
}

static double next_stop(const sweep *self, double last)
{
    double stop =
        self->next_waiting < self->waiting_count ? self->waiting[self->next_waiting].since : last;

    for (size_t i = 0; i < self->active_count; i++)
        stop = SC_MIN(stop, self->active[i].edge->end.row);
    return stop;
}

sc_status sc_boundary_open(sc_context *ctx, const sc_edges *edges, const sc_grid_rect *rect,
                           sc_edges *boundary)
{
    size_t polygons = edges->count > 0 ? edges->all[edges->count - 1].polygon : 0;
    sweep self = {.waiting = sc_allocate(ctx, edges->count * sizeof(swept_edge)),
                  .active = sc_allocate(ctx, edges->count * sizeof(swept_edge)),
                  .inside = sc_allocate_zeroed(ctx, (polygons + 1) * sizeof(bool)),
                  .boundary = boundary};

    *boundary = (sc_edges){.rect = *rect};
    boundary->all = sc_reserve(ctx, NULL, &self.capacity, edges->count + 1, sizeof(sc_edge));
    list_waiting(ctx, &self, edges, rect);
    for (double row = rect->top; row < rect->bottom;) {
        admit(&self, row);

        double stop = next_stop(&self, rect->bottom);
        SC_TRY(advance(ctx, &self, row, stop));
        SC_TRY(retire(ctx, &self, stop, rect->bottom));
        row = stop;
    }
    sc_release(ctx, self.waiting);
    sc_release(ctx, self.active);
    sc_release(ctx, self.inside);
    sc_edges_build_tree(ctx, boundary);
    return SC_OK;
}
