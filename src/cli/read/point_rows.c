/* GDAL's CSV reader splits the rows. This finds the columns by name, and checks the numbers. */
#include "cli/read/point_rows.h"

#include <cpl_csv.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/text_grid.h"

#define LONGITUDE_NAMES "lon long lng longitude"
#define LATITUDE_NAMES "lat latitude"
#define MISSING_WORDS "NA N/A #N/A NaN null none"
#define BLANKS " \t\032" /* the last ends a DOS file */
#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

enum {
    LEAST_COLUMNS = 3,
    MOST_TITLE_ROWS = 100,
    LONGEST_LINE = 1 << 20,
};

static char **split(const char *line, char separator)
{
    if (separator == ' ')
        return CSLTokenizeString2(line, BLANKS, CSLT_HONOURSTRINGS);
    return CSLTokenizeString2(line, (char[]){separator, '\0'},
                              CSLT_HONOURSTRINGS | CSLT_ALLOWEMPTYTOKENS);
}

static void take_fields(point_rows *self, char **fields)
{
    CSLDestroy(self->fields);
    self->fields = fields;
    for (; fields != NULL && *fields != NULL; fields++) {
        char *start = *fields + strspn(*fields, BLANKS), *end = start + strlen(start);

        while (end > start && strchr(BLANKS, end[-1]) != NULL)
            *--end = '\0';
        memmove(*fields, start, (size_t)(end - start) + 1);
    }
}

/* How many fields the current row has, without the empty ones at its end. */
static int filled_fields(const point_rows *self)
{
    int count = CSLCount(self->fields);

    while (count > 0 && *self->fields[count - 1] == '\0')
        count--;
    return count;
}

bool point_rows_is_numeric(const point_rows *self, int column)
{
    const char *field = self->fields[column];
    double value;

    return *field == '\0' || text_is_one_of(field, MISSING_WORDS) ||
           text_grid_scan_number(field, &value);
}

/* A column with just one of the names, or else one with such a word, as in "Latitude (deg)". */
static int find_column(char **names, const char *wanted)
{
    int found = -1;

    for (int column = CSLCount(names) - 1; column >= 0; column--) {
        if (text_is_one_of(names[column], wanted))
            found = column;
    }
    for (int column = 0; found < 0 && names[column] != NULL; column++) {
        char **words = CSLTokenizeString2(names[column], " _-.([#/", 0);

        for (char **word = words; *word != NULL; word++)
            found = text_is_one_of(*word, wanted) ? column : found;
        CSLDestroy(words);
    }
    return found;
}

/* Takes `names` for those of the columns, if they have an x and a y. */
static bool try_names(point_rows *self, char **names)
{
    static const char *const pairs[][2] = {
        {"x", "y"}, {"easting east", "northing north"}, {LONGITUDE_NAMES, LATITUDE_NAMES}};

    /* Whole names come first, or "lon,lat,x_wind,y_wind" would be placed by its wind. */
    for (int whole = 1; whole >= 0; whole--) {
        for (size_t pair = 0; pair < SC_LENGTH(pairs); pair++) {
            int x = find_column(names, pairs[pair][0]), y = find_column(names, pairs[pair][1]);

            if (x < 0 || y < 0 || x == y || (whole && !text_is_one_of(names[x], pairs[pair][0])))
                continue;
            self->x = x;
            self->y = y;
            self->in_degrees = pair == SC_LENGTH(pairs) - 1;
            self->names = CSLDuplicate(names);
            return true;
        }
    }
    return false;
}

/* Takes a line for the names of the columns or for a point, if some separator makes it one. */
static bool try_first_row(point_rows *self, const char *line)
{
    double value;

    for (const char *separator = ";\t, "; *separator != '\0'; separator++) {
        take_fields(self, split(line, *separator));
        self->separator = *separator;
        self->columns = CSLCount(self->fields);
        if (self->columns >= LEAST_COLUMNS &&
            (try_names(self, self->fields) || (text_grid_scan_number(self->fields[0], &value) &&
                                               text_grid_scan_number(self->fields[1], &value))))
            return true;
    }
    return false;
}

static _Noreturn void fail_without_names(const point_rows *self, const char *line)
{
    if (line == NULL)
        fail("%s is empty", self->path);
    if (STARTS_WITH(line, "\xFF\xFE") || STARTS_WITH(line, "\xFE\xFF"))
        fail("%s is UTF-16 text\nSave it as CSV in UTF-8.", self->path);
    fail("%s has no columns for x, y and a value: it starts with \"%.60s\"\n"
         "Name the first two x and y, or lon and lat.",
         self->path, gdal_text(line));
}

/*
 * Leaves the first point as the current row. Titles and comments may come before the names. Without
 * names the columns are x, y and a value, unless the last comment names them, as NumPy's does.
 */
static void find_first_point(point_rows *self)
{
    const char *line, *title = NULL, *comment = "";

    for (;;) {
        line = CPLReadLine2L(self->file, LONGEST_LINE, NULL);
        if (line == NULL || ++self->number > MOST_TITLE_ROWS)
            fail_without_names(self, title != NULL ? title : text_or_null(comment));

        line += STARTS_WITH(line, BYTE_ORDER_MARK) ? strlen(BYTE_ORDER_MARK) : 0;
        if (*line == '#' || *line == '/')
            comment = text_format("%s", line + strspn(line, "#/" BLANKS));
        else if (try_first_row(self, line))
            break;
        else if (title == NULL && line[strspn(line, BLANKS ";,")] != '\0')
            title = text_format("%s", line);
    }

    if (self->names != NULL) {
        if (!point_rows_next(self))
            fail("%s has no points", self->path);
        return;
    }
    if (title != NULL)
        fail_without_names(self, title);

    char **names = split(comment, self->separator);
    if (CSLCount(names) == self->columns)
        try_names(self, names);
    CSLDestroy(names);
}

point_rows point_rows_open(const char *path)
{
    bool is_packed = text_ends_with(path, ".gz") && !STARTS_WITH(path, "/vsigzip/");
    point_rows self = {path, .x = 0, .y = 1};

    gdal_forget();
    self.file = VSIFOpenExL(is_packed ? CPLSPrintf("/vsigzip/%s", path) : path, "rb", true);
    if (self.file == NULL)
        fail("could not open %s: %s", path, VSIStrerror(errno));
    find_first_point(&self);
    return self;
}

bool point_rows_next(point_rows *self)
{
    do {
        const char *line;

        self->number++;
        if (self->separator != ' ')
            take_fields(self, CSVReadParseLine2L(self->file, self->separator));
        else
            take_fields(self, (line = CPLReadLineL(self->file)) != NULL ? split(line, ' ') : NULL);
    } while (self->fields != NULL && filled_fields(self) == 0);

    if (gdal_error() != NULL)
        gdal_fail("read", self->path);
    if (self->fields != NULL &&
        (CSLCount(self->fields) < self->columns || filled_fields(self) > self->columns))
        fail("%s, row %" PRIu64 " has %s, but the file has %d columns", self->path, self->number,
             text_of_count((uint64_t)CSLCount(self->fields), "field"), self->columns);
    return self->fields != NULL;
}

void point_rows_close(point_rows *self)
{
    VSIFCloseL(self->file);
    CSLDestroy(self->fields);
    CSLDestroy(self->names);
}

double point_rows_number(point_rows *self, int column)
{
    const char *field = self->fields[column], *mark = strpbrk(field, ".,");
    double value = NAN;

    if (!text_grid_scan_number(field, &value)) {
        if (!point_rows_is_numeric(self, column))
            fail("%s, row %" PRIu64 ": \"%.40s\" is not a number\n"
                 "A missing value is empty, NA or NaN.",
                 self->path, self->number, gdal_text(field));
        return NAN;
    }
    if (mark == NULL)
        return value;

    /* Either mark may also group thousands, so a file has to keep to one. */
    if (self->decimal_mark == '\0')
        self->decimal_mark = self->separator == ',' ? '.' : *mark;
    if (*mark != self->decimal_mark)
        fail("%s, row %" PRIu64 ": \"%.40s\" is ambiguous, as the file's decimal mark is \"%c\"\n"
             "Write numbers without a mark between thousands.",
             self->path, self->number, field, self->decimal_mark);
    return value;
}
