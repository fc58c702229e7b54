/* Starts GDAL, collects its messages, and matches its types with ours. */
#include "cli/base/gdal_calls.h"

#include <pthread.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

/* Reads and writes follow the file's blocks, so little has to be cached. */
#define CACHE_MEGABYTES "48"

static const GDALDataType data_types[SC_CELL_TYPES] = {
    [SC_UINT8] = GDT_Byte,
#if GDAL_HAS_INT8
    [SC_INT8] = GDT_Int8,
#else
    [SC_INT8] = GDT_Byte,
#endif
    [SC_UINT16] = GDT_UInt16,   [SC_INT16] = GDT_Int16,     [SC_UINT32] = GDT_UInt32,
    [SC_INT32] = GDT_Int32,     [SC_UINT64] = GDT_UInt64,   [SC_INT64] = GDT_Int64,
    [SC_FLOAT32] = GDT_Float32, [SC_FLOAT64] = GDT_Float64,
};

enum {
    MOST_WARNINGS = 50
};

static char *first_error, *first_warning;

/* What GDAL says of each file that was given to gdal_expect_raw_file. */
static char **raw_files;

/* The file between gdal_enter and gdal_leave, and how deeply those calls are nested. */
static const char *current_path;
static int depth;

/* A file repeats a warning for each block or each time it is opened, and its family does too. */
static void pass_on(const char *message)
{
    static char **shown;
    int count = CSLCount(shown);
    const char *name = current_path != NULL ? CPLGetFilename(current_path) : "";
    size_t length = strlen(name);

    /* The TIFF driver starts a message with the file's name on some occasions only. */
    if (length > 0 && strncmp(message, name, length) == 0 && STARTS_WITH(message + length, ": "))
        message += length + 2;
    if (count > MOST_WARNINGS || CSLFindStringCaseSensitive(shown, message) >= 0)
        return;
    shown = CSLAddString(shown, message);
    if (count == MOST_WARNINGS)
        warn("GDAL has more warnings, which are left out");
    else if (current_path != NULL && strstr(message, current_path) == NULL)
        warn("%s: %s", current_path, message);
    else
        warn("%s", message);
}

void gdal_expect_raw_file(const char *path)
{
    raw_files = CSLAddString(raw_files, CPLSPrintf("%s' not recognized as", CPLGetFilename(path)));
}

static bool is_about_raw_file(CPLErrorNum number, const char *message)
{
    for (char **text = raw_files; number == CPLE_OpenFailed && text != NULL && *text != NULL;
         text++) {
        if (strstr(message, *text) != NULL)
            return true;
    }
    return false;
}

/* GDAL's own threads call this too. */
static void keep_message(CPLErr level, CPLErrorNum number, const char *message)
{
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    char **kept = level == CE_Warning ? &first_warning : &first_error;

    if (level == CE_Fatal)
        fail("%s", message);
    if (level < CE_Warning) {
        CPLDefaultErrorHandler(level, number, message);
        return;
    }
    if (is_about_raw_file(number, message))
        return;
    pthread_mutex_lock(&lock);
    if (*kept == NULL)
        *kept = text_format("%s", message);
    if (level == CE_Warning)
        pass_on(message);
    pthread_mutex_unlock(&lock);
}

static void configure(const char *option, const char *value)
{
    if (CPLGetConfigOption(option, NULL) == NULL)
        CPLSetConfigOption(option, value);
}

void gdal_start(void)
{
    CPLSetErrorHandler(keep_message);
    configure("GDAL_CACHEMAX", CACHE_MEGABYTES);
    configure("GDAL_ERROR_ON_LIBJPEG_WARNING", "TRUE"); /* or a cut-off JPEG reads as grey */
    GDALAllRegister();
    gdal_forget();
}

void gdal_default_option(char ***options, const char *key, const char *value)
{
    if (CSLFetchNameValue(*options, key) == NULL)
        *options = CSLSetNameValue(*options, key, value);
}

char *gdal_text(const char *text)
{
    if (text == NULL || CPLIsUTF8(text, -1))
        return text_or_null(text);

    char *recoded = CPLRecode(text, CPL_ENC_ISO8859_1, CPL_ENC_UTF8), *copy = text_or_null(recoded);
    CPLFree(recoded);
    return copy;
}

/* OSRSetFromUserInput would also follow a path or a URL, which a file must not make us do. */
OGRSpatialReferenceH gdal_parse_system(const char *text)
{
    OGRSpatialReferenceH system = OSRNewSpatialReference(NULL);
    char *rest = text_format("%s", text + strspn(text, " \t\r\n")), *end;
    size_t prefix = STARTS_WITH_CI(rest, "+init=") ? strlen("+init=") : 0;

    prefix += STARTS_WITH_CI(rest + prefix, "EPSG:") ? strlen("EPSG:") : 0;

    long code = strtol(rest + prefix, &end, 10);
    CPLPushErrorHandler(CPLQuietErrorHandler);

    OGRErr result = code > 0 && code <= INT32_MAX && end[strspn(end, " \t\r\n")] == '\0'
                        ? OSRImportFromEPSG(system, (int)code)
                    : *rest == '+' ? OSRImportFromProj4(system, rest)
                                   : OSRImportFromWkt(system, &rest);
    CPLPopErrorHandler();
    if (result == OGRERR_NONE)
        return system;
    OSRRelease(system);
    return NULL;
}

void gdal_forget(void)
{
    free(first_error);
    free(first_warning);
    first_error = first_warning = NULL;
    CPLErrorReset();
}

void gdal_enter(const char *path)
{
    gdal_forget();
    if (depth++ > 0)
        return;
    current_path = path;
    report_mute_libraries(CPLGetConfigOption("CPL_DEBUG", NULL) == NULL);
}

void gdal_leave(void)
{
    if (--depth > 0)
        return;
    current_path = NULL;
    report_mute_libraries(false);
}

void gdal_warn_of_error(void)
{
    if (first_error != NULL)
        pass_on(first_error);
    gdal_forget();
}

const char *gdal_error(void)
{
    return first_error;
}

void gdal_fail(const char *action, const char *path)
{
    const char *reason = first_error != NULL ? first_error : first_warning;

    fail("could not %s %s: %s", action, path, reason != NULL ? reason : "GDAL gave no reason");
}

void gdal_close_written(GDALDatasetH dataset, const char *path)
{
    GDALClose(dataset);
    if (first_error != NULL)
        gdal_fail("write", path);
}

static bool move_as(GDALRWFlag direction, GDALMDArrayH array, const int64_t *origin,
                    const sc_box *box, sc_cell_type type, void *cells)
{
    GDALExtendedDataTypeH held = GDALExtendedDataTypeCreate(data_types[type]);
    GUInt64 start[SC_MAX_DIMS];
    size_t count[SC_MAX_DIMS];

    for (int axis = 0; axis < box->ndims; axis++) {
        start[axis] = (GUInt64)(box->lower[axis] - origin[axis]);
        count[axis] = (size_t)sc_box_extent(box, axis);
    }

    bool moved = direction == GF_Read
                     ? GDALMDArrayRead(array, start, count, NULL, NULL, held, cells, NULL, 0)
                     : GDALMDArrayWrite(array, start, count, NULL, NULL, held, cells, NULL, 0);
    GDALExtendedDataTypeRelease(held);
    return moved && first_error == NULL;
}

bool gdal_move_cells(GDALRWFlag direction, GDALMDArrayH array, const int64_t *origin,
                     const sc_box *box, sc_cell_type type, void *cells)
{
    if (type != SC_INT8 || GDAL_HAS_INT8)
        return move_as(direction, array, origin, box, type, cells);

    /* This GDAL presents a variable of signed bytes as int16. */
    size_t count = sc_box_cells(box);
    int16_t *wide = allocate(count, sizeof *wide);
    int8_t *narrow = cells;

    for (size_t i = 0; direction == GF_Write && i < count; i++)
        wide[i] = (int16_t)narrow[i];

    bool moved = move_as(direction, array, origin, box, SC_INT16, wide);
    for (size_t i = 0; direction == GF_Read && i < count; i++)
        narrow[i] = (int8_t)wide[i];
    free(wide);
    return moved;
}

sc_cell_type gdal_cell_type(GDALDataType type, const char *path)
{
    for (int ours = 0; ours < SC_CELL_TYPES; ours++) {
        if (data_types[ours] == type)
            return (sc_cell_type)ours;
    }
    if (gdal_is_float16(type))
        return SC_FLOAT32;
    fail("%s has %s cells (%s), which seacow cannot hold", path,
         GDALDataTypeIsComplex(type) ? "complex" : "unknown", GDALGetDataTypeName(type));
}

bool gdal_is_float16(GDALDataType type)
{
    return GDALDataTypeIsFloating(type) && GDALGetDataTypeSizeBits(type) == 16;
}

GDALDataType gdal_data_type(sc_cell_type type)
{
    return data_types[type];
}

sc_number netcdf_default_fill(sc_cell_type type)
{
    static const sc_i128 integers[SC_CELL_TYPES] = {
        [SC_UINT8] = UINT8_MAX,       [SC_INT8] = INT8_MIN + 1,  [SC_UINT16] = UINT16_MAX,
        [SC_INT16] = INT16_MIN + 1,   [SC_UINT32] = UINT32_MAX,  [SC_INT32] = INT32_MIN + 1,
        [SC_UINT64] = UINT64_MAX - 1, [SC_INT64] = INT64_MIN + 2};

    return sc_type_is_float(type) ? sc_number_of_double(9.969209968386869e36)
                                  : number_of_integer(integers[type]);
}
