/* Makes the client's failures into return values, for a host that must go on after them. */
#ifndef SEACOW_CLIENT_GUARD_H
#define SEACOW_CLIENT_GUARD_H

#include "core/base/heap.h"

/*
 * Runs `work` in the C locale. Returns NULL, or the message of its failure, which lasts until this
 * thread's next attempt. Attempts do not nest.
 */
const char *guard_attempt(void (*work)(void *state), void *state);

/* Ends the work of this thread's attempt. It is a client_host's `fail`. */
_Noreturn void guard_fail(const char *message);

/* A heap in which running out of memory is such a failure. */
sc_context *guard_open_heap(sc_heap *heap);

#endif
