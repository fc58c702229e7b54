/* Allocates for the core's CF times. */
#include "cli/base/cf_time.h"

#include <math.h>

#include "cli/base/memory.h"
#include "cli/base/text.h"

sc_moment *cf_time_decode(const char *units, const char *calendar, const double *values,
                          size_t count, bool single_precision)
{
    sc_cf_units parsed;

    if (sc_cf_units_parse(&(sc_context){0}, units, calendar, &parsed) != SC_OK)
        return NULL;

    sc_moment *times = allocate(count, sizeof *times);
    for (size_t i = 0; i < count; i++)
        times[i] = sc_cf_decode(&parsed, values[i], single_precision);
    return times;
}

double cf_time_encode(const char *units, const char *calendar, const sc_moment *time)
{
    sc_cf_units parsed;

    if (sc_cf_units_parse(&(sc_context){0}, units, calendar, &parsed) != SC_OK)
        return NAN;
    return sc_cf_encode(&parsed, time);
}

char *moment_text(const sc_moment *when)
{
    char text[SC_MOMENT_TEXT_BYTES];

    return text_format("%s", sc_moment_text(when, text));
}
