/* The harness's checks and random numbers, which the fuzz targets use too. */
#include <math.h>
#include <string.h>

#include "unit/harness.h"

static uint64_t random_state;

void test_check_equal(const char *file, int line, const char *what, sc_i128 actual,
                      sc_i128 expected)
{
    if (actual != expected)
        test_fail(file, line, "%s is %.0Lf, not %.0Lf", what, (long double)actual,
                  (long double)expected);
}

void test_check_near(const char *file, int line, const char *what, double actual, double expected,
                     double tolerance)
{
    bool same = actual == expected || (isnan(actual) && isnan(expected));

    if (!same && !(fabs(actual - expected) <= tolerance))
        test_fail(file, line, "%s is %.17g, not %.17g", what, actual, expected);
}

void test_check_status(const char *file, int line, const sc_context *ctx, sc_status actual,
                       sc_status expected, const char *text)
{
    const char *message = actual == SC_OK ? "" : ctx->error.message;

    if (actual != expected || strstr(message, text) == NULL)
        test_fail(file, line, "status %d \"%s\", not %d \"%s\"", (int)actual, message,
                  (int)expected, text);
}

void test_random_start(uint64_t seed)
{
    random_state = seed;
}

/* SplitMix64. */
uint64_t test_random(void)
{
    random_state += UINT64_C(0x9e3779b97f4a7c15);
    uint64_t bits = random_state;
    bits = (bits ^ bits >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    bits = (bits ^ bits >> 27) * UINT64_C(0x94d049bb133111eb);
    return bits ^ bits >> 31;
}

int64_t test_random_between(int64_t least, int64_t greatest)
{
    sc_u128 choices = (sc_u128)((uint64_t)greatest - (uint64_t)least) + 1;

    return (int64_t)((uint64_t)least + (uint64_t)(test_random() * choices >> 64));
}

double test_random_fraction(void)
{
    return (double)(test_random() >> 11) * 0x1p-53;
}
