/* Describes and reads one n-dimensional variable. */
#include "cli/read/readers.h"

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/attributes.h"
#include "cli/read/conventions.h"
#include "cli/read/file_structure.h"

typedef struct opened_variable {
    GDALDatasetH dataset;
    GDALMDArrayH array;
    /* As which to read the bits; the sign may be another than that of the cells. */
    sc_cell_type type;
    bool watch_for_zero;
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

/* Where GDAL has no type for signed bytes, it gives most formats' as int16. */
static bool has_widened_bytes(const source *file)
{
    if (text_equal(file->format_name, "Zarr"))
        return zarr_has_type(file, "i1");

    GDALDatasetH dataset = raster_open_variable(file);
    if (dataset == NULL)
        return false;

    bool found = GDALGetRasterDataType(GDALGetRasterBand(dataset, 1)) == GDT_Byte;
    GDALClose(dataset);
    return found;
}

static GDALDataType numeric_type(GDALMDArrayH array, const source *file)
{
    GDALExtendedDataTypeH type = GDALMDArrayGetDataType(array);
    GDALDataType numeric = GDALExtendedDataTypeGetNumericDataType(type);

    if (GDALExtendedDataTypeGetClass(type) != GEDTC_NUMERIC)
        fail("variable %s of %s holds text or records, not numbers", file->variable, file->path);
    GDALExtendedDataTypeRelease(type);
    return numeric;
}

static sc_cell_type stored_type(GDALMDArrayH array, sc_cell_type presented, const source *file)
{
    if (GDAL_HAS_INT8)
        return presented;
    if (text_equal(file->format_name, "HDF4"))
        return presented == SC_UINT8 && hdf4_has_signed_bytes(file->path, GDALMDArrayGetName(array))
                   ? SC_INT8
                   : presented;

    /* In HDF5 and Zarr, int16 serves unless the bytes have to be read as unsigned. */
    bool matters = text_equal(file->format_name, "netCDF") ||
                   conventions_cell_type(array, SC_INT8) == SC_UINT8;
    return presented == SC_INT16 && matters && has_widened_bytes(file) ? SC_INT8 : presented;
}

static void *open_file(const source *file)
{
    opened_variable *opened = allocate(1, sizeof *opened);

    gdal_enter(file->path);
    opened->dataset = GDALOpenEx(file->address, GDAL_OF_MULTIDIM_RASTER, NULL, NULL, NULL);
    if (opened->dataset != NULL)
        opened->array = open_array(opened->dataset, file->variable);
    if (opened->array == NULL)
        gdal_fail("open", file->path);
    opened->type = gdal_cell_type(numeric_type(opened->array, file), file->path);
    if (opened->type == SC_INT16 && sc_type_size(file->bands[0].format.type) == 1)
        opened->type = SC_INT8;
    opened->watch_for_zero = file->bands[0].zero_in_doubt;
    gdal_leave();
    return opened;
}

static bool has_zero(const uint8_t *items, size_t count, size_t size)
{
    static const uint8_t zero[sizeof(uint64_t)];

    for (size_t i = 0; i < count; i++) {
        if (items[i * size] == 0 && memcmp(items + i * size, zero, size) == 0)
            return true;
    }
    return false;
}

static void read_cells(void *handle, const source *file, int first_band, int bands,
                       const sc_box *box, void *items)
{
    opened_variable *opened = handle;

    gdal_enter(file->path);
    if (!gdal_move_cells(GF_Read, opened->array, file->shape.lower, box, opened->type, items)) {
        /* HDF5 prints its reasons past GDAL. */
        if (gdal_error() == NULL)
            fail("could not read %s: it is damaged, or compressed with a filter that is not "
                 "installed",
                 file->path);
        gdal_fail("read", file->path);
    }
    gdal_leave();
    if (opened->watch_for_zero && has_zero(items, sc_box_cells(box), sc_type_size(opened->type))) {
        opened->watch_for_zero = false;
        warn("%s in %s has cells of 0, its fill value, which are kept as values\n"
             "If they are missing cells, give --nodata 0.",
             file->variable, file->path);
    }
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

/* Before version 3.11, GDAL gives them as float32. */
static bool has_half_floats(GDALDataType numeric, const source *file)
{
    if (numeric != GDT_Float32)
        return gdal_is_float16(numeric);
    if (text_equal(file->format_name, "HDF5"))
        return hdf5_cell_size(file->address, file->variable) == 2;
    return text_equal(file->format_name, "Zarr") && zarr_has_type(file, "f2");
}

static void describe_cells(GDALMDArrayH array, source *file)
{
    GDALDataType numeric = numeric_type(array, file);
    sc_cell_type presented = gdal_cell_type(numeric, file->path);
    sc_cell_type type = conventions_cell_type(array, stored_type(array, presented, file));

    file->band_count = 1;
    file->bands = allocate(1, sizeof *file->bands);
    file->bands[0] = (source_band){.format = variable_format(array, type),
                                   .name = attribute_text(array, "long_name"),
                                   .half_floats = has_half_floats(numeric, file)};
    conventions_find_missing(array, presented, file, &file->bands[0]);
}

/* An HDF-EOS grid has coordinates only while its group is open, so each level stays open. */
static bool describe_within(GDALDatasetH dataset, GDALGroupH group, char *rest, source *file)
{
    const char *name = strsep(&rest, "/");

    if (rest != NULL) {
        GDALGroupH inner = GDALGroupOpenGroup(group, name, NULL);

        if (inner == NULL)
            return false;

        bool found = describe_within(dataset, inner, rest, file);
        GDALGroupRelease(inner);
        return found;
    }

    GDALMDArrayH array = GDALGroupOpenMDArray(group, name, NULL);
    if (array == NULL && gdal_error() != NULL)
        gdal_fail(text_format("read %s in", file->variable), file->path);
    if (array == NULL)
        return false;

    file->driver = &driver;
    file->units = variable_units(array);
    describe_shape(array, file);
    describe_cells(array, file);
    annotations_of_variable(dataset, array, file);
    coordinates_read(dataset, array, file);
    map_axes_locate(dataset, array, file);
    GDALMDArrayRelease(array);
    return true;
}

bool variable_describe(GDALDatasetH dataset, source *file)
{
    GDALGroupH root = GDALDatasetGetRootGroup(dataset);

    if (root == NULL)
        return false;
    file->variable += strspn(file->variable, "/");
    gdal_forget();

    bool found = describe_within(dataset, root, text_format("%s", file->variable), file);
    GDALGroupRelease(root);
    return found;
}
