/* Reads attributes, and follows the CF and netCDF conventions for missing cells. */
#include "cli/read/attributes.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

typedef struct number_list {
    sc_number *items;
    size_t count;
    bool floating; /* the file has them as floats */
} number_list;

/* What netCDF puts in cells that were never written. For bytes it marks nothing. */
static const char *const default_fills[SC_CELL_TYPES] = {
    [SC_UINT16] = "65535",
    [SC_INT16] = "-32767",
    [SC_UINT32] = "4294967295",
    [SC_INT32] = "-2147483647",
    [SC_UINT64] = "18446744073709551614",
    [SC_INT64] = "-9223372036854775806",
    [SC_FLOAT32] = "9.969209968386869e36",
    [SC_FLOAT64] = "9.969209968386869e36",
};

char *attribute_text(GDALMDArrayH array, const char *name)
{
    GDALAttributeH attribute = GDALMDArrayGetAttribute(array, name);

    if (attribute == NULL)
        return NULL;

    char *text = gdal_text(GDALAttributeReadAsString(attribute));
    GDALAttributeRelease(attribute);
    return text;
}

/* Through text, which is exact for 64-bit integers too, and takes numbers written as strings. */
static number_list attribute_numbers(GDALMDArrayH array, const char *name)
{
    GDALAttributeH attribute = GDALMDArrayGetAttribute(array, name);
    number_list numbers = {0};

    if (attribute == NULL)
        return numbers;

    GDALExtendedDataTypeH type = GDALAttributeGetDataType(attribute);
    char **texts = GDALAttributeReadAsStringArray(attribute);
    size_t count = (size_t)CSLCount(texts), double_count = 0;

    numbers.floating = GDALDataTypeIsFloating(GDALExtendedDataTypeGetNumericDataType(type));
    numbers.items = allocate(count, sizeof *numbers.items);

    double *doubles =
        numbers.floating ? GDALAttributeReadAsDoubleArray(attribute, &double_count) : NULL;
    for (size_t i = 0; i < count; i++) {
        if (i < double_count)
            numbers.items[numbers.count++] = sc_number_of_double(doubles[i]);
        else if (text_to_number(texts[i], &numbers.items[numbers.count]))
            numbers.count++;
    }
    CPLFree(doubles);
    CSLDestroy(texts);
    GDALExtendedDataTypeRelease(type);
    GDALAttributeRelease(attribute);
    return numbers;
}

bool attribute_doubles(GDALMDArrayH array, const char *name, size_t count, double *numbers)
{
    number_list found = attribute_numbers(array, name);

    for (size_t i = 0; i < count && found.count == count; i++)
        numbers[i] = found.items[i].value;
    return found.count == count;
}

char *variable_units(GDALMDArrayH array)
{
    char *units = gdal_text(GDALMDArrayGetUnit(array));

    return units != NULL ? units : attribute_text(array, "units");
}

sc_cell_format variable_format(GDALMDArrayH array, sc_cell_type type)
{
    int has_scale = false, has_offset = false;
    sc_cell_format format = {type, GDALMDArrayGetScale(array, &has_scale),
                             GDALMDArrayGetOffset(array, &has_offset)};

    if (!has_scale && !attribute_doubles(array, "scale_factor", 1, &format.scale))
        format.scale = 1;
    if (!has_offset && !attribute_doubles(array, "add_offset", 1, &format.offset))
        format.offset = 0;
    return format;
}

bool variable_is_unsigned(GDALMDArrayH array, sc_cell_type type)
{
    const char *said = attribute_text(array, "_Unsigned");
    number_list range = attribute_numbers(array, "valid_range");

    /* Before that attribute, netCDF's guide had bytes marked by their range. */
    if (said == NULL && sc_type_size(type) == 1 && range.count == 2 && !range.floating)
        return range.items[0].value == 0 && range.items[1].value == UINT8_MAX;
    return text_is_one_of(said, "true");
}

GDALMDArrayH variable_open_beside(GDALDatasetH dataset, const source *file, const char *name)
{
    GDALGroupH root = GDALDatasetGetRootGroup(dataset);
    GDALMDArrayH found =
        GDALGroupResolveMDArray(root, name, text_format("/%s", CPLGetPath(file->variable)), NULL);

    GDALGroupRelease(root);
    return found;
}

/* A variable that is unsigned by convention alone has signed attributes. */
static sc_number as_stored(GDALMDArrayH array, sc_cell_type type, sc_number number)
{
    sc_i128 span = (sc_i128)sc_type_last_key(type) + 1;

    if (sc_type_is_float(type) || sc_type_is_signed_integer(type) || number.floor >= 0 ||
        number.floor < -span / 2 || !variable_is_unsigned(array, type))
        return number;
    return number_of_integer(number.floor + span);
}

static number_list stored_numbers(GDALMDArrayH array, const char *name, sc_cell_type type)
{
    number_list numbers = attribute_numbers(array, name);

    for (size_t i = 0; i < numbers.count; i++)
        numbers.items[i] = as_stored(array, type, numbers.items[i]);
    return numbers;
}

static bool find_gdal_nodata(GDALMDArrayH array, sc_cell_type type, sc_number *nodata)
{
    const void *raw = GDALMDArrayGetRawNoDataValue(array);
    int found = raw != NULL;
    uint64_t bits;

    if (found && (type == SC_INT64 || type == SC_UINT64)) {
        memcpy(&bits, raw, sizeof bits);
        *nodata = number_of_integer(sc_key_to_integer(type, sc_key_from_bits(type, bits)));
    } else {
        *nodata = as_stored(array, type,
                            sc_number_of_double(GDALMDArrayGetNoDataValueAsDouble(array, &found)));
    }
    return found;
}

/* Adds the cells that lie beyond `limit`. */
static void add_outside(source_band *band, const sc_number *limit, bool above)
{
    sc_cell_format stored = sc_format_plain(band->format.type);
    sc_value_range outside = {0};

    if (isnan(limit->value))
        return;
    *(above ? &outside.low : &outside.high) =
        (sc_value_bound){.present = true,
                         .value = stored.type == SC_FLOAT32 ? (float)limit->value : limit->value,
                         .has_integer = true,
                         .integer = above ? limit->floor + 1 : limit->ceiling - 1};
    sc_key_set_add_values(main_context(), &band->missing, &stored, &outside);
}

/* False if the variable declares no range. */
static bool add_invalid_cells(GDALMDArrayH array, const source *file, source_band *band)
{
    sc_cell_type type = band->format.type;
    number_list range = stored_numbers(array, "valid_range", type);
    number_list low = range.count == 2 ? range : stored_numbers(array, "valid_min", type);
    number_list high = range.count == 2 ? range : stored_numbers(array, "valid_max", type);

    /* Some files give the range of packed integers in unpacked units, against the convention. */
    if ((low.floating || high.floating) && !sc_type_is_float(type) &&
        sc_format_is_scaled(&band->format))
        return false;
    if (low.count > 0 && high.count > 0 && low.items[0].value > high.items[high.count - 1].value) {
        warn("the valid range of %s in %s runs backwards, from %s to %s, and is ignored",
             file->variable, file->path, text_of_number(&low.items[0]),
             text_of_number(&high.items[high.count - 1]));
        return false;
    }
    if (low.count > 0)
        add_outside(band, &low.items[0], false);
    if (high.count > 0)
        add_outside(band, &high.items[high.count - 1], true);
    return low.count > 0 || high.count > 0;
}

void attributes_find_missing(GDALMDArrayH array, const source *file, source_band *band)
{
    sc_cell_type type = band->format.type;
    number_list fills = stored_numbers(array, "_FillValue", type);
    number_list missing = stored_numbers(array, "missing_value", type);
    sc_number number;

    /* Every Zarr array has a fill value, and it is 0 where nobody chose one. */
    if (find_gdal_nodata(array, type, &number) &&
        !(number.value == 0 && text_equal(file->format_name, "Zarr")))
        band_add_sentinel(band, &number);
    for (size_t i = 0; i < fills.count; i++)
        band_add_sentinel(band, &fills.items[i]);
    for (size_t i = 0; i < missing.count; i++)
        band_add_sentinel(band, &missing.items[i]);

    if (!add_invalid_cells(array, file, band) && band->nodata == NULL &&
        text_equal(file->format_name, "netCDF") && default_fills[type] != NULL &&
        !variable_is_unsigned(array, type) && text_to_number(default_fills[type], &number))
        band_add_sentinel(band, &number);
}
