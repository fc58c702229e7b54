/* Serves a request piece by piece: from tiles that are decoded here, or from the server's overview.
 */
#include "client/session.h"

#include "core/ops/text/literal.h"
#include "core/ops/text/number.h"

enum {
    MOST_STEPS_AHEAD = 4096,
    ROWS_AHEAD = 4, /* rows of the buffer lie too far apart for the processor to foresee */
    LARGE_WINDOW_CELLS = 1 << 22, /* more than a screen has */
};

/*
 * A request's window is cut along the grid of the tiles, and each step is one plane of one piece.
 * The planes of a piece follow each other, since a cube's blocks hold several.
 */
typedef struct walk {
    session *raster;
    const raster_request *request;
    int64_t corner[2], last[2]; /* the window's first and last row and column, as positions */
    int64_t origin[2];          /* of its first piece */
    int64_t shape[2], pieces[2];
} walk;

static walk plan_walk(session *self, const raster_request *request)
{
    int axis = self->leading.ndims;
    const int64_t *lower = self->tiles.spec.bounds.lower + axis;
    walk plan = {self, request, .corner = {lower[0] + request->top, lower[1] + request->left},
                 .shape = {self->shown.block_height, self->shown.block_width}};

    plan.last[0] = plan.corner[0] + request->height - 1;
    plan.last[1] = plan.corner[1] + request->width - 1;
    for (int i = 0; i < 2; i++) {
        int64_t past = (plan.corner[i] - self->tiles.largest_tile.lower[axis + i]) % plan.shape[i];

        plan.origin[i] = plan.corner[i] - (past + plan.shape[i]) % plan.shape[i];
        plan.pieces[i] = (plan.last[i] - plan.origin[i]) / plan.shape[i] + 1;
    }
    return plan;
}

static int64_t count_steps(const walk *plan)
{
    return plan->pieces[0] * plan->pieces[1] * plan->request->plane_count;
}

static const catalog_band *locate_step(const walk *plan, int64_t step, sc_box *box)
{
    int plane = plan->request->planes[step % plan->request->plane_count];
    int64_t piece = step / plan->request->plane_count;
    int64_t place[] = {piece / plan->pieces[1], piece % plan->pieces[1]};

    *box = session_plane_box(plan->raster, plane);
    for (int i = 0, axis = box->ndims - 2; i < 2; i++, axis++) {
        int64_t start = plan->origin[i] + place[i] * plan->shape[i];

        box->lower[axis] = SC_MAX(start, plan->corner[i]);
        box->upper[axis] = SC_MIN(start + plan->shape[i] - 1, plan->last[i]);
    }
    return session_band(plan->raster, plane);
}

/* Fetches the tiles of a step, and with them those of the next few. */
static void fetch_from(const walk *plan, int64_t step)
{
    tile_store *store = &plan->raster->store;
    int64_t end = SC_MIN(count_steps(plan), step + MOST_STEPS_AHEAD);
    sc_box box;

    tile_store_start_batch(store, (int64_t)plan->request->width * plan->request->height >
                                      LARGE_WINDOW_CELLS);
    while (step < end && tile_store_add(store, locate_step(plan, step, &box), &box))
        step++;
    tile_store_fetch(store);
}

/* Handing cells over */

static sc_cells *empty_cells(session *self, const sc_box *box)
{
    return sc_spare_cells_like(self->db.ctx, &self->cells, self->tiles.bands[0].format.type,
                               &(sc_cells){.box = *box, .slots = sc_box_cells(box)});
}

static void fill_nulls(sc_cells *cells, uint64_t key)
{
    int size_log2 = sc_type_size_log2(cells->type);

    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        for (uint64_t nulls = ~cells->mask[word]; nulls != 0; nulls &= nulls - 1)
            sc_item_set(cells->keys, size_log2, word * 64 + (size_t)sc_lowest_bit(nulls), key);
    }
}

static void deliver_mask(const raster_request *request, const sc_cells *cells, bool is_first,
                         uint8_t *to)
{
    size_t columns = (size_t)sc_box_extent(&cells->box, cells->box.ndims - 1);

    for (size_t slot = 0; slot < cells->slots; to += request->row_spacing) {
        for (size_t column = 0; column < columns; column++, slot++) {
            uint8_t *byte = to + (int64_t)column * request->cell_spacing;

            *byte = sc_mask_get(cells->mask, slot) && (is_first || *byte != 0) ? UINT8_MAX : 0;
        }
    }
}

/* `cells` are of the request's plane `nth`, and start at that row and column of its window. */
static void deliver(session *self, const raster_request *request, sc_cells *cells, int nth,
                    int64_t row, int64_t column)
{
    sc_context *ctx = self->db.ctx;
    size_t columns = (size_t)sc_box_extent(&cells->box, cells->box.ndims - 1);
    size_t size = sc_type_size(cells->type);
    uint8_t *to = request->to + row * request->row_spacing + column * request->cell_spacing;

    if (request->wants_mask) {
        deliver_mask(request, cells, nth == 0, to);
        return;
    }
    if (self->shown.nulls != RASTER_NO_NULLS)
        fill_nulls(cells, self->null_key);

    void *native = request->convert != NULL ? sc_allocate(ctx, columns * size) : NULL;
    to += nth * request->plane_spacing;
    for (size_t slot = 0; slot < cells->slots; slot += columns, to += request->row_spacing) {
        if (native == NULL && slot + ROWS_AHEAD * columns < cells->slots)
            sc_prefetch(to + ROWS_AHEAD * request->row_spacing, columns * size);
        sc_keys_to_native(ctx, cells->type, (uint8_t *)cells->keys + slot * size, columns,
                          native != NULL ? native : to);
        if (native != NULL)
            request->convert(request->state, native, to, (int)columns);
    }
    sc_release(ctx, native);
}

static void read_tiles(session *self, const raster_request *request)
{
    walk plan = plan_walk(self, request);
    int64_t steps = count_steps(&plan);
    int axis = self->leading.ndims;
    sc_box box;

    for (int64_t step = 0; step < steps; step++) {
        const catalog_band *band = locate_step(&plan, step, &box);
        sc_cells *cells = empty_cells(self, &box);

        if (!tile_store_has(&self->store, band, &box))
            fetch_from(&plan, step);
        tile_store_paste(&self->store, band, cells);
        deliver(self, request, cells, (int)(step % request->plane_count),
                box.lower[axis] - plan.corner[0], box.lower[axis + 1] - plan.corner[1]);
        if (request->progress != NULL &&
            !request->progress(request->state, (double)(step + 1) / (double)steps))
            client_fail(&self->db, "the read was cancelled");
    }
}

/* Overviews */

/* The mean of some cells may be the nodata value, though none of them is. */
static void avoid_key(sc_cells *cells, uint64_t key)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        if (sc_cells_key(cells, slot) == key)
            sc_cells_put(cells, slot, key ^ 1);
    }
}

static void fetch_overview(session *self, const catalog_band *band, int factor,
                           const sc_box *region, sc_cells *cells)
{
    char numbers[2][SC_NUMBER_TEXT_BYTES], box[SC_BOX_TEXT_BYTES];
    const char *values[] = {self->tiles.band_count > 1 ? sc_integer_text(band->number, numbers[0])
                                                       : NULL,
                            sc_integer_text(factor, numbers[1]), sc_box_text(region, box),
                            self->has_classes[band - self->tiles.bands] ? "nearest" : "mean"};
    client *db = &self->db;
    const PGresult *row = client_binary_rows(db, self->overview_sql, SC_LENGTH(values), values);
    sc_source bytes = sc_source_in_memory(PQgetvalue(row, 0, 0), (size_t)PQgetlength(row, 0, 0));
    sc_tiles set;

    client_require(
        db, sc_tiles_open_list(db->ctx, &set, &(sc_array_list){1, &bytes}, SC_OVERLAP_ERROR));
    client_require(db, sc_box_check_rank(db->ctx, region, set.spec.bounds.ndims));
    set.spec.format = band->format;
    client_require(db, sc_tiles_paste(db->ctx, &set, cells));
    for (int axis = 0; axis < region->ndims; axis++)
        sc_axis_release(db->ctx, &set.spec.axes[axis]);
    sc_tiles_close(db->ctx, &set);
}

static void read_overview(session *self, const raster_request *request, int nth)
{
    const catalog_band *band = session_band(self, request->planes[nth]);
    sc_box region = session_plane_box(self, request->planes[nth]), reduced = region;
    int64_t start[] = {request->top, request->left}, length[] = {request->height, request->width};

    for (int i = 0, axis = self->leading.ndims; i < 2; i++, axis++) {
        region.lower[axis] += start[i] * request->factor;
        region.upper[axis] =
            SC_MIN(region.upper[axis], region.lower[axis] + length[i] * request->factor - 1);
        reduced.lower[axis] = 1;
        reduced.upper[axis] = length[i];
    }

    sc_cells *cells = empty_cells(self, &reduced);
    fetch_overview(self, band, request->factor, &region, cells);
    if (self->shown.nulls == RASTER_NODATA)
        avoid_key(cells, self->null_key);
    deliver(self, request, cells, nth, 0, 0);
}

void session_read(session *self, const raster_request *request)
{
    if (request->factor == 1)
        read_tiles(self, request);
    for (int nth = 0; request->factor > 1 && nth < request->plane_count; nth++)
        read_overview(self, request, nth);
}
