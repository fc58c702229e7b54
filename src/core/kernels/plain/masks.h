/* Template: sc_mask_kernels in portable C. */

static void SIZED(match)(const void *items, size_t words, uint64_t first, uint64_t last,
                         uint64_t *mask)
{
    ITEM least = (ITEM)first, span = (ITEM)(last - first);

    for (size_t word = 0; word < words; word++) {
        const ITEM *item = (const ITEM *)items + word * 64;
        uint8_t flags[64];

        for (size_t i = 0; i < 64; i++)
            flags[i] = (ITEM)(item[i] - least) <= span;
        mask[word] |= word_of_flags(flags);
    }
}

static size_t SIZED(compact)(const void *items, const uint64_t *mask, size_t words, void *dense)
{
    ITEM *next = dense;

    for (size_t word = 0; word < words; word++) {
        const ITEM *item = (const ITEM *)items + word * 64;

        if (mask[word] == UINT64_MAX) {
            memcpy(next, item, 64 * sizeof *item);
            next += 64;
            continue;
        }
        for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
            *next++ = item[sc_lowest_bit(bits)];
    }
    return (size_t)(next - (ITEM *)dense);
}

static void SIZED(paint)(void *items, const uint64_t *mask, size_t words, uint64_t colour)
{
    for (size_t word = 0; word < words; word++) {
        ITEM *item = (ITEM *)items + word * 64;

        if (mask[word] == UINT64_MAX)
            for (size_t i = 0; i < 64; i++)
                item[i] = (ITEM)colour;
        else
            for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
                item[sc_lowest_bit(bits)] = (ITEM)colour;
    }
}

static const sc_mask_kernels SIZED(mask_kernels) = {
    .match = SIZED(match),
    .compact = SIZED(compact),
    .paint = SIZED(paint),
};
