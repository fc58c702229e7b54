/* Leaves by longjmp, which the core and the client survive: all that they hold is in arenas. */
#include "client/guard.h"

#include <locale.h>
#include <setjmp.h>
#include <stdio.h>

#include "core/kernels/kernels.h"

static _Thread_local jmp_buf escape;
static _Thread_local char failure[1024];

static bool run(void (*work)(void *state), void *state)
{
    if (setjmp(escape) != 0)
        return false;
    work(state);
    return true;
}

const char *guard_attempt(void (*work)(void *state), void *state)
{
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);

    if (plain == (locale_t)0)
        return "out of memory";

    locale_t hosts = uselocale(plain);
    bool succeeded = run(work, state);
    uselocale(hosts);
    freelocale(plain);
    return succeeded ? NULL : failure;
}

void guard_fail(const char *message)
{
    (void)snprintf(failure, sizeof failure, "%s", message);
    longjmp(escape, 1);
}

static void fail_for_memory(void)
{
    guard_fail("out of memory");
}

sc_context *guard_open_heap(sc_heap *heap)
{
    return sc_heap_open(heap, sc_kernels_fastest(), fail_for_memory);
}
