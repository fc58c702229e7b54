/* Follows the netCDF user guide, the CF conventions and xarray's encoding of Zarr. */
#include "cli/read/conventions.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/attributes.h"
#include "cli/read/file_structure.h"

/* Each signed type, and the unsigned one of its width. */
static const sc_cell_type integer_pairs[][2] = {
    {SC_INT8, SC_UINT8}, {SC_INT16, SC_UINT16}, {SC_INT32, SC_UINT32}, {SC_INT64, SC_UINT64}};

/* In stored units. NULL where the variable declares no such limit. */
typedef struct valid_range {
    sc_number *low, *high;
    bool floating;
} valid_range;

static valid_range read_valid_range(GDALMDArrayH array)
{
    number_list range = attribute_numbers(array, "valid_range");
    number_list low = range.count == 2 ? range : attribute_numbers(array, "valid_min");
    number_list high = range.count == 2 ? range : attribute_numbers(array, "valid_max");

    return (valid_range){low.count > 0 ? low.items : NULL,
                         high.count > 0 ? &high.items[high.count - 1] : NULL,
                         low.floating || high.floating};
}

/* How many values an integer type has. */
static sc_i128 type_span(sc_cell_type type)
{
    return (sc_i128)sc_type_last_key(type) + 1;
}

/* Before _Unsigned, a range told the sign: 0 to 255, which in signed bytes is written 0 to -1. */
static bool has_unsigned_range(GDALMDArrayH array, sc_cell_type type)
{
    valid_range range = read_valid_range(array);
    sc_i128 half = type_span(type) / 2;

    if (range.low == NULL || range.high == NULL || range.floating || range.low->floor < 0 ||
        range.low->floor >= half)
        return false;
    if (range.high->floor < 0)
        return sc_type_size(type) == 1 && range.high->floor >= -half;
    return range.high->floor >= half && range.high->floor < 2 * half;
}

static bool is_said_unsigned(GDALMDArrayH array, sc_cell_type type)
{
    const char *said = attribute_text(array, "_Unsigned");

    if (sc_type_is_float(type))
        return false;
    return said != NULL ? text_is_one_of(said, "true") : has_unsigned_range(array, type);
}

sc_cell_type conventions_cell_type(GDALMDArrayH array, sc_cell_type stored)
{
    for (size_t i = 0; i < SC_LENGTH(integer_pairs); i++) {
        if (stored == integer_pairs[i][0] && is_said_unsigned(array, stored))
            return integer_pairs[i][1];
        if (stored == integer_pairs[i][1] &&
            text_is_one_of(attribute_text(array, "_Unsigned"), "false"))
            return integer_pairs[i][0];
    }
    return stored;
}

/* A variable whose missing cells are being gathered. */
typedef struct gathering {
    GDALMDArrayH array;
    const source *file;
    source_band *band;
    sc_cell_type type;
    bool other_sign; /* its attributes may have the bits of its cells with the other sign */
} gathering;

static void to_cell_sign(const gathering *self, sc_number *number)
{
    if (!self->other_sign || number == NULL || !isfinite(number->value))
        return;

    sc_i128 span = type_span(self->type), whole = number->floor;
    if (sc_type_is_signed_integer(self->type) && whole >= span / 2 && whole < span)
        *number = number_of_integer(whole - span);
    else if (!sc_type_is_signed_integer(self->type) && whole < 0 && whole >= -span / 2)
        *number = number_of_integer(whole + span);
}

/* False if the type has no such cell, as an integer has no NaN. */
static bool add_sentinel(const gathering *self, sc_number number)
{
    to_cell_sign(self, &number);
    return band_add_sentinel(self->band, &number);
}

static bool add_sentinels(const gathering *self, number_list numbers)
{
    bool added = false;

    for (size_t i = 0; i < numbers.count; i++)
        added |= add_sentinel(self, numbers.items[i]);
    return added;
}

/* Zarr 3 has no NaN in its JSON, so xarray writes a float's _FillValue as a float64 in base64. */
static bool add_encoded_fill(const gathering *self)
{
    char *text = attribute_text(self->array, "_FillValue");
    double fill;

    if (text == NULL || CPLBase64DecodeInPlace((GByte *)text) != sizeof fill)
        return false;
    memcpy(&fill, text, sizeof fill);
    CPL_LSBPTR64(&fill);
    return add_sentinel(self, sc_number_of_double(fill));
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
        *nodata = sc_number_of_double(GDALMDArrayGetNoDataValueAsDouble(array, &found));
    }
    return found;
}

/*
 * A Zarr array has a fill value of its own for the chunks that are not stored. In version 2 it is
 * xarray's _FillValue, but it is also 0 where nobody chose one. Packed cells are xarray's work, so
 * there 0 counts. In version 3 every array has one, and xarray's is an attribute.
 */
static void add_zarr_fill(const gathering *self, sc_cell_type presented, bool has_attribute)
{
    sc_number fill;

    if (!find_gdal_nodata(self->array, presented, &fill) || zarr_has_type(self->file, "b1"))
        return;
    if (fill.value == 0 && (has_attribute || zarr_is_version_3(self->file->path)))
        return;
    if (fill.value != 0 || sc_format_is_scaled(&self->band->format))
        add_sentinel(self, fill);
    else
        self->band->zero_in_doubt = true;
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

/* Returns the range that was applied. */
static valid_range add_invalid_cells(const gathering *self)
{
    valid_range range = read_valid_range(self->array);

    /* Some files give the range of packed integers in unpacked units, against the convention. */
    if (range.floating && !sc_type_is_float(self->type) && sc_format_is_scaled(&self->band->format))
        return (valid_range){0};
    to_cell_sign(self, range.low);
    to_cell_sign(self, range.high);
    if (range.low != NULL && range.high != NULL && range.low->value > range.high->value) {
        warn("the valid range of %s in %s runs backwards, from %s to %s, and is ignored",
             self->file->variable, self->file->path, text_of_number(range.low),
             text_of_number(range.high));
        return (valid_range){0};
    }
    if (range.low != NULL)
        add_outside(self->band, range.low, false);
    if (range.high != NULL)
        add_outside(self->band, range.high, true);
    return range;
}

/*
 * HDF4 fills floats as netCDF does. In bytes the default marks nothing, and a limit on its side
 * decides for it.
 */
static void add_default_fill(const gathering *self, const valid_range *range)
{
    const char *format = self->file->format_name;
    sc_number fill = netcdf_default_fill(self->type);

    if (!text_equal(format, "netCDF") &&
        !(text_equal(format, "HDF4") && sc_type_is_float(self->type)))
        return;
    if (sc_type_size(self->type) > 1 && !self->other_sign &&
        (fill.value < 0 ? range->low : range->high) == NULL)
        add_sentinel(self, fill);
}

/* GDAL follows _Unsigned for some cells, but never for their attributes. */
static bool has_other_sign(GDALMDArrayH array, sc_cell_type presented, sc_cell_type type)
{
    return sc_type_is_signed_integer(type) != sc_type_is_signed_integer(presented) ||
           (is_said_unsigned(array, type) &&
            (type == SC_UINT8 || attribute_text(array, "_Unsigned") != NULL));
}

void conventions_find_missing(GDALMDArrayH array, sc_cell_type presented, const source *file,
                              source_band *band)
{
    sc_cell_type type = band->format.type;
    gathering self = {array, file, band, type, has_other_sign(array, presented, type)};
    number_list fills = attribute_numbers(array, "_FillValue");
    bool has_fill = add_sentinels(&self, fills);
    sc_number nodata;

    /* GDAL forces a _FillValue into the type of the cells, so it is asked only if it hides one. */
    if (text_equal(file->format_name, "Zarr"))
        add_zarr_fill(&self, presented, fills.count > 0 || add_encoded_fill(&self));
    else if (fills.count == 0 && !text_equal(file->format_name, "netCDF") &&
             find_gdal_nodata(array, presented, &nodata))
        has_fill = add_sentinel(&self, nodata);
    add_sentinels(&self, attribute_numbers(array, "missing_value"));
    add_sentinels(&self, attribute_numbers(array, "MissingValue")); /* in HDF-EOS5 */

    valid_range range = add_invalid_cells(&self);
    if ((range.low != NULL && range.low->value > 0) ||
        (range.high != NULL && range.high->value < 0))
        band->zero_in_doubt = false;
    if (!has_fill)
        add_default_fill(&self, &range);
}
