/* Places points on the source's grid, even or not, and pastes windows of it. */
#include "core/ops/warp/source.h"

#include "core/kernels/kernels.h"
#include "core/kernels/warp.h"
#include "core/ops/geography/locate.h"
#include "core/ops/geography/seam.h"

/* Coordinates instead of a georeference */

static bool has_geographic_coordinates(const sc_spec *spec)
{
    bool geographic;
    int y, x;

    return sc_find_uneven_map(spec, &y, &x, &geographic) && geographic &&
           y == spec->bounds.ndims - 2 && x == y + 1;
}

int32_t sc_warp_source_srid(const sc_spec *source, const sc_georeference *target)
{
    if (source->georeference.present)
        return source->georeference.srid;
    return target->geographic || !has_geographic_coordinates(source) ? target->srid : SC_SRID_WGS84;
}

static void make_uneven(const sc_warp_source *source, size_t count, double *x, double *y)
{
    for (size_t i = 0; i < count && source->rows.knots != NULL; i++) {
        x[i] = sc_uneven_axis_place(&source->columns, x[i]);
        y[i] = sc_uneven_axis_place(&source->rows, y[i]);
    }
}

sc_status sc_warp_source_open(sc_context *ctx, sc_warp_source *source, sc_tiles *tiles,
                              const sc_georeference *target)
{
    sc_spec *spec = &source->spec;
    int32_t srid = sc_warp_source_srid(&tiles->spec, target);

    *source = (sc_warp_source){
        .tiles = tiles,
        .spec = tiles->spec,
        .overview = {tiles, SC_OVERVIEW_MEAN, .coarsening = sc_coarsening_uniform(1)}};
    if (!spec->georeference.present) {
        sc_uneven_axis *x = &source->columns, *y = &source->rows;
        int rows = spec->bounds.ndims - 2;

        if (!has_geographic_coordinates(spec)) {
            sc_error_record(ctx, SC_INVALID_ARGUMENT,
                            "layer has no georeference, and its last two axes are not latitudes "
                            "and longitudes");
            return sc_hint(ctx,
                           "Give its tiles those with seacow_set_transform or seacow_set_axis.");
        }
        SC_TRY(sc_uneven_axis_open(ctx, spec, rows, true, y));
        SC_TRY(sc_uneven_axis_open(ctx, spec, rows + 1, false, x));
        spec->georeference = sc_georeference_make(
            (double[]){x->origin, x->step, 0, y->origin, 0, y->step}, srid, true);
        spec->axes[rows] = spec->axes[rows + 1] = (sc_axis){0};
    }
    spec->georeference.geographic |= target->geographic && srid == target->srid;
    source->extent = sc_padded_extent(&spec->georeference, &spec->bounds);
    return SC_OK;
}

void sc_warp_source_close(sc_context *ctx, sc_warp_source *source)
{
    sc_release(ctx, source->rows.knots);
    sc_release(ctx, source->columns.knots);
    sc_release(ctx, source->value_buffer.values);
    sc_spare_cells_release(ctx, &source->window);
    sc_spare_cells_release(ctx, &source->wrapped);
    sc_overview_close(ctx, &source->overview);
}

/* Placing points */

/* For points of which some need another wrap of their longitude than others, or lie at a pole. */
static void locate_each(const sc_warp_source *source, size_t count, double *x, double *y)
{
    for (size_t i = 0; i < count; i++) {
        sc_grid_point found;

        if (isnan(x[i]) || !sc_locate_place(&source->spec, (sc_point){x[i], y[i]}, &found))
            found = (sc_grid_point){NAN, NAN};
        x[i] = found.column;
        y[i] = found.row;
    }
}

void sc_warp_source_locate(sc_context *ctx, const sc_warp_source *source, int rows, int columns,
                           double *x, double *y)
{
    const sc_warp_kernels *kernels = ctx->kernels->warp;
    const sc_georeference *grid = &source->spec.georeference;
    const sc_box *bounds = &source->spec.bounds;
    size_t count = (size_t)rows * (size_t)columns;
    sc_longitude_wraps wraps = {0, 1};
    bool nears_pole = false;

    if (grid->geographic) {
        sc_value_rows all = {x, (size_t)rows, (size_t)columns, (size_t)columns};
        sc_area area;

        kernels->extremes(&all, &area.west, &area.east);
        all.values = y;
        kernels->extremes(&all, &area.south, &area.north);
        wraps = sc_wraps_meeting(true, &source->extent, &area);
        nears_pole = fmax(area.north, -area.south) > SC_POLE - fabs(grid->transform[5]) / 4;
    }
    if (wraps.count > 1 || (wraps.count == 1 && nears_pole)) {
        locate_each(source, count, x, y);
    } else {
        int last = bounds->ndims - 1;

        kernels->to_grid(grid->transform, SC_SNAP_DISTANCE,
                         wraps.count == 1 ? sc_wrap_degrees(wraps, 0) : NAN, count, x, y);
        kernels->keep_between((double)(bounds->lower[last] - 1), (double)bounds->upper[last], count,
                              x, y);
        kernels->keep_between((double)(bounds->lower[last - 1] - 1),
                              (double)bounds->upper[last - 1], count, y, x);
    }
    make_uneven(source, count, x, y);
}

double sc_warp_source_wrap(const sc_warp_source *source, double x)
{
    double away = (source->extent.west + source->extent.east) / 2 - x;

    if (!source->spec.georeference.geographic || fabs(away) <= SC_FULL_CIRCLE / 2)
        return 0;
    return SC_FULL_CIRCLE * rint(away / SC_FULL_CIRCLE);
}

void sc_warp_source_to_grid(sc_context *ctx, const sc_warp_source *source, size_t count, double *x,
                            double *y)
{
    ctx->kernels->warp->to_grid(source->spec.georeference.transform, SC_SNAP_DISTANCE, 0, count, x,
                                y);
    make_uneven(source, count, x, y);
}

/* Reading */

sc_status sc_warp_source_may_hold(sc_context *ctx, sc_warp_source *source, const sc_box *box,
                                  bool *may)
{
    int64_t circle = sc_columns_per_circle(&source->spec.georeference, SC_SEAM_TOLERANCE);
    int columns = box->ndims - 1;
    size_t tiles = 0;
    uint64_t id;

    for (int turns = -(circle > 0); turns <= (circle > 0) && tiles == 0; turns++) {
        sc_box part = sc_fine_box(&source->overview.coarsening, box);

        part.lower[columns] += turns * circle;
        part.upper[columns] += turns * circle;
        if (sc_box_intersect(&part, &source->spec.bounds, &part))
            SC_TRY(sc_tiles_holding(ctx, source->tiles, &part, NULL, 1, &tiles, &id));
    }
    *may = tiles > 0;
    return SC_OK;
}

static void convert_window(sc_context *ctx, sc_warp_source *source)
{
    const sc_cells *cells = source->cells;
    double *values = sc_value_buffer_fill(ctx, &source->value_buffer, cells, &source->spec.format);

    for (size_t word = 0; word < sc_mask_words(cells->slots) && !source->is_full; word++) {
        uint64_t missing = ~cells->mask[word];

        if (missing != 0)
            ctx->kernels->masks[3]->paint(values + word * 64, &missing, 1, SC_MISSING_BITS);
    }
    source->values = values;
}

sc_status sc_warp_source_read(sc_context *ctx, sc_warp_source *source, const sc_box *box,
                              bool wraps, bool with_values)
{
    sc_cells shape = {.box = *box, .slots = (size_t)sc_box_cells(box)};
    int64_t circle =
        wraps ? sc_columns_per_circle(&source->spec.georeference, SC_SEAM_TOLERANCE) : 0;

    sc_poll(ctx);
    source->cells = sc_spare_cells_like(ctx, &source->window, source->spec.format.type, &shape);
    SC_TRY(sc_warp_source_is_reduced(source)
               ? sc_overview_fill(ctx, &source->overview, box, source->cells)
               : sc_tiles_paste_around(ctx, source->tiles, box->ndims - 1, circle, source->cells,
                                       &source->wrapped));
    source->is_full = sc_cells_count(ctx, source->cells) == shape.slots;
    if (with_values)
        convert_window(ctx, source);
    return SC_OK;
}
