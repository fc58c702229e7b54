/* Describes and reads one n-dimensional variable. */
#include "cli/read/variable.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/annotations.h"
#include "cli/read/attributes.h"
#include "cli/read/coordinates.h"
#include "cli/read/map_axes.h"
#include "cli/read/raster.h"

typedef struct opened_variable {
    GDALDatasetH dataset;
    GDALMDArrayH array;
    /* As which to read the bits; signed where only a convention says otherwise. */
    sc_cell_type type;
} opened_variable;

static GDALMDArrayH open_array(GDALDatasetH dataset, const char *variable)
{
    GDALGroupH root = GDALDatasetGetRootGroup(dataset);

    if (root == NULL)
        return NULL;

    GDALMDArrayH array = GDALGroupOpenMDArrayFromFullname(root, CPLSPrintf("/%s", variable), NULL);
    GDALGroupRelease(root);
    return array;
}

/* Where GDAL has no type for signed bytes, only its raster interface tells them from int16. */
static bool has_bytes(const source *file)
{
    if (GDAL_HAS_INT8 || !text_equal(file->format_name, "netCDF") || file->shape.ndims < 2)
        return false;

    const char *slash = strchr(file->variable, '/') != NULL ? "/" : "";
    GDALDatasetH dataset =
        raster_open(text_format("NETCDF:\"%s\":%s%s", file->path, slash, file->variable));
    if (dataset == NULL)
        return false;

    bool found = GDALGetRasterCount(dataset) > 0 &&
                 GDALGetRasterDataType(GDALGetRasterBand(dataset, 1)) == GDT_Byte;
    GDALClose(dataset);
    return found;
}

static sc_cell_type presented_type(GDALMDArrayH array, const source *file)
{
    GDALExtendedDataTypeH type = GDALMDArrayGetDataType(array);
    GDALDataType numeric = GDALExtendedDataTypeGetNumericDataType(type);

    if (GDALExtendedDataTypeGetClass(type) != GEDTC_NUMERIC)
        fail("variable %s of %s holds text or records, not numbers", file->variable, file->path);
    GDALExtendedDataTypeRelease(type);
    return gdal_cell_type(numeric, file->path);
}

static sc_cell_type find_cell_type(GDALMDArrayH array, const source *file)
{
    sc_cell_type type = presented_type(array, file);

    if (type == SC_INT16 && has_bytes(file))
        type = SC_INT8;
    if (!variable_is_unsigned(array, type))
        return type;

    /* GDAL has followed _Unsigned for 16 bits. */
    return type == SC_INT8    ? SC_UINT8
           : type == SC_INT32 ? SC_UINT32
           : type == SC_INT64 ? SC_UINT64
                              : type;
}

static void *open_file(const source *file)
{
    opened_variable *opened = allocate(1, sizeof *opened);

    gdal_forget();
    opened->dataset = GDALOpenEx(file->address, GDAL_OF_MULTIDIM_RASTER, NULL, NULL, NULL);
    if (opened->dataset != NULL)
        opened->array = open_array(opened->dataset, file->variable);
    if (opened->array == NULL)
        gdal_fail("open", file->path);
    opened->type = presented_type(opened->array, file);
    if (opened->type == SC_INT16 && sc_type_size(file->bands[0].format.type) == 1)
        opened->type = SC_INT8;
    return opened;
}

static void read_cells(void *handle, const source *file, int first_band, int bands,
                       const sc_box *box, void *items)
{
    const opened_variable *opened = handle;

    gdal_forget();
    if (!gdal_move_cells(GF_Read, opened->array, file->shape.lower, box, opened->type, items))
        gdal_fail("read", file->path);
}

static void close_file(void *handle)
{
    opened_variable *opened = handle;

    GDALMDArrayRelease(opened->array);
    GDALClose(opened->dataset);
    free(opened);
}

static const source_driver driver = {open_file, read_cells, NULL, close_file};

static void describe_shape(GDALMDArrayH array, source *file)
{
    size_t count, block_count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(array, &count);
    GUInt64 *block = GDALMDArrayGetBlockSize(array, &block_count);

    if (count < 1 || count > SC_MAX_DIMS)
        fail("variable %s of %s has %zu axes; seacow takes 1 to %d", file->variable, file->path,
             count, SC_MAX_DIMS);
    file->shape.ndims = (int)count;
    for (size_t axis = 0; axis < count; axis++) {
        GUInt64 length = GDALDimensionGetSize(dimensions[axis]);

        if (length < 1 || length > INT32_MAX)
            fail("axis %s of %s has %llu cells; seacow takes 1 to %d",
                 GDALDimensionGetName(dimensions[axis]), file->path, length, INT32_MAX);
        file->shape.lower[axis] = 1;
        file->shape.upper[axis] = (int64_t)length;
        if (axis < block_count && block[axis] != 0)
            file->block[axis] = (int64_t)SC_MIN(block[axis], length);
        else
            file->block[axis] = axis + 1 == count ? (int64_t)length : 1;
    }
    CPLFree(block);
    GDALReleaseDimensions(dimensions, count);
}

bool variable_describe(GDALDatasetH dataset, source *file)
{
    file->variable += strspn(file->variable, "/");

    GDALMDArrayH array = open_array(dataset, file->variable);
    if (array == NULL)
        return false;

    file->driver = &driver;
    file->units = variable_units(array);
    describe_shape(array, file);

    file->band_count = 1;
    file->bands = allocate(1, sizeof *file->bands);
    file->bands[0].name = attribute_text(array, "long_name");
    file->bands[0].format = variable_format(array, find_cell_type(array, file));
    attributes_find_missing(array, file, &file->bands[0]);

    coordinates_read(dataset, array, file);
    annotations_of_variable(dataset, array, file);
    map_axes_locate(dataset, array, file);
    GDALMDArrayRelease(array);
    return true;
}
