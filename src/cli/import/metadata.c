/* Fills the two tables that describe an import's sources and their axes. */
#include "cli/import/metadata.h"

#include "cli/base/database.h"
#include "cli/base/memory.h"
#include "cli/base/text.h"

void metadata_clear(const target *table, const inventory *stored, const timeline *steps)
{
    const char **paths = allocate(stored->count + 1, sizeof *paths);
    const char **variables = allocate(stored->count + 1, sizeof *variables);
    size_t count = 0;

    for (const stored_source *item = stored->items; item < stored->items + stored->count; item++) {
        paths[count] = item->path;
        variables[count] = item->variable;
        count += item->withdrawn;
    }
    if (count > 0) {
        target_allow_deleting(table->name.sources);
        database_run(
            text_format("DELETE FROM %s USING unnest($1::text[], $2::text[]) gone (path, name) "
                        "WHERE source = gone.path AND variable IS NOT DISTINCT FROM gone.name",
                        table->name.sources),
            WITH(text_of_array(paths, count), text_of_array(variables, count)));
    }
    free(paths);
    free(variables);
    axes_clear(table, stored, steps);
}

static void store_source(const table_name *table, const placed_file *file, bool with_attributes)
{
    const source *from = &file->source;
    const sc_number *nodata = source_nodata(from);
    size_t bands = (size_t)from->band_count, ndims = (size_t)file->bounds.ndims;
    const char **band_names = allocate(bands, sizeof *band_names);
    const char *axis_names[SC_MAX_DIMS], *axis_units[SC_MAX_DIMS], *calendar = NULL;

    for (size_t band = 0; band < bands; band++)
        band_names[band] = from->bands[band].name;
    for (size_t axis = 0; axis < ndims; axis++) {
        const source_axis *described = placed_axis(file, (int)axis);

        axis_names[axis] = described->name;
        axis_units[axis] = described->units;
        calendar = calendar != NULL ? calendar : described->calendar;
    }

    const char *more_columns = with_attributes ? ", attributes, palette" : "";
    const char *more_values =
        with_attributes ? text_format(", %s, %s", database_literal(attribute_columns_json(from)),
                                      database_literal(attribute_columns_palette(from)))
                        : "";
    database_run(text_format("INSERT INTO %s (source, variable, srid, wkt, nodata, units, bounds, "
                             "band_names, axis_names, axis_units, calendar%s) "
                             "VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11%s)",
                             table->sources, more_columns, more_values),
                 WITH(from->path, from->variable, text_format("%d", file->georeference.srid),
                      from->system.wkt, nodata != NULL ? text_of_number(nodata) : NULL, from->units,
                      text_of_box(&file->bounds), text_of_array(band_names, bands),
                      text_of_array(axis_names, ndims), text_of_array(axis_units, ndims),
                      calendar));
    free(band_names);
}

void metadata_store(const target *table, plan *files, const inventory *stored)
{
    bool with_attributes = attribute_columns_prepare(table, files);

    for (plan *raster = files->rasters; raster < files->rasters + files->raster_count; raster++) {
        axes_store(&table->name, raster, stored, stored->count == 0 && raster == files->rasters);
        for (int i = 0; i < raster->count; i++)
            store_source(&table->name, &raster->files[i], with_attributes);
        if (stored->placement == PLACE_MOSAIC || stored->placement == PLACE_STACK)
            axes_require_same(&table->name, raster);
    }
}
