/* Works out a field's times, level and traits, in both editions of GRIB. */
#include "cli/read/grib/field.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/base/text.h"
#include "cli/read/grib/grid.h"

enum {
    MINUTE = 60,
    HOUR = 60 * MINUTE,
    PASCALS_IN_HECTOPASCAL = 100,
    MOST_YEARS = 100000,
};

/* Codes from the format's tables. */
enum {
    UNIT_MINUTE = 0,
    UNIT_SECOND_IN_GRIB_1 = 254,
    UNIT_SECOND = 13,
    FIRST_RANGE_OF_TWO_TIMES = 2,
    LAST_RANGE_OF_TWO_TIMES = 5,
    SURFACE_ISOBARIC = 100,
    SURFACE_POTENTIAL_VORTICITY = 109,
};

static bool is_edition_1(grib_reader *reader)
{
    return grib_number(reader, "edition") == 1;
}

static double number_or_zero(grib_reader *reader, const char *key)
{
    double number = grib_number(reader, key);

    return isnan(number) ? 0 : number;
}

/*
 * Times
 *
 * ecCodes's own validityDate and validityTime drop seconds and take a month for 30 days, so the
 * steps are added to the start of the forecast here.
 */

typedef struct time_unit {
    int seconds, months;
} time_unit;

/* By their codes in GRIB 2. GRIB 1 has the same up to 12. */
static const time_unit time_units[] = {
    [0] = {MINUTE, 0},    [1] = {HOUR, 0},      [2] = {24 * HOUR, 0},  [3] = {0, 1},
    [4] = {0, 12},        [5] = {0, 10 * 12},   [6] = {0, 30 * 12},    [7] = {0, 100 * 12},
    [10] = {3 * HOUR, 0}, [11] = {6 * HOUR, 0}, [12] = {12 * HOUR, 0}, [UNIT_SECOND] = {1, 0}};

/* Both parts are 0 for a code that is unknown. */
static time_unit find_unit(double code)
{
    return (size_t)code < SC_LENGTH(time_units) ? time_units[(size_t)code] : (time_unit){0, 0};
}

/* The keys "year", "month" and so on, each with that ending. */
static struct tm read_date(grib_reader *reader, const char *ending)
{
    static const char *const parts[] = {"year", "month", "day", "hour", "minute", "second"};
    int numbers[SC_LENGTH(parts)];

    for (size_t i = 0; i < SC_LENGTH(parts); i++) {
        char *key = text_format("%s%s", parts[i], ending);

        numbers[i] = (int)number_or_zero(reader, key);
        free(key);
    }
    return (struct tm){.tm_year = numbers[0] - 1900,
                       .tm_mon = numbers[1] - 1,
                       .tm_mday = numbers[2],
                       .tm_hour = numbers[3],
                       .tm_min = numbers[4],
                       .tm_sec = numbers[5]};
}

/* In seconds since 1970. */
static double time_after(grib_reader *reader, struct tm date, double count, double unit_code)
{
    time_unit unit = find_unit(unit_code);

    if (count != 0 && unit.seconds == 0 && unit.months == 0)
        grib_fail(reader, text_format("its unit of time, %g, is unknown", unit_code));
    if (date.tm_mon < 0 || date.tm_mon > 11 || date.tm_mday > 31 || date.tm_hour > 24 ||
        date.tm_min > 59 || fabs(count * unit.months) > MOST_YEARS * 12)
        grib_fail(reader, "its date is not valid");
    date.tm_mon += (int)(count * unit.months);
    return (double)timegm(&date) + count * unit.seconds;
}

typedef struct period {
    double start, end;
} period;

static period read_period_1(grib_reader *reader, struct tm run)
{
    double unit = grib_required(reader, "unitOfTimeRange");
    double range = grib_required(reader, "timeRangeIndicator");
    bool has_two = range >= FIRST_RANGE_OF_TWO_TIMES && range <= LAST_RANGE_OF_TWO_TIMES;
    bool in_months = find_unit(unit).months != 0;

    if (in_months || unit == UNIT_SECOND_IN_GRIB_1) {
        unit = in_months ? unit : UNIT_SECOND;
        return (period){
            time_after(reader, run, grib_required(reader, "P1"), unit),
            time_after(reader, run, grib_required(reader, has_two ? "P2" : "P1"), unit)};
    }

    /* ecCodes knows what P1 and P2 mean in each kind of range. */
    grib_set(reader, "stepUnits", UNIT_MINUTE);
    return (period){time_after(reader, run, grib_required(reader, "startStep"), UNIT_MINUTE),
                    time_after(reader, run, grib_required(reader, "endStep"), UNIT_MINUTE)};
}

/* An observation has no forecast time. */
static period read_period_2(grib_reader *reader, struct tm run)
{
    double start = time_after(reader, run, number_or_zero(reader, "forecastTime"),
                              number_or_zero(reader, "indicatorOfUnitOfTimeRange"));

    if (isnan(grib_number(reader, "yearOfEndOfOverallTimeInterval")))
        return (period){start, start};
    return (period){
        start, time_after(reader, read_date(reader, "OfEndOfOverallTimeInterval"), 0, UNIT_MINUTE)};
}

/* Levels */

static bool has_level_type(grib_reader *reader, const char *type)
{
    char *found = grib_text(reader, "typeOfLevel");
    bool same = text_equal(found, type);

    free(found);
    return same;
}

/* GRIB 2's number for a key such as "LowerLimit". */
static double read_scaled(grib_reader *reader, const char *name)
{
    char *value_key = text_format("scaledValueOf%s", name);
    char *factor_key = text_format("scaleFactorOf%s", name);
    double value = number_or_zero(reader, value_key), factor = number_or_zero(reader, factor_key);

    free(value_key);
    free(factor_key);
    return factor < 0 ? value * pow(10, -factor) : value / pow(10, factor);
}

/* Pressures are all in hPa. ecCodes would cut 1.5 hPa to 1, and give 0.5 hPa as 50 Pa. */
static void read_level(grib_reader *reader, grib_field *field)
{
    double *level = &field->coordinates[GRIB_LEVEL], *layer = field->layer;

    if (!is_edition_1(reader) &&
        grib_number(reader, "typeOfFirstFixedSurface") == SURFACE_ISOBARIC) {
        *level = layer[0] = layer[1] =
            read_scaled(reader, "FirstFixedSurface") / PASCALS_IN_HECTOPASCAL;
        if (grib_number(reader, "typeOfSecondFixedSurface") == SURFACE_ISOBARIC)
            layer[1] = read_scaled(reader, "SecondFixedSurface") / PASCALS_IN_HECTOPASCAL;
    } else if (has_level_type(reader, "isobaricInPa")) {
        *level = layer[0] = layer[1] = number_or_zero(reader, "level") / PASCALS_IN_HECTOPASCAL;
    } else {
        *level = number_or_zero(reader, "level");
        layer[0] = number_or_zero(reader, "topLevel");
        layer[1] = number_or_zero(reader, "bottomLevel");
    }
}

void grib_field_read(grib_reader *reader, grib_field *field)
{
    struct tm run = read_date(reader, "");
    period valid = is_edition_1(reader) ? read_period_1(reader, run) : read_period_2(reader, run);

    field->coordinates[GRIB_TIME] = valid.end;
    field->coordinates[GRIB_STEP] = (valid.end - time_after(reader, run, 0, UNIT_MINUTE)) / HOUR;
    field->coordinates[GRIB_PERIOD] = (valid.end - valid.start) / HOUR;
    field->coordinates[GRIB_MEMBER] = number_or_zero(reader, "number");
    read_level(reader, field);
}

/* Traits */

char *grib_short_name(grib_reader *reader)
{
    char *name = grib_text(reader, "shortName");

    if (name != NULL)
        return name;
    if (is_edition_1(reader))
        return text_format("unknown_%g_%g", grib_number(reader, "table2Version"),
                           grib_number(reader, "indicatorOfParameter"));
    return text_format("unknown_%g_%g_%g", grib_number(reader, "discipline"),
                       grib_number(reader, "parameterCategory"),
                       grib_number(reader, "parameterNumber"));
}

static char *read_level_type(grib_reader *reader)
{
    if (has_level_type(reader, "isobaricInPa"))
        return text_format("isobaricInhPa");

    char *type = grib_text(reader, "typeOfLevel");
    if (type != NULL)
        return type;

    double first = grib_number(reader, "levelType");
    double second = grib_number(reader, "typeOfSecondFixedSurface");
    if (isnan(first))
        return text_format("%s", "");
    return second < UINT8_MAX ? text_format("level%gto%g", first, second)
                              : text_format("level%g", first);
}

static char *read_level_units(grib_reader *reader)
{
    /* By the codes of GRIB 1's table 3, which ecCodes has no key for. */
    static const char *const units_1[] = {
        [100] = "hPa", [101] = "kPa",     [103] = "m",    [104] = "hm", [105] = "m",
        [106] = "hm",  [107] = "1e-4",    [108] = "1e-2", [111] = "cm", [112] = "cm",
        [113] = "K",   [115] = "hPa",     [116] = "hPa",  [125] = "cm", [160] = "m",
        [210] = "hPa", [UINT8_MAX] = NULL};
    double type = number_or_zero(reader, "levelType");
    char *units = NULL;

    if (is_edition_1(reader))
        units = text_or_null(units_1[(uint8_t)type]);
    else if (type == SURFACE_ISOBARIC)
        units = text_format("hPa");
    else if (type != SURFACE_POTENTIAL_VORTICITY) /* whose level ecCodes scales */
        units = grib_text(reader, "unitsOfFirstFixedSurface");
    return units != NULL ? units : text_format("%s", "");
}

/* By GRIB 2's table 4.9; NULL for a field that is no probability. */
static char *read_probability(grib_reader *reader)
{
    double type = grib_number(reader, "probabilityType");

    if (isnan(type))
        return NULL;

    double lower = read_scaled(reader, "LowerLimit"), upper = read_scaled(reader, "UpperLimit");
    if (type == 0 || type == 4)
        return text_format("below%g", type == 0 ? lower : upper);
    if (type == 1 || type == 3)
        return text_format("above%g", type == 1 ? upper : lower);
    if (type == 2)
        return text_format("from%gto%g", lower, upper);
    return text_format("probability%gfrom%gto%g", type, lower, upper);
}

static char *read_product(grib_reader *reader)
{
    static const struct {
        const char *key, *word;
    } numbered[] = {
        {"percentileValue", "percentile"},
        {"derivedForecast", "derived"},
        {"constituentType", "constituent"},
        {"aerosolType", "aerosol"},
        {"scaledValueOfFirstSize", "size"},
        {"scaledValueOfFirstWavelength", "wavelength"},
        {"scaledValueOfCentralWaveNumber", "wavenumber"},
        {"directionNumber", "direction"},
        {"frequencyNumber", "frequency"},
        {"tileIndex", "tile"},
    };
    char *product = read_probability(reader);

    for (size_t i = 0; i < SC_LENGTH(numbered); i++) {
        double number = grib_number(reader, numbered[i].key);

        if (!isnan(number))
            text_append(&product, "_", text_format("%s%.0f", numbered[i].word, number));
    }
    if (product != NULL)
        return product;

    /* GRIB 1 marks an ensemble's mean and its spread only by ECMWF's type of data. */
    char *type = grib_text(reader, "marsType");
    product = text_format("%s", text_is_one_of(type, "em es") ? type : "");
    free(type);
    return product;
}

char *grib_trait_read(grib_reader *reader, grib_trait trait)
{
    char *text = NULL;

    switch (trait) {
    case GRIB_LEVEL_TYPE:
        return read_level_type(reader);
    case GRIB_LEVEL_UNITS:
        return read_level_units(reader);
    case GRIB_PRODUCT:
        return read_product(reader);
    case GRIB_PARAMETER:
        return text_format("param%.0f", number_or_zero(reader, "paramId"));
    case GRIB_STEP_TYPE:
        text = grib_text(reader, "stepType");
        break;
    case GRIB_GRID_SIZE:
        return grib_grid_size(reader);
    default:
        break;
    }
    return text != NULL ? text : text_format("%s", "");
}
