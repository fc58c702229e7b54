/* Arenas over malloc. */
#include "cli/base/memory.h"

#include <stdlib.h>

#include "cli/base/report.h"
#include "core/kernels/dispatch.h"

/* Stands in front of each allocation, in a ring with the arena's own. */
typedef struct ring_link {
    struct ring_link *previous, *next;
} ring_link;

typedef struct arena {
    sc_memory memory;
    ring_link ring;
} arena;

typedef struct owned_context {
    sc_context context;
    arena work, lasting;
    sc_scratch scratch;
} owned_context;

void *allocate(size_t count, size_t size)
{
    void *memory = calloc(SC_MAX(count, 1), size);

    if (memory == NULL)
        fail("out of memory");
    return memory;
}

static void *arena_allocate(sc_memory *memory, size_t size)
{
    ring_link *ring = &((arena *)memory)->ring;
    ring_link *link = size < SIZE_MAX / 2 ? malloc(sizeof *link + size) : NULL;

    if (link == NULL)
        fail("out of memory");
    *link = (ring_link){ring, ring->next};
    ring->next->previous = link;
    ring->next = link;
    return link + 1;
}

static void arena_release(sc_memory *memory, void *pointer)
{
    ring_link *link = (ring_link *)pointer - 1;

    link->previous->next = link->next;
    link->next->previous = link->previous;
    free(link);
}

static void arena_start(arena *self)
{
    *self = (arena){{arena_allocate, arena_release}, {&self->ring, &self->ring}};
}

static void arena_clear(arena *self)
{
    for (ring_link *link = self->ring.next, *next; link != &self->ring; link = next) {
        next = link->next;
        free(link);
    }
    arena_start(self);
}

sc_context *context_create(void)
{
    owned_context *owned = allocate(1, sizeof *owned);

    arena_start(&owned->work);
    arena_start(&owned->lasting);
    owned->scratch.memory = &owned->lasting.memory;
    owned->context = (sc_context){.memory = &owned->work.memory,
                                  .scratch = &owned->scratch,
                                  .kernels = sc_kernels_fastest(),
                                  .pruning = true};
    return &owned->context;
}

void context_clear(sc_context *ctx)
{
    arena_clear(&((owned_context *)ctx)->work);
}

void context_destroy(sc_context *ctx)
{
    context_clear(ctx);
    arena_clear(&((owned_context *)ctx)->lasting);
    free(ctx);
}

sc_context *main_context(void)
{
    static sc_context *ctx;

    if (ctx == NULL)
        ctx = context_create();
    return ctx;
}
