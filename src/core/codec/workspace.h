/* The buffers that coding one block needs, laid out in the context's scratch space. */
#ifndef SEACOW_CODEC_WORKSPACE_H
#define SEACOW_CODEC_WORKSPACE_H

#include "core/codec/block.h"
#include "core/codec/stream.h"
#include "core/kernels/kernels.h"

/* Each buffer has room for a few packs more than it is said to hold. */
typedef struct sc_workspace {
    const sc_kernels *kernels;
    const sc_block_coding *coding;
    size_t slots, words;
    int size_log2; /* of a key */

    /* An item of any width for each slot. A wavelet step may read far outside any of them. */
    void *lanes, *spare[2];

    uint16_t *gaps; /* one for each slot */
    uint8_t *ones;  /* one for each slot, and one before */
    uint8_t *codes; /* one for each pack */

    uint8_t *free; /* the start of what sc_workspace_take has left */
} sc_workspace;

/* `extra` is the most that will be taken, beyond what decoding takes. */
sc_workspace sc_workspace_open(sc_context *ctx, const sc_block_coding *coding, size_t extra);

/* The bytes that taking `size` uses up. */
static inline size_t sc_workspace_cost(size_t size)
{
    return (size + 63) / 64 * 64;
}

/*
 * Aligned to 64. A function that is passed the workspace by value takes from its own copy, and so
 * frees the memory when it returns.
 */
static inline void *sc_workspace_take(sc_workspace *work, size_t size)
{
    work->free += sc_workspace_cost(size);
    return work->free - sc_workspace_cost(size);
}

static inline uint64_t *sc_workspace_take_mask(sc_workspace *work)
{
    return sc_workspace_take(work, work->words * sizeof(uint64_t));
}

/* The size of a buffer like `lanes`. */
static inline size_t sc_items_size(size_t slots)
{
    return (slots + 3 * SC_PACK) * sizeof(uint64_t);
}

static inline size_t sc_coding_slots(const sc_block_coding *coding)
{
    int slots_log2 = 0;

    for (int axis = 0; axis < coding->ndims; axis++)
        slots_log2 += coding->side_log2[axis];
    return (size_t)1 << slots_log2;
}

/* The length of the last axis that is longer than 1. */
static inline size_t sc_coding_row_length(const sc_block_coding *coding)
{
    int axis = coding->ndims - 1;

    while (axis > 0 && coding->side_log2[axis] == 0)
        axis--;
    return (size_t)1 << coding->side_log2[axis];
}

static inline size_t sc_workspace_count(const sc_workspace *work, const uint64_t *mask)
{
    return work->kernels->bits->count(mask, work->words);
}

static inline const sc_key_kernels *sc_workspace_keys(const sc_workspace *work)
{
    return work->kernels->keys[work->size_log2];
}

static inline const sc_mask_kernels *sc_workspace_masks(const sc_workspace *work)
{
    return work->kernels->masks[work->size_log2];
}

#endif
