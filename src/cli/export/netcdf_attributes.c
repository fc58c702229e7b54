/* Gives each attribute its own type, or the nearest that the format and GDAL have. */
#include "cli/export/netcdf_attributes.h"

#include <ctype.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* One of `group` and `array` is NULL. */
typedef struct owner {
    const export_job *job;
    GDALGroupH group;
    GDALMDArrayH array;
} owner;

bool netcdf_is_classic(const export_job *job)
{
    return text_is_one_of(CSLFetchNameValue(job->given->creation_options, "FORMAT"), "NC NC2 NC4C");
}

/* A raster's metadata may have any name. HDF5 keeps two for itself. */
static const char *legal_name(const char *name)
{
    bool starts_well = !isascii(*name) || isalnum(*name);
    bool is_taken = text_equal(name, "NAME") || text_equal(name, "CLASS");
    char *legal = text_format("%s%.200s%s", starts_well ? "" : "x", name, is_taken ? "_" : "");

    for (char *next = legal; *next != '\0'; next++) {
        if (*next == '/' || (isascii(*next) && iscntrl(*next)) || (*next == ' ' && next[1] == '\0'))
            *next = '_';
    }
    return legal;
}

const char *netcdf_array_name(const char *name)
{
    const char *own = CPLGetFilename(name);

    return *own == '_' ? own : legal_name(own);
}

/*
 * xarray needs this attribute. GDAL writes it only if the array has dimensions, with coordinates,
 * and can write an empty list only as JSON.
 */
static void name_dimensions(const export_job *job, GDALMDArrayH array, int ndims,
                            GDALDimensionH *dimensions)
{
    GDALExtendedDataTypeH type =
        GDALExtendedDataTypeCreateStringEx(0, ndims > 0 ? GEDTST_NONE : GEDTST_JSON);
    GDALAttributeH list = GDALMDArrayCreateAttribute(array, "_ARRAY_DIMENSIONS", ndims > 0,
                                                     &(GUInt64){(GUInt64)ndims}, type, NULL);
    const char *names[SC_MAX_DIMS + 1] = {0};

    if (list == NULL)
        gdal_fail("write", job->shown);
    for (int axis = 0; axis < ndims; axis++)
        names[axis] = GDALDimensionGetName(dimensions[axis]);
    if (ndims > 0)
        GDALAttributeWriteStringArray(list, (char **)names);
    else
        GDALAttributeWriteString(list, "[]");
    GDALAttributeRelease(list);
    GDALExtendedDataTypeRelease(type);
}

GDALMDArrayH netcdf_create_array(const export_job *job, GDALGroupH group, const char *name,
                                 int ndims, GDALDimensionH *dimensions, GDALDataType type,
                                 char **options)
{
    GDALExtendedDataTypeH held = GDALExtendedDataTypeCreate(type);
    GDALMDArrayH array =
        GDALGroupCreateMDArray(group, name, (size_t)ndims, dimensions, held, options);

    if (array == NULL)
        gdal_fail(text_format("write variable %s to", name), job->shown);
    GDALExtendedDataTypeRelease(held);
    if (export_is_zarr(job))
        name_dimensions(job, array, ndims, dimensions);
    return array;
}

/* With a count of 0, it is a scalar. */
static GDALAttributeH create(const owner *self, const char *name, GUInt64 count,
                             GDALExtendedDataTypeH type, char **options)
{
    GDALAttributeH created =
        self->group != NULL
            ? GDALGroupCreateAttribute(self->group, name, count > 0, &count, type, options)
            : GDALMDArrayCreateAttribute(self->array, name, count > 0, &count, type, options);

    GDALExtendedDataTypeRelease(type);
    if (created == NULL)
        gdal_fail("write", self->job->shown);
    return created;
}

static void write_texts(const owner *self, const char *name, const attribute *item)
{
    bool as_list = item->count > 1 && !netcdf_is_classic(self->job);
    GDALAttributeH created =
        create(self, name, as_list ? item->count : 0, GDALExtendedDataTypeCreateString(0), NULL);
    char **texts = NULL, *lines = NULL;

    for (size_t i = 0; i < item->count; i++) {
        texts = CSLAddString(texts, item->values[i]);
        text_append(&lines, "\n", item->values[i]);
    }
    if (as_list)
        GDALAttributeWriteStringArray(created, texts);
    else
        GDALAttributeWriteString(created, lines);
    GDALAttributeRelease(created);
    CSLDestroy(texts);
    free(lines);
}

static sc_cell_type classic_type(sc_cell_type type)
{
    if (type == SC_UINT8 || type == SC_UINT16)
        return type == SC_UINT8 ? SC_INT16 : SC_INT32;
    return type == SC_UINT32 || type == SC_UINT64 || type == SC_INT64 ? SC_FLOAT64 : type;
}

static void write_numbers(const owner *self, const char *name, const attribute *item)
{
    sc_cell_type type = netcdf_is_classic(self->job) ? classic_type(item->type) : item->type;
    bool as_int16 = type == SC_INT8 && !GDAL_HAS_INT8;
    sc_cell_type held = as_int16 ? SC_INT16 : type;
    void *numbers = allocate(item->count, sc_type_size(held));
    sc_number number;
    uint64_t key;

    for (size_t i = 0; i < item->count && text_to_number(item->values[i], &number); i++) {
        require(main_context(), sc_number_to_key(main_context(), &number, held, &key), name);
        sc_item_set(numbers, sc_type_size_log2(held), i, sc_key_to_bits(held, key));
    }

    /* Zarr, unlike NetCDF, tells one number from a list of one. */
    GUInt64 count = item->count == 1 && export_is_zarr(self->job) ? 0 : item->count;
    GDALAttributeH created =
        create(self, name, count, GDALExtendedDataTypeCreate(gdal_data_type(held)),
               (char *[]){as_int16 ? "NC_TYPE=NC_BYTE" : NULL, NULL});
    GDALAttributeWriteRaw(created, numbers, item->count * sc_type_size(held));
    GDALAttributeRelease(created);
    free(numbers);
}

static void write_list(const owner *self, const attribute_list *list)
{
    for (const attribute *item = list->items; item < list->items + list->count; item++) {
        if (*item->name != '_')
            (item->is_numeric ? write_numbers : write_texts)(self, legal_name(item->name), item);
    }
}

void netcdf_set_file_attributes(const export_job *job, GDALGroupH group, const attribute_list *list)
{
    write_list(&(owner){job, .group = group}, list);
}

void netcdf_set_attributes(const export_job *job, GDALMDArrayH array, const attribute_list *list)
{
    write_list(&(owner){job, .array = array}, list);
}
