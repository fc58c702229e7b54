/* A context over malloc, for programs that have no arena of their own. */
#ifndef SEACOW_BASE_HEAP_H
#define SEACOW_BASE_HEAP_H

#include "core/base/context.h"

typedef struct sc_heap_link {
    struct sc_heap_link *previous, *next;
} sc_heap_link;

typedef struct sc_heap_arena {
    sc_memory memory;
    sc_heap_link allocations;
    void (*exhausted)(void);
} sc_heap_arena;

/* Points into itself, so it must not be moved. */
typedef struct sc_heap {
    sc_context context; /* first, so that a context leads to its heap */
    sc_heap_arena arena, scratch_arena;
    sc_scratch scratch;
} sc_heap;

/* Running out of memory calls `exhausted`, which does not return. */
sc_context *sc_heap_open(sc_heap *heap, const struct sc_kernels *kernels, void (*exhausted)(void));

/* Frees everything allocated through the context, which stays usable. */
void sc_heap_reset(sc_heap *heap);

void sc_heap_close(sc_heap *heap);

#endif
