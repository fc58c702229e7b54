/* Turns GDAL's attributes, metadata and colour tables into lists of attributes. */
#include "cli/read/conventions.h"

#include <float.h>
#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/text.h"

static const char *text_or_empty(const char *text)
{
    const char *recoded = gdal_text(text);

    return recoded != NULL ? recoded : "";
}

static attribute attribute_of_texts(const char *name, char **texts)
{
    size_t count = (size_t)CSLCount(texts);
    attribute item = {text_or_empty(name), allocate(count, sizeof name), .count = count};

    for (size_t i = 0; i < count; i++)
        item.values[i] = text_or_empty(texts[i]);
    return item;
}

static void add_metadata(attribute_list *list, GDALMajorObjectH owner)
{
    for (char **item = GDALGetMetadata(owner, NULL); item != NULL && *item != NULL; item++) {
        const char *equals = strchr(*item, '=');

        if (equals != NULL && equals > *item && **item != '_')
            attribute_list_put_text(list,
                                    gdal_text(text_format("%.*s", (int)(equals - *item), *item)),
                                    text_or_empty(equals + 1));
    }
}

/* A colour list names values, and a colour table stored cells. */
static char *colour_list(GDALColorTableH table, const sc_cell_format *format)
{
    int count = GDALGetColorEntryCount(table);
    char *list = allocate((size_t)count + 1, SC_NUMBER_TEXT_BYTES + sizeof ",=#rrggbbaa");
    char *end = list, value[SC_NUMBER_TEXT_BYTES];
    GDALColorEntry colour;

    for (int i = 0; i < count && GDALGetColorEntryAsRGB(table, i, &colour); i++) {
        end = stpcpy(end, CPLSPrintf("%s%s=#%02x%02x%02x", i > 0 ? "," : "",
                                     sc_double_text(sc_format_apply(format, i), value),
                                     (uint8_t)colour.c1, (uint8_t)colour.c2, (uint8_t)colour.c3));
        if (colour.c4 != UINT8_MAX)
            end = stpcpy(end, CPLSPrintf("%02x", (uint8_t)colour.c4));
    }

    char *fitted = text_or_null(list);
    free(list);
    return fitted;
}

static void annotate_band(GDALRasterBandH band, const source *file, source_band *described)
{
    attribute_list *list = &described->attributes;
    GDALColorInterp colour = GDALGetRasterColorInterpretation(band);
    GDALColorTableH table = GDALGetRasterColorTable(band);
    char **categories = GDALGetRasterCategoryNames(band);

    add_metadata(list, band);
    if (colour != GCI_Undefined && colour != GCI_GrayIndex && colour != GCI_PaletteIndex)
        attribute_list_put_text(list, COLOUR_ATTRIBUTE, GDALGetColorInterpretationName(colour));
    if (table != NULL)
        attribute_list_put_text(list, PALETTE_ATTRIBUTE, colour_list(table, &described->format));
    if (CSLCount(categories) > 0)
        attribute_list_put(list, attribute_of_texts(CATEGORIES_ATTRIBUTE, categories));
    if (file->units == NULL)
        attribute_list_put_text(list, UNITS_ATTRIBUTE, gdal_text(GDALGetRasterUnitType(band)));
}

void annotations_of_raster(GDALDatasetH dataset, source *file)
{
    add_metadata(&file->attributes, dataset);
    for (int i = 0; i < file->band_count; i++)
        annotate_band(GDALGetRasterBand(dataset, i + 1), file, &file->bands[i]);
}

/* The fewest digits that give the same number in its type. */
static const char *text_of_float(double value, sc_cell_type type)
{
    sc_number number = sc_number_of_double(value);

    for (int digits = FLT_DIG; type == SC_FLOAT32 && digits <= FLT_DECIMAL_DIG; digits++) {
        const char *text = CPLSPrintf("%.*g", digits, value);

        if (isfinite(value) && strtof(text, NULL) == (float)value)
            return text_or_null(text);
    }
    return text_of_number(&number);
}

/* Integers are read as text, which is exact for 64 bits too. Records are passed over. */
static void add_attribute(attribute_list *list, GDALAttributeH from, const char *path)
{
    GDALExtendedDataTypeH type = GDALAttributeGetDataType(from);
    GDALDataType numeric = GDALExtendedDataTypeGetNumericDataType(type);
    bool is_plain =
        GDALExtendedDataTypeGetClass(type) != GEDTC_COMPOUND && !GDALDataTypeIsComplex(numeric);

    GDALExtendedDataTypeRelease(type);
    if (!is_plain || *GDALAttributeGetName(from) == '_')
        return;

    char **texts = GDALAttributeReadAsStringArray(from);
    attribute item = attribute_of_texts(GDALAttributeGetName(from), texts);
    CSLDestroy(texts);

    item.is_numeric = numeric != GDT_Unknown;
    if (item.is_numeric)
        item.type = gdal_cell_type(numeric, path);
    if (GDALDataTypeIsFloating(numeric)) {
        size_t count = 0;
        double *numbers = GDALAttributeReadAsDoubleArray(from, &count);

        for (size_t i = 0; i < SC_MIN(count, item.count); i++)
            item.values[i] = text_of_float(numbers[i], item.type);
        CPLFree(numbers);
    }
    if (text_equal(item.name, NETCDF_PALETTE_ATTRIBUTE))
        item.name = PALETTE_ATTRIBUTE;
    if (item.count > 0)
        attribute_list_put(list, item);
}

static void add_attributes(attribute_list *list, GDALAttributeH *items, size_t count,
                           const char *path)
{
    for (size_t i = 0; i < count; i++)
        add_attribute(list, items[i], path);
    GDALReleaseAttributes(items, count);
}

void annotations_add_array(attribute_list *list, GDALMDArrayH array, const char *path)
{
    size_t count = 0;
    GDALAttributeH *items = GDALMDArrayGetAttributes(array, &count, NULL);

    add_attributes(list, items, count, path);
}

/* A group's attributes hold for all that is in it, unless an inner group has its own. */
static void add_group_attributes(GDALDatasetH dataset, source *file)
{
    GDALGroupH group = GDALDatasetGetRootGroup(dataset);
    char *rest = text_format("%s", file->variable);

    while (group != NULL) {
        size_t count = 0;
        GDALAttributeH *items = GDALGroupGetAttributes(group, &count, NULL);
        const char *name = strsep(&rest, "/");
        GDALGroupH inner = rest != NULL ? GDALGroupOpenGroup(group, name, NULL) : NULL;

        add_attributes(&file->attributes, items, count, file->path);
        GDALGroupRelease(group);
        group = inner;
    }
}

void annotations_of_variable(GDALDatasetH dataset, GDALMDArrayH array, source *file)
{
    add_group_attributes(dataset, file);
    annotations_add_array(&file->bands[0].attributes, array, file->path);
}
