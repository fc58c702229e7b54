/* Runs the tests that a program registered, and prints "ok" or "not ok" for each. */
#include "unit/harness.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/heap.h"
#include "core/kernels/dispatch.h"

static test_case *first_test;
static test_case **list_end = &first_test;
static jmp_buf test_exit;
static sc_heap heap;
static uint64_t random_state;

void test_register(test_case *test)
{
    *list_end = test;
    list_end = &test->next;
}

void test_fail(const char *file, int line, const char *format, ...)
{
    va_list arguments;

    printf("%s:%d: ", file, line);
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    printf("\n");
    longjmp(test_exit, 1);
}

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

sc_context *test_context(void)
{
    return &heap.context;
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

static void seed_random(const char *name)
{
    const char *seed = getenv("SEACOW_SEED");

    random_state = seed != NULL ? strtoull(seed, NULL, 10) : 0;
    for (; *name != '\0'; name++)
        random_state = test_random() + (uint8_t)*name;
}

static bool passes(const test_case *test)
{
    if (setjmp(test_exit) != 0)
        return false;
    test->run();
    return true;
}

static bool is_chosen(const test_case *test, int count, char **parts)
{
    for (int i = 0; i < count; i++)
        if (strstr(test->name, parts[i]) != NULL)
            return true;
    return count == 0;
}

int main(int argc, char **argv)
{
    int failures = 0;

    setvbuf(stdout, NULL, _IOLBF, 0);
    for (const test_case *test = first_test; test != NULL; test = test->next) {
        if (!is_chosen(test, argc - 1, argv + 1))
            continue;
        seed_random(test->name);
        sc_heap_open(&heap, sc_kernels_fastest());
        bool passed = passes(test);
        sc_heap_close(&heap);
        printf("%s - %s\n", passed ? "ok" : "not ok", test->name);
        failures += !passed;
    }
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
