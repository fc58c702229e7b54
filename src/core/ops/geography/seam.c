/* Reads a box of a global grid as if the grid went on round the globe. */
#include "core/ops/geography/seam.h"

#include "core/ops/geography/locate.h"

int64_t sc_columns_per_circle(const sc_georeference *georeference, double tolerance)
{
    if (!georeference->geographic || !sc_georeference_is_upright(georeference))
        return 0;

    double columns = SC_FULL_CIRCLE / fabs(georeference->transform[1]);
    bool is_whole = columns < INT32_MAX && fabs(columns - rint(columns)) <= tolerance;
    return is_whole ? (int64_t)rint(columns) : 0;
}

sc_seam_wraps sc_seam_wraps_meeting(const sc_box *bounds, const sc_box *box, int axis,
                                    int64_t circle)
{
    if (circle == 0)
        return (sc_seam_wraps){0, 0};
    return (sc_seam_wraps){-sc_floor_divide(box->upper[axis] - bounds->lower[axis], circle),
                           sc_floor_divide(bounds->upper[axis] - box->lower[axis], circle)};
}

sc_status sc_seam_wraps_check(sc_context *ctx, sc_seam_wraps turns)
{
    return sc_wraps_check(
        ctx, (sc_longitude_wraps){(double)turns.first, (double)(turns.last - turns.first + 1)});
}

/* Pastes over `cells` the tiles' cells that lie `columns` further on. */
static sc_status paste_from(sc_context *ctx, sc_tiles *tiles, int axis, int64_t columns,
                            sc_cells *cells, sc_spare_cells *spare)
{
    sc_cells *moved = sc_spare_cells_like(ctx, spare, cells->type, cells);

    moved->box.lower[axis] += columns;
    moved->box.upper[axis] += columns;
    SC_TRY(sc_tiles_paste(ctx, tiles, moved));
    moved->box = cells->box;
    sc_cells_paste(cells, moved);
    return SC_OK;
}

sc_status sc_tiles_paste_around(sc_context *ctx, sc_tiles *tiles, int axis, int64_t circle,
                                sc_cells *cells, sc_spare_cells *spare)
{
    sc_seam_wraps all = sc_seam_wraps_meeting(&tiles->spec.bounds, &cells->box, axis, circle);

    if (all.first == 0 && all.last == 0)
        return sc_tiles_paste(ctx, tiles, cells);
    SC_TRY(sc_seam_wraps_check(ctx, all));

    /* What is pasted later wins: the west over the east, and the box's own cells over all. */
    for (int64_t turns = all.last; turns >= all.first; turns--) {
        if (turns != 0)
            SC_TRY(paste_from(ctx, tiles, axis, turns * circle, cells, spare));
    }
    return all.first <= 0 && all.last >= 0 ? paste_from(ctx, tiles, axis, 0, cells, spare) : SC_OK;
}
