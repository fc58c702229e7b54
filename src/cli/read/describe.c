/* Chooses the driver and the variable for a file, and applies the user's options to it. */
#include "cli/read/describe.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/spatial_ref_sys.h"
#include "cli/base/text.h"
#include "cli/read/conventions.h"
#include "cli/read/file_structure.h"
#include "cli/read/grib_file.h"
#include "cli/read/readers.h"
#include "core/ops/convert/npy.h"
#include "core/ops/geography/georeference.h"

static name_list list_variables(GDALDatasetH dataset, bool multidimensional)
{
    return multidimensional ? variable_list(dataset) : raster_subdatasets(dataset);
}

name_list source_variables(const char *path)
{
    const char *grib = grib_find(path);
    bool multidimensional;

    if (grib != NULL)
        return grib_variables(grib, path);
    if (npy_file_recognize(path))
        return (name_list){0};
    if (point_list_recognize(path))
        return point_list_variables(path);

    gdal_enter(path);

    GDALDatasetH dataset = dataset_open(path, &multidimensional);
    name_list names = list_variables(dataset, multidimensional);
    GDALClose(dataset);
    gdal_leave();
    return names;
}

static _Noreturn void fail_choice(const source *file, const name_list *names)
{
    char *list = NULL;

    for (size_t i = 0; i < names->count; i++)
        text_append(&list, ", ", names->items[i]);
    if (list == NULL)
        fail("%s has no variables%s", file->path,
             file->variable != NULL ? " to choose from with --variable" : " that hold numbers");
    if (file->variable != NULL)
        fail("%s has no variable \"%s\"\nIts variables are: %s", file->path, file->variable, list);
    fail("%s has several variables: %s\nChoose one with --variable.", file->path, list);
}

/* A variable in a group can go by its own name, if no other has that name. */
static const char *complete_name(const char *variable, const name_list *names)
{
    const char *found = variable;
    int matches = 0;

    for (size_t i = 0; i < names->count; i++) {
        if (text_equal(CPLGetFilename(names->items[i]), variable)) {
            found = names->items[i];
            matches++;
        }
    }
    return matches == 1 ? found : variable;
}

static void describe_with_gdal(source *file)
{
    bool multidimensional;

    gdal_enter(file->path);

    GDALDatasetH dataset = dataset_open(file->path, &multidimensional);
    name_list names = list_variables(dataset, multidimensional);

    file->format_name = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));
    grib_refuse_as_part(dataset, file->path);
    truncation_check(dataset, file->path);
    if (file->variable == NULL && names.count == 1)
        file->variable = names.items[0];
    if (file->variable == NULL && (multidimensional || names.count > 1))
        fail_choice(file, &names);

    bool found =
        multidimensional ? variable_describe(dataset, file) : raster_describe(dataset, file);
    if (!found && multidimensional) {
        file->variable = complete_name(file->variable, &names);
        found = variable_describe(dataset, file);
    }
    if (!found)
        fail_choice(file, &names);
    gdal_warn_of_error();
    GDALClose(dataset);
    gdal_leave();
}

static void describe_points(source *file)
{
    name_list names = point_list_variables(file->path);

    if (!point_list_describe(file))
        fail_choice(file, &names);
}

static void describe_grib(source *file, const char *address, const arguments *given)
{
    name_list names = grib_variables(address, file->path), together = {0};

    file->address = address;
    for (int i = 0; i < given->variable_count; i++)
        name_list_add(&together, given->variables[i]);
    if (file->variable == NULL && names.count == 1)
        file->variable = names.items[0];
    if (file->variable == NULL || !grib_describe(file, given->all_variables ? &names : &together))
        fail_choice(file, &names);
}

static void settle_missing_cells(const source *file, source_band *band, const sc_number *nodata)
{
    sc_cell_type type = band->format.type;

    if (nodata != NULL) {
        sc_number sentinel = *nodata;

        sc_npy_round_sentinel(&file->layout, &sentinel);
        if (!band_add_sentinel(band, &sentinel) && band == file->bands)
            warn("--nodata %s marks no cell of %s, whose type is %s", text_of_number(nodata),
                 file->path, sc_type_name(type));
    }
    if (sc_type_is_float(type))
        sc_key_set_add(main_context(), &band->missing,
                       (sc_key_range){sc_type_last_number_key(type) + 1, sc_type_last_key(type)});
    for (size_t i = 0; i < band->missing.count; i++)
        sc_key_set_add(main_context(), &band->valid, band->missing.ranges[i]);
    sc_key_set_invert(main_context(), &band->valid, type);
}

static void apply_options(source *file, const arguments *given)
{
    if (given->units != NULL)
        file->units = text_or_null(given->units);
    for (source_band *band = file->bands; band < file->bands + file->band_count; band++) {
        calibration_apply(file, band, given);
        /* The mask of a table of rasters is not a band, but marks its nodata and its gaps. */
        band->masked &= !given->no_mask || given->from_postgis;
        settle_missing_cells(file, band, given->nodata);
    }
}

/* An SRID that neither EPSG nor the database knows is the user's number for the file's system. */
static void assign_srid(source *file, int32_t srid, bool connected)
{
    reference_system wanted =
        connected ? spatial_ref_sys_describe(srid) : reference_system_of_srid(srid);

    if (!file->georeference.present)
        fail("--srid has nothing to apply to: %s does not say where its cells lie", file->path);
    if (wanted.wkt != NULL)
        file->system = wanted;
    file->system.srid = srid;
}

source source_describe(const char *path, const char *variable, const arguments *given)
{
    source file = {.path = path, .address = path, .variable = variable};
    const char *grib = given->from_postgis ? NULL : grib_find(path);

    if (given->from_postgis)
        postgis_table_describe(&file, given->table);
    else if (grib != NULL)
        describe_grib(&file, grib, given);
    else if (point_list_recognize(path))
        describe_points(&file);
    else if (!npy_file_recognize(path))
        describe_with_gdal(&file);
    else if (variable == NULL)
        npy_file_describe(&file);
    else
        fail_choice(&file, &(name_list){0});
    require(main_context(), sc_box_check_bounds(main_context(), &file.shape), path);

    apply_options(&file, given);
    if (given->srid >= 0)
        assign_srid(&file, given->srid, given->command == COMMAND_IMPORT);
    else if (file.georeference.present && file.unread_system != NULL)
        warn("%s gets SRID 0: no reference system could be read from %s\n"
             "If it has an EPSG code, give that with --srid.",
             path, file.unread_system);
    if (file.georeference.present)
        file.georeference = sc_georeference_make(file.georeference.transform, file.system.srid,
                                                 file.system.geographic);
    return file;
}
