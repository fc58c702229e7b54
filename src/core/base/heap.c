/* An arena that keeps its malloc'ed pieces in a ring. */
#include "core/base/heap.h"

#include <stdlib.h>

static void *arena_allocate(sc_memory *memory, size_t size)
{
    sc_heap_arena *arena = (sc_heap_arena *)memory;
    sc_heap_link *ring = &arena->allocations;
    sc_heap_link *link = size < SIZE_MAX - sizeof *link ? malloc(sizeof *link + size) : NULL;

    if (link == NULL) {
        arena->exhausted();
        __builtin_unreachable();
    }
    *link = (sc_heap_link){ring, ring->next};
    ring->next->previous = link;
    ring->next = link;
    return link + 1;
}

static void arena_release(sc_memory *memory, void *pointer)
{
    sc_heap_link *link = (sc_heap_link *)pointer - 1;

    (void)memory;
    link->previous->next = link->next;
    link->next->previous = link->previous;
    free(link);
}

static void arena_open(sc_heap_arena *arena, void (*exhausted)(void))
{
    arena->exhausted = exhausted;
    arena->memory = (sc_memory){arena_allocate, arena_release};
    arena->allocations = (sc_heap_link){&arena->allocations, &arena->allocations};
}

static void arena_empty(sc_heap_arena *arena)
{
    for (sc_heap_link *link = arena->allocations.next; link != &arena->allocations;) {
        sc_heap_link *next = link->next;
        free(link);
        link = next;
    }
    arena_open(arena, arena->exhausted);
}

sc_context *sc_heap_open(sc_heap *heap, const struct sc_kernels *kernels, void (*exhausted)(void))
{
    arena_open(&heap->arena, exhausted);
    arena_open(&heap->scratch_arena, exhausted);
    heap->scratch = (sc_scratch){.memory = &heap->scratch_arena.memory};
    heap->context = (sc_context){
        .memory = &heap->arena.memory,
        .scratch = &heap->scratch,
        .kernels = kernels,
        .pruning = true,
    };
    return &heap->context;
}

void sc_heap_reset(sc_heap *heap)
{
    arena_empty(&heap->arena);
}

void sc_heap_close(sc_heap *heap)
{
    arena_empty(&heap->arena);
    arena_empty(&heap->scratch_arena);
}
