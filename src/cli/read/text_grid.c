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
#define POINT_HINT "After one line of names, each line has x, y and a value, as plain numbers."

typedef struct survey {
    const char *path;
    GDALDataType type;
    uint64_t line, cells;
    int centres;         /* how many of xllcenter and yllcenter the header has */
    bool null_is_nodata; /* the header says "NODATA_value null" */
    bool has_names;      /* the line that names the columns of points has been passed */
    int columns[3];      /* where a point has its x, y and value */
    bool needs_float64;
} survey;

static void read_lines(survey *self, void (*check_line)(survey *self, char *line))
{
    VSILFILE *file = VSIFOpenL(self->path, "rb");

    if (file == NULL)
        gdal_fail("open", self->path);
    for (const char *line; (line = CPLReadLineL(file)) != NULL;) {
        char *copy = text_format("%s", line);

        self->line++;
        check_line(self, copy);
        free(copy);
    }
    VSIFCloseL(file);
}

/* GDAL takes a decimal comma too, which this turns into a point. */
static bool scan_number(char *word, double *value)
{
    char *comma = strchr(word, ','), *end;

    *value = CPLStrtodDelim(word, &end, comma != NULL ? ',' : '.');
    if (*end != '\0' || strpbrk(word, "xX") != NULL || (comma != NULL && strchr(word, '.') != NULL))
        return false;
    if (comma != NULL)
        *comma = '.';
    return true;
}

static double require_number(const survey *self, char *word, const char *hint)
{
    double value;

    if (!scan_number(word, &value))
        fail("%s, line %" PRIu64 ": \"%.40s\" is not a number\n%s", self->path, self->line, word,
             hint);
    return value;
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
    self->cells++;
    if (self->null_is_nodata && text_equal(word, "null"))
        return;

    double value = require_number(self, word, CELL_HINT);
    if (self->type == GDT_Int32)
        self->needs_float64 |= !(fabs(value) <= INT32_MAX) && value != INT32_MIN;
    else if (self->type == GDT_Float32)
        self->needs_float64 |= !float32_holds(word, value);
    self->needs_float64 |= self->type != GDT_Float64 && isinf(value);
}

static void check_header_value(survey *self, const char *key, char *word)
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

static void check_grid(survey *self, int rows, int columns)
{
    read_lines(self, check_grid_line);
    if (self->centres == 1)
        fail("%s gives a corner on one axis and a centre on the other\n"
             "Give xllcorner and yllcorner, or xllcenter and yllcenter.",
             self->path);
    if (self->cells != (uint64_t)rows * (uint64_t)columns)
        fail("%s has %s, but its header says %d rows of %d", self->path,
             text_of_count(self->cells, "cell"), rows, columns);
}

/* Commas are decimal if the line has no points, and something else divides its columns. */
static const char *column_separators(const char *line)
{
    const char *first = line + strspn(line, SPACES), *gap = first + strcspn(first, SPACES ";");
    const char *comma = strchr(first, ','), *second = comma != NULL ? strchr(comma + 1, ',') : NULL;
    bool decimal =
        strchr(line, '.') == NULL && strstr(line, ", ") == NULL && (second == NULL || second > gap);

    return decimal ? SPACES ";" : SPACES ";,";
}

/* As GDAL does: by their names if all three are known, and else the first three. */
static void find_columns(survey *self, char **names)
{
    int found[3] = {-1, -1, -1};

    for (int i = 0; names[i] != NULL; i++) {
        const char *name = names[i];

        if (EQUAL(name, "x") || STARTS_WITH_CI(name, "lon") || STARTS_WITH_CI(name, "east"))
            found[0] = i;
        else if (EQUAL(name, "y") || STARTS_WITH_CI(name, "lat") || STARTS_WITH_CI(name, "north"))
            found[1] = i;
        else if (text_is_one_of(name, "z height") || STARTS_WITH_CI(name, "alt"))
            found[2] = i;
    }
    if (found[0] >= 0 && found[1] >= 0 && found[2] >= 0)
        memcpy(self->columns, found, sizeof found);
    self->has_names = true;
}

static void check_point(survey *self, char **words)
{
    self->cells++;
    for (int i = 0; i < 3; i++) {
        if (self->columns[i] >= CSLCount(words))
            fail("%s, line %" PRIu64 " has too few columns\n" POINT_HINT, self->path, self->line);

        char *word = words[self->columns[i]];
        double value = require_number(self, word, POINT_HINT);

        if (i == 2)
            self->needs_float64 |= !float32_holds(word, value);
        else if (!isfinite(value))
            fail("%s, line %" PRIu64 ": %s is not a coordinate", self->path, self->line, word);
    }
}

static void check_point_line(survey *self, char *line)
{
    bool is_first = self->cells == 0 && !self->has_names;
    double value;

    if (line[strspn(line, SPACES)] == '\0' || (is_first && (*line == '#' || *line == '/')))
        return;

    char **words =
        CSLTokenizeString2(line, column_separators(line), is_first ? CSLT_HONOURSTRINGS : 0);
    if (is_first && words[0] != NULL && !scan_number(words[0], &value))
        find_columns(self, words);
    else
        check_point(self, words);
    CSLDestroy(words);
}

static void check_points(survey *self, GDALRasterBandH band)
{
    uint64_t cells =
        (uint64_t)GDALGetRasterBandXSize(band) * (uint64_t)GDALGetRasterBandYSize(band);

    read_lines(self, check_point_line);
    if (self->cells < cells && GDALGetMaskFlags(band) != GMF_NODATA)
        fail("%s has no line for %s of its grid, which GDAL would read as 0\n"
             "Give them lines, with a value that --nodata names.",
             self->path, text_of_count(cells - self->cells, "cell"));
    if (self->needs_float64 && self->type == GDT_Float32)
        warn("GDAL rounds the values of %s to float32; an ASCII grid would keep every digit",
             self->path);
}

bool text_grid_check(GDALDatasetH dataset, const char *path)
{
    const char *format = GDALGetDriverShortName(GDALGetDatasetDriver(dataset));

    if (!text_is_one_of(format, "AAIGrid GRASSASCIIGrid XYZ"))
        return false;

    GDALRasterBandH band = GDALGetRasterBand(dataset, 1);
    survey self = {path, .type = GDALGetRasterDataType(band), .columns = {0, 1, 2}};
    if (text_equal(format, "XYZ")) {
        check_points(&self, band);
        return false;
    }
    check_grid(&self, GDALGetRasterYSize(dataset), GDALGetRasterXSize(dataset));
    return self.needs_float64;
}

void text_grid_check_refused(const char *path)
{
    if (text_ends_with(path, ".xyz") || text_ends_with(path, ".csv"))
        read_lines(&(survey){path, .columns = {0, 1, 2}}, check_point_line);
}
