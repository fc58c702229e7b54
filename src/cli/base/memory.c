/* The program's contexts are the core's heaps. */
#include "cli/base/memory.h"

#include <stdlib.h>

#include "cli/base/report.h"
#include "core/base/heap.h"
#include "core/kernels/kernels.h"

static _Noreturn void fail_for_memory(void)
{
    fail("out of memory");
}

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(SC_MAX(count, 1), size);

    if (memory == NULL)
        fail_for_memory();
    return memory;
}

sc_context *context_create(void)
{
    return sc_heap_open(allocate(1, sizeof(sc_heap)), sc_kernels_fastest(), fail_for_memory);
}

void context_clear(sc_context *ctx)
{
    sc_heap_reset((sc_heap *)ctx);
}

void context_destroy(sc_context *ctx)
{
    sc_heap_close((sc_heap *)ctx);
    free(ctx);
}

sc_context *main_context(void)
{
    static sc_context *ctx;

    if (ctx == NULL)
        ctx = context_create();
    return ctx;
}
