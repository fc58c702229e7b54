/* Template: sc_mask_kernels for AVX2. */

/*
 * A bit for each of the LANES items at `item` that lies outside a range. AVX2 only compares signed
 * numbers, so `least` and `span` come with their sign flipped.
 */
SPECIALIZED uint64_t SIZED(outside)(const ITEM *item, __m256i least, __m256i span)
{
    __m256i above =
        PASTE(_mm256_cmpgt_epi, WIDTH, )(PASTE(_mm256_sub_epi, WIDTH, )(load(item), least), span);

    if (WIDTH == 8)
        return (uint32_t)_mm256_movemask_epi8(above);
    if (WIDTH == 16)
        return (uint32_t)_mm_movemask_epi8(
            _mm_packs_epi16(_mm256_castsi256_si128(above), _mm256_extracti128_si256(above, 1)));
    return (uint32_t)(WIDTH == 32 ? _mm256_movemask_ps(_mm256_castsi256_ps(above))
                                  : _mm256_movemask_pd(_mm256_castsi256_pd(above)));
}

KERNEL void SIZED(match)(const void *items, size_t words, uint64_t first, uint64_t last,
                         uint64_t *mask)
{
    __m256i least = broadcast(first ^ SIGN_BIT, WIDTH);
    __m256i span = broadcast((last - first) ^ SIGN_BIT, WIDTH);

    for (size_t word = 0; word < words; word++) {
        uint64_t outside = 0;

        for (size_t i = 0; i < 64; i += LANES)
            outside |= SIZED(outside)((const ITEM *)items + word * 64 + i, least, span) << i;
        mask[word] |= ~outside;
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
        for (size_t i = 0; bits != 0 && i < 64; i += SHUFFLED) {
            uint8_t byte = shuffled_bits(bits, i, WIDTH);

            shuffle_eight(item + i, sc_bit_indexes[byte], WIDTH, next);
            next += sc_bit_counts[byte] * SHUFFLED / 8;
        }
    }
    return (size_t)(next - (ITEM *)dense);
}

KERNEL void SIZED(paint)(void *items, const uint64_t *mask, size_t words, uint64_t colour)
{
    __m256i colours = broadcast(colour, WIDTH);

    for (size_t i = 0; i < words * 64; i += LANES) {
        ITEM *item = (ITEM *)items + i;
        __m256i chosen = lanes_of_bits(mask_bits(mask, i, WIDTH), WIDTH);

        store(item, _mm256_blendv_epi8(load(item), colours, chosen));
    }
}

static const sc_mask_kernels SIZED(mask_kernels) = {
    .match = SIZED(match),
    .compact = SIZED(compact),
    .paint = SIZED(paint),
};
