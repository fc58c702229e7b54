/* Template: sc_mask_kernels over an instruction set's vector steps. */

typedef ITEM SIZED(items) __attribute__((vector_size(VECTOR_BYTES)));
typedef SIGNED_ITEM SIZED(signed_items) __attribute__((vector_size(VECTOR_BYTES)));

KERNEL void SIZED(match)(const void *items, size_t words, uint64_t first, uint64_t last,
                         uint64_t *mask)
{
    vector span = broadcast(last - first, WIDTH);

    for (size_t word = 0; word < words; word++) {
        uint64_t inside = 0;

        for (size_t i = 0; i < 64; i += LANES) {
            ITEMS above_first = (ITEMS)load((const ITEM *)items + word * 64 + i) - (ITEM)first;
            inside |= bits_at_most((vector)above_first, span, WIDTH) << i;
        }
        mask[word] |= inside;
    }
}

KERNEL size_t SIZED(compact)(const void *items, const uint64_t *mask, size_t words, void *dense)
{
    ITEM *next = dense;

    for (size_t word = 0; word < words; word++) {
        const ITEM *item = (const ITEM *)items + word * 64;
        uint64_t bits = mask[word];

        if (bits == UINT64_MAX) {
            for (size_t i = 0; i < 64; i += LANES)
                store(next + i, load(item + i));
            next += 64;
            continue;
        }
        for (size_t i = 0; bits != 0 && i < 64; i += MOVED_AT_ONCE)
            next += compact_some(item + i, bits >> i, WIDTH, next);
    }
    return (size_t)(next - (ITEM *)dense);
}

KERNEL void SIZED(paint)(void *items, const uint64_t *mask, size_t words, uint64_t colour)
{
    vector colours = broadcast(colour, WIDTH);

    for (size_t word = 0; word < words; word++) {
        for (size_t i = 0; i < 64; i += LANES)
            store_lanes((ITEM *)items + word * 64 + i, colours, mask + word, i, WIDTH);
    }
}

static const sc_mask_kernels SIZED(mask_kernels) = {
    .match = SIZED(match),
    .compact = SIZED(compact),
    .paint = SIZED(paint),
};
