/* Runs the tests that a program registered, and prints "ok" or "not ok" for each. */
#include "unit/harness.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/base/heap.h"
#include "core/kernels/kernels.h"

static test_case *first_test;
static test_case **list_end = &first_test;
static jmp_buf test_exit;
static sc_heap heap;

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

sc_context *test_context(void)
{
    return &heap.context;
}

const struct sc_kernels *test_random_vector_kernels(void)
{
    return test_random() % 2 && sc_kernels_avx2() != NULL ? sc_kernels_avx2()
                                                          : sc_kernels_fastest();
}

uint8_t *test_tight_copy(sc_context *ctx, const uint8_t *bytes, size_t size, size_t slack)
{
    return memcpy(sc_allocate_zeroed(ctx, size + slack), bytes, size);
}

static void seed_random(const char *name)
{
    const char *seed = getenv("SEACOW_SEED");

    test_random_start(seed != NULL ? strtoull(seed, NULL, 10) : 0);
    for (; *name != '\0'; name++)
        test_random_start(test_random() + (uint8_t)*name);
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
        sc_heap_open(&heap, sc_kernels_fastest(), abort);
        bool passed = passes(test);
        sc_heap_close(&heap);
        printf("%s - %s\n", passed ? "ok" : "not ok", test->name);
        failures += !passed;
    }
    return failures == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
