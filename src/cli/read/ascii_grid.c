/* Reads each word of an ASCII grid, to see that it is a number and what type holds it. */
#include "cli/read/ascii_grid.h"

#include <inttypes.h>
#include <math.h>

#include "cli/base/report.h"
#include "cli/base/text.h"

#define HEADER_WORDS                                                                         \
    "ncols nrows xllcorner yllcorner xllcenter yllcenter cellsize dx dy nodata_value north " \
    "south east west rows cols null type multiplier"
#define SPACES " \t\r\f\v\032" /* the last ends a DOS file */
#define DIGITS "0123456789"

typedef struct survey {
    const char *path;
    GDALDataType type;
    uint64_t line, cells;
    bool null_is_nodata; /* the header says "NODATA_value null" */
    bool needs_float64;
} survey;

bool ascii_grid_recognize(GDALDatasetH dataset)
{
    return text_is_one_of(GDALGetDriverShortName(GDALGetDatasetDriver(dataset)),
                          "AAIGrid GRASSASCIIGrid");
}

/* Whether the nearest float32 has all the digits of `word`. */
static bool float32_holds(const char *word, double value)
{
    const char *point = strchr(word, '.'), *exponent = strpbrk(word, "eE");
    double last_place = (exponent != NULL ? strtod(exponent + 1, NULL) : 0) -
                        (point != NULL ? (double)strspn(point + 1, DIGITS) : 0);
    double error = fabs((float)value - value);

    return !isfinite(value) || error <= pow(10, last_place) / 2 + fabs(value) * 1e-15;
}

static void check_cell(survey *self, char *word)
{
    char *comma = strchr(word, ','), *end;

    self->cells++;
    if (self->null_is_nodata && text_equal(word, "null"))
        return;

    /* GDAL takes a decimal comma too. */
    double value = CPLStrtodDelim(word, &end, comma != NULL ? ',' : '.');
    if (*end != '\0' || strpbrk(word, "xX") != NULL || (comma != NULL && strchr(word, '.') != NULL))
        fail("%s, line %" PRIu64 ": \"%.40s\" is not a number\n"
             "Cells are separated by spaces, and a missing one is the header's nodata value.",
             self->path, self->line, word);
    if (comma != NULL)
        *comma = '.';
    if (self->type == GDT_Int32)
        self->needs_float64 |= !(fabs(value) <= INT32_MAX) && value != INT32_MIN;
    else if (self->type == GDT_Float32)
        self->needs_float64 |= !float32_holds(word, value);
    self->needs_float64 |= self->type != GDT_Float64 && isinf(value);
}

static void check_line(survey *self, char *line)
{
    char *rest, *word = strtok_r(line, self->cells == 0 ? SPACES ":" : SPACES, &rest);

    if (self->cells == 0 && text_is_one_of(word, HEADER_WORDS)) {
        self->null_is_nodata |= text_equal(strtok_r(NULL, SPACES, &rest), "null");
        return;
    }
    for (; word != NULL; word = strtok_r(NULL, SPACES, &rest))
        check_cell(self, word);
}

bool ascii_grid_check(GDALDatasetH dataset, const char *path)
{
    int rows = GDALGetRasterYSize(dataset), columns = GDALGetRasterXSize(dataset);
    survey self = {path, .type = GDALGetRasterDataType(GDALGetRasterBand(dataset, 1))};
    VSILFILE *file = VSIFOpenL(path, "rb");

    if (file == NULL)
        gdal_fail("open", path);
    for (const char *line; (line = CPLReadLineL(file)) != NULL;) {
        char *copy = text_format("%s", line);

        self.line++;
        check_line(&self, copy);
        free(copy);
    }
    VSIFCloseL(file);
    if (self.cells != (uint64_t)rows * (uint64_t)columns)
        fail("%s has %s, but its header says %d rows of %d", path,
             text_of_count(self.cells, "cell"), rows, columns);
    return self.needs_float64;
}
