/* Reads each word of a grid of text, to see that it is a number and what type holds it. */
#include "cli/read/text_grid.h"

#include <inttypes.h>
#include <math.h>

#include "cli/base/report.h"
#include "cli/base/text.h"

#define HEADER_WORDS                                                                         \
    "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value north " \
    "south east west rows cols null type multiplier"
#define SPACES " \t\r\f\v\032" /* the last ends a DOS file */
#define DIGITS "0123456789"

#define HEADER_HINT "The header takes plain numbers."
#define CELL_HINT "Cells are separated by spaces, and a missing one is the header's nodata value."

/* A range of a file's bytes, in the description of one of GDAL's sparse files. */
#define FILE_PART                                                                        \
    "<SubfileRegion><Filename>%s</Filename><DestinationOffset>%" PRIu64                  \
    "</DestinationOffset><SourceOffset>%" PRIu64 "</SourceOffset><RegionLength>%" PRIu64 \
    "</RegionLength></SubfileRegion>"

enum {
    HEADER_BYTES = 1024 /* as many as GDAL looks at */
};

typedef struct survey {
    const char *path;
    GDALDataType type;
    uint64_t line, cells;
    int centres;         /* how many of xllcenter and yllcenter the header has */
    bool null_is_nodata; /* the header says "NODATA_value null" */
    bool needs_float64;
} survey;

bool text_grid_scan_number(const char *word, double *value)
{
    bool has_comma = strchr(word, ',') != NULL;
    char *end;

    *value = CPLStrtodDelim(word, &end, has_comma ? ',' : '.');
    return end != word && *end == '\0' && strpbrk(word, has_comma ? "xX." : "xX") == NULL;
}

static double require_number(const survey *self, const char *word, const char *hint)
{
    double value;

    if (!text_grid_scan_number(word, &value))
        fail("%s, line %" PRIu64 ": \"%.40s\" is not a number\n%s", self->path, self->line, word,
             hint);
    return value;
}

bool text_grid_float32_holds(const char *word, double value)
{
    const char *point = strpbrk(word, ".,"), *exponent = strpbrk(word, "eE");
    double last_place = (exponent != NULL ? strtod(exponent + 1, NULL) : 0) -
                        (point != NULL ? (double)strspn(point + 1, DIGITS) : 0);
    double error = fabs((float)value - value);

    return !isfinite(value) || error <= pow(10, last_place) / 2 + fabs(value) * 1e-15;
}

static void check_cell(survey *self, const char *word)
{
    self->cells++;
    if (self->null_is_nodata && text_equal(word, "null"))
        return;

    double value = require_number(self, word, CELL_HINT);
    if (self->type == GDT_Int32)
        self->needs_float64 |= !(fabs(value) <= INT32_MAX) && value != INT32_MIN;
    else if (self->type == GDT_Float32)
        self->needs_float64 |= !text_grid_float32_holds(word, value);
    self->needs_float64 |= self->type != GDT_Float64 && isinf(value);
}

static void check_header_value(survey *self, const char *key, const char *word)
{
    self->centres += text_is_one_of(key, "xllcenter yllcenter");
    if (word == NULL || text_is_one_of(key, "type"))
        return;
    if (text_is_one_of(key, "nodata_value null") && text_equal(word, "null"))
        self->null_is_nodata = true;
    else if (require_number(self, word, HEADER_HINT) != 1 && text_is_one_of(key, "multiplier"))
        fail("%s has a multiplier, which GDAL would not apply\n"
             "Remove that line, and multiply the tiles after the import.",
             self->path);
}

static void check_grid_line(survey *self, char *line)
{
    char *rest, *word = strtok_r(line, self->cells == 0 ? SPACES ":" : SPACES, &rest);

    if (self->cells == 0 && text_is_one_of(word, HEADER_WORDS)) {
        /* GDAL would read GRASS's "10:30W" as 10, so a colon does not end the value. */
        check_header_value(self, word,
                           rest != NULL ? strtok_r(rest + strspn(rest, SPACES ":"), SPACES, &rest)
                                        : NULL);
        return;
    }
    for (; word != NULL; word = strtok_r(NULL, SPACES, &rest))
        check_cell(self, word);
}

static void read_lines(survey *self)
{
    VSILFILE *file = VSIFOpenL(self->path, "rb");

    if (file == NULL)
        gdal_fail("open", self->path);
    for (const char *line; (line = CPLReadLineL(file)) != NULL;) {
        char *copy = text_format("%s", line);

        self->line++;
        check_grid_line(self, copy);
        free(copy);
    }
    VSIFCloseL(file);
}

static void check_grid(survey *self, int rows, int columns)
{
    read_lines(self);
    if (self->centres == 1)
        fail("%s gives a corner on one axis and a centre on the other\n"
             "Give xllcorner and yllcorner, or xllcenter and yllcenter.",
             self->path);
    if (self->cells != (uint64_t)rows * (uint64_t)columns)
        fail("%s has %s, but its header says %d rows of %d", self->path,
             text_of_count(self->cells, "cell"), rows, columns);
}

bool text_grid_check(GDALDatasetH dataset, const char *path)
{
    const char *format = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));

    if (!text_is_one_of(format, "AAIGrid GRASSASCIIGrid"))
        return false;

    GDALRasterBandH band = GDALGetRasterBand(dataset, 1);
    survey self = {path, .type = GDALGetRasterDataType(band)};
    check_grid(&self, GDALGetRasterYSize(dataset), GDALGetRasterXSize(dataset));
    return self.needs_float64;
}

/* Where the first cell starts if it is a word such as "nan", and else 0. */
static size_t find_leading_word(const char *start)
{
    const char *line = start;

    while (
        text_is_one_of(CPLSPrintf("%.*s", (int)strcspn(line, SPACES ":\n"), line), HEADER_WORDS)) {
        line += strcspn(line, "\r\n");
        line += strspn(line, "\r\n");
    }
    return STARTS_WITH_CI(line, "nan") || STARTS_WITH_CI(line, "inf") ? (size_t)(line - start) : 0;
}

const char *text_grid_address(const char *path)
{
    static int count;
    char start[HEADER_BYTES + 1] = "";
    VSIStatBufL status;
    VSILFILE *file =
        VSIStatL(path, &status) == 0 && VSI_ISREG(status.st_mode) ? VSIFOpenL(path, "rb") : NULL;

    if (file == NULL)
        return path;
    (void)VSIFReadL(start, 1, HEADER_BYTES, file);
    VSIFCloseL(file);

    uint64_t header = find_leading_word(start), cells = (uint64_t)status.st_size - header;
    if (header == 0)
        return path;

    char *name = CPLEscapeString(path, -1, CPLES_XML);
    char *parts =
        text_format("<VSISparseFile><Length>%" PRIu64 "</Length>" FILE_PART
                    "<ConstantRegion><DestinationOffset>%" PRIu64 "</DestinationOffset>"
                    "<RegionLength>1</RegionLength><Value>%d</Value></ConstantRegion>" FILE_PART
                    "</VSISparseFile>",
                    header + 1 + cells, name, UINT64_C(0), UINT64_C(0), header, header, ' ', name,
                    header + 1, header, cells);
    char *address = text_format("/vsimem/grid%d.asc", count++);

    VSIFCloseL(VSIFileFromMemBuffer(address, (GByte *)parts, strlen(parts), false));
    CPLFree(name);
    return text_format("/vsisparse/%s", address);
}
