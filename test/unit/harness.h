/*
 * The unit tests' harness. Each test_*.c is a program, run under ASan and UBSan:
 *
 *     TEST(masks_start_empty)
 *     {
 *         sc_context *ctx = test_context();
 *         CHECK(...);
 *     }
 *
 * A failed check ends its test, from any depth. Arguments choose tests by a part of their name.
 */
#ifndef SEACOW_TEST_HARNESS_H
#define SEACOW_TEST_HARNESS_H

#include "core/base/context.h"

typedef struct test_case {
    const char *name;
    void (*run)(void);
    struct test_case *next;
} test_case;

#define TEST(name)                                                 \
    static void name(void);                                        \
    __attribute__((constructor)) static void register_##name(void) \
    {                                                              \
        static test_case test = {#name, name, NULL};               \
        test_register(&test);                                      \
    }                                                              \
    static void name(void)

#define FAIL(...) test_fail(__FILE__, __LINE__, __VA_ARGS__)
#define CHECK(condition) ((condition) ? (void)0 : FAIL("%s", #condition))

/* For integers of up to 64 bits. */
#define CHECK_EQUAL(actual, expected) \
    test_check_equal(__FILE__, __LINE__, #actual, (sc_i128)(actual), (sc_i128)(expected))

/* For doubles. NaN is near NaN. */
#define CHECK_NEAR(actual, expected, tolerance) \
    test_check_near(__FILE__, __LINE__, #actual, actual, expected, tolerance)

/* For calls that return a status. `text` is a part of the error's message. */
#define CHECK_OK(ctx, call) test_check_status(__FILE__, __LINE__, ctx, call, SC_OK, "")
#define CHECK_FAILS(ctx, call, status, text) \
    test_check_status(__FILE__, __LINE__, ctx, call, status, text)

/* A context with the fastest kernels. Its memory is freed after each test. */
sc_context *test_context(void);

/* Random numbers, which start anew in each test from its name and SEACOW_SEED. */
uint64_t test_random(void);
int64_t test_random_between(int64_t least, int64_t greatest);
double test_random_fraction(void); /* from 0 up to 1 */
void test_random_start(uint64_t seed);

/* One of the kernel tables that this processor can run; a vector table, if it has one. */
const struct sc_kernels *test_random_vector_kernels(void);

/* A copy with just `slack` zeros after it, so that the sanitizer sees any read beyond those. */
uint8_t *test_tight_copy(sc_context *ctx, const uint8_t *bytes, size_t size, size_t slack);

/* Used by the macros. */
void test_register(test_case *test);
_Noreturn void test_fail(const char *file, int line, const char *format, ...) SC_PRINTF(3);
void test_check_equal(const char *file, int line, const char *what, sc_i128 actual,
                      sc_i128 expected);
void test_check_near(const char *file, int line, const char *what, double actual, double expected,
                     double tolerance);
void test_check_status(const char *file, int line, const sc_context *ctx, sc_status actual,
                       sc_status expected, const char *text);

#endif
