/* Reads attributes as text and as numbers. */
#include "cli/read/attributes.h"

#include "cli/base/memory.h"
#include "cli/base/text.h"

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
number_list attribute_numbers(GDALMDArrayH array, const char *name)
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

    /* The Aura missions, for which HDF-EOS5 was made, have names of their own. */
    if (STARTS_WITH(GDALMDArrayGetFullName(array), "/HDFEOS/") && !sc_format_is_scaled(&format) &&
        attribute_doubles(array, "ScaleFactor", 1, &format.scale))
        attribute_doubles(array, "Offset", 1, &format.offset);
    return format;
}

GDALMDArrayH variable_open_beside(GDALDatasetH dataset, const source *file, const char *name)
{
    GDALGroupH root = GDALDatasetGetRootGroup(dataset);
    GDALMDArrayH found =
        GDALGroupResolveMDArray(root, name, text_format("/%s", CPLGetPath(file->variable)), NULL);

    GDALGroupRelease(root);
    return found;
}
