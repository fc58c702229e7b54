/* Template: sc_key_kernels, in loops that a compiler vectorises. */

/*
 * The division is known to be exact, so it is a shift and a product with the inverse of the
 * divisor's odd part.
 */
#define TO_CODES(lane)                                                               \
    for (size_t i = 0; i < count; i++)                                               \
    ((lane *)lanes)[i] =                                                             \
        (lane)(ITEM)(divides ? ((ITEM)(item[i] - base) >> shift) * (uint64_t)inverse \
                             : (ITEM)(item[i] - base))

SPECIALIZED void SIZED(to_codes_of)(const ITEM *restrict item, size_t count, ITEM base,
                                    bool divides, int shift, ITEM inverse, int lane_log2,
                                    void *restrict lanes)
{
    if (lane_log2 == 1)
        TO_CODES(uint16_t);
    else if (lane_log2 == 2)
        TO_CODES(uint32_t);
    else
        TO_CODES(uint64_t);
}

#undef TO_CODES

KERNEL void SIZED(to_codes)(const void *items, size_t words, const sc_linear_map *map,
                            int lane_log2, void *lanes)
{
    ITEM base = (ITEM)map->base;

    if (map->divisor == 1) {
        SIZED(to_codes_of)(items, words * 64, base, false, 0, 1, lane_log2, lanes);
        return;
    }

    int shift = sc_lowest_bit(map->divisor);
    ITEM inverse = (ITEM)sc_inverse_of_odd(map->divisor >> shift);

    SIZED(to_codes_of)(items, words * 64, base, true, shift, inverse, lane_log2, lanes);
}

/* A number is a multiple of an odd one just if its product with that one's inverse is small. */
KERNEL size_t SIZED(find_indivisible)(const void *items, size_t count, const sc_linear_map *map)
{
    const ITEM *item = items;
    int shift = sc_lowest_bit(map->divisor);
    ITEM base = (ITEM)map->base, low_bits = (ITEM)sc_low_bits(shift);
    ITEM inverse = (ITEM)sc_inverse_of_odd(map->divisor >> shift);
    ITEM last_quotient = (ITEM)((ITEM)-1 / (map->divisor >> shift));
    size_t start = 0;

    for (; start + 64 <= count; start += 64) {
        ITEM failed = 0;

#pragma GCC unroll 1
        for (size_t i = 0; i < 64; i++) {
            ITEM number = (ITEM)(item[start + i] - base);
            failed |= (number & low_bits) | ((ITEM)(1U * number * inverse) > last_quotient);
        }
        if (failed != 0)
            break;
    }
    while (start < count && (ITEM)(item[start] - base) % map->divisor == 0)
        start++;
    return start;
}

SPECIALIZED void SIZED(from_codes_of)(const void *restrict lanes, int lane_log2, size_t count,
                                      ITEM base, ITEM divisor, ITEM *restrict item)
{
    /* The unsigned 1 keeps narrow products from overflowing an int. */
    if (lane_log2 == 1)
        for (size_t i = 0; i < count; i++)
            item[i] = (ITEM)(base + 1U * divisor * (ITEM)((const uint16_t *)lanes)[i]);
    else if (lane_log2 == 2)
        for (size_t i = 0; i < count; i++)
            item[i] = (ITEM)(base + 1U * divisor * (ITEM)((const uint32_t *)lanes)[i]);
    else
        for (size_t i = 0; i < count; i++)
            item[i] = (ITEM)(base + 1U * divisor * (ITEM)((const uint64_t *)lanes)[i]);
}

KERNEL void SIZED(from_codes)(const void *lanes, int lane_log2, size_t words,
                              const sc_linear_map *map, void *items)
{
    ITEM base = (ITEM)map->base;

    if (map->divisor == 1)
        SIZED(from_codes_of)(lanes, lane_log2, words * 64, base, 1, items);
    else
        SIZED(from_codes_of)(lanes, lane_log2, words * 64, base, (ITEM)map->divisor, items);
}

KERNEL void SIZED(look_up)(const uint16_t *restrict indexes, size_t words,
                           const void *restrict table, uint16_t last, void *restrict items)
{
    for (size_t start = 0; start < words * 64; start += 64) {
        uint16_t safe[64];

        for (size_t i = 0; i < 64; i++)
            safe[i] = SC_MIN(indexes[start + i], last);
        for (size_t i = 0; i < 64; i++)
            ((ITEM *)items)[start + i] = ((const ITEM *)table)[safe[i]];
    }
}

KERNEL void SIZED(find_changes)(const void *items, size_t words, size_t distance, uint64_t *changes)
{
    const ITEM *item = items;

    for (size_t word = 0; word < words; word++) {
        size_t start = word * 64;
        uint8_t flags[64];

        if (start >= distance)
            for (size_t i = 0; i < 64; i++)
                flags[i] = item[start + i] != item[start + i - distance];
        else
            memset(flags, 0, sizeof flags);
        for (size_t i = distance; start < distance && i < start + 64; i++)
            flags[i - start] = item[i] != item[i - distance];
        changes[word] = word_of_flags(flags);
    }
}

KERNEL void SIZED(count_neighbours)(const void *items, size_t words, uint64_t step, size_t *equal,
                                    size_t *adjacent)
{
    const ITEM *item = items;
    ITEM up = (ITEM)step, down = (ITEM)(0 - step);
    size_t batch = WIDTH == 8 ? 192 : 32768; /* so that an item can hold a count */

    *equal = *adjacent = 0;
    for (size_t start = 1; start < words * 64; start += batch) {
        size_t end = SC_MIN(start + batch, words * 64);
        ITEM same = 0, near = 0;

        for (size_t i = start; i < end; i++) {
            ITEM difference = (ITEM)(item[i] - item[i - 1]);
            same += difference == 0;
            near += (difference == up) | (difference == down);
        }
        *equal += same;
        *adjacent += near;
    }
}

KERNEL void SIZED(fill)(void *items, size_t count, uint64_t item)
{
    for (size_t i = 0; i < count; i++)
        ((ITEM *)items)[i] = (ITEM)item;
}

KERNEL void SIZED(extremes)(const void *items, size_t count, uint64_t *min, uint64_t *max)
{
    const ITEM *item = items;
    ITEM least = (ITEM)-1, greatest = 0;

    for (size_t i = 0; i < count; i++) {
        least = SC_MIN(least, item[i]);
        greatest = SC_MAX(greatest, item[i]);
    }
    *min = least;
    *max = greatest;
}

#if WIDTH == 8
KERNEL sc_key_totals SIZED(total)(const void *items, size_t count, bool with_squares)
{
    const ITEM *item = items;
    uint32_t sum = 0, squares = 0;

    for (size_t i = 0; i < count; i++)
        sum += item[i];
    for (size_t i = 0; with_squares && i < count; i++)
        squares += (uint32_t)item[i] * item[i];
    return (sc_key_totals){sum, squares};
}
#elif WIDTH == 16
/*
 * Processors add up products of signed 16-bit numbers fastest. So a key is taken less 2^15, and is
 * multiplied by each of its own bytes, in batches whose sums fit in 32 bits.
 */
KERNEL sc_key_totals SIZED(total)(const void *items, size_t count, bool with_squares)
{
    const ITEM *item = items;
    uint32_t sum = 0;
    int64_t products = 0;

    for (size_t i = 0; i < count; i++)
        sum += item[i];
    if (!with_squares)
        return (sc_key_totals){sum, 0};
    for (size_t start = 0; start < count; start += 256) {
        size_t batch = SC_MIN(count - start, 256);
        int16_t centred[256], highs[256], lows[256];
        int32_t by_high = 0, by_low = 0;

        /* In one loop with the products, the compiler would take the bytes as unsigned. */
        for (size_t i = 0; i < batch; i++) {
            centred[i] = (int16_t)(item[start + i] ^ SIGN_BIT);
            highs[i] = (int16_t)(item[start + i] >> 8);
            lows[i] = (int16_t)(item[start + i] & 0xff);
        }
        for (size_t i = 0; i < batch; i++) {
            by_high += centred[i] * highs[i];
            by_low += centred[i] * lows[i];
        }
        products += (int64_t)by_high * 256 + by_low;
    }
    return (sc_key_totals){sum, (uint64_t)(products + (int64_t)sum * SIGN_BIT)};
}
#else
/* Sums of 64-bit terms are kept as the sums of their halves, which cannot overflow. */
KERNEL sc_key_totals SIZED(total)(const void *items, size_t count, bool with_squares)
{
    const ITEM *item = items;
    uint64_t low = 0, high = 0, low_squares = 0, high_squares = 0;

    for (size_t i = 0; i < count; i++) {
        low += (uint32_t)item[i];
        high += (uint64_t)item[i] >> 32;
    }
    if (with_squares && WIDTH == 32) {
        for (size_t i = 0; i < count; i++) {
            uint64_t square = (uint64_t)item[i] * item[i];
            low_squares += (uint32_t)square;
            high_squares += square >> 32;
        }
    }
    return (sc_key_totals){((sc_u128)high << 32) + low,
                           ((sc_u128)high_squares << 32) + low_squares};
}
#endif

KERNEL void SIZED(flip_sign)(const void *restrict from, size_t count, void *restrict to)
{
    for (size_t i = 0; i < count; i++) {
        ITEM item;
        memcpy(&item, (const char *)from + i * sizeof item, sizeof item);
        item ^= SIGN_BIT;
        memcpy((char *)to + i * sizeof item, &item, sizeof item);
    }
}

KERNEL void SIZED(integer_values)(const void *restrict keys, size_t words, bool is_signed,
                                  double *restrict values)
{
    const ITEM *key = keys;

    if (is_signed)
        for (size_t i = 0; i < words * 64; i++)
            values[i] = (double)(SIGNED_ITEM)(key[i] ^ SIGN_BIT);
    else
        for (size_t i = 0; i < words * 64; i++)
            values[i] = (double)key[i];
}

KERNEL void SIZED(sum_integer_columns)(const void *keys, const sc_cell_format *format,
                                       const sc_patch *patch, const int32_t *counts,
                                       double *restrict sums)
{
    typedef ITEM items __attribute__((vector_size(16 * sizeof(ITEM))));
    typedef uint32_t lanes __attribute__((vector_size(16 * sizeof(uint32_t))));
    typedef double doubles __attribute__((vector_size(16 * sizeof(double))));
    const ITEM *first = (const ITEM *)keys + patch->start;
    size_t rows = patch->rows, stride = patch->stride, length = patch->length, done = 0;
    double bias = (double)sc_type_bias(format->type), scale = format->scale,
           offset = format->offset;

    for (; done + 16 <= length; done += 16) {
        lanes sum = {0};
        items next;

        for (size_t row = 0; row < rows; row++) {
            memcpy(&next, first + row * stride + done, sizeof next);
            sum += __builtin_convertvector(next, lanes);
        }

        doubles wide = __builtin_convertvector(sum, doubles);
        memcpy(sums + done, &wide, sizeof wide);
    }
    for (; done < length; done++) {
        uint32_t sum = 0;

        for (size_t row = 0; row < rows; row++)
            sum += (uint32_t)first[row * stride + done];
        sums[done] = sum;
    }
    for (size_t i = 0; i < length; i++)
        sums[i] = (sums[i] - counts[i] * bias) * scale + counts[i] * offset;
}

static const sc_key_kernels SIZED(key_kernels) = {
    .to_codes = SIZED(to_codes),
    .from_codes = SIZED(from_codes),
    .look_up = SIZED(look_up),
    .find_changes = SIZED(find_changes),
    .count_neighbours = SIZED(count_neighbours),
    .find_indivisible = SIZED(find_indivisible),
    .fill = SIZED(fill),
    .extremes = SIZED(extremes),
    .total = SIZED(total),
    .flip_sign = SIZED(flip_sign),
    .integer_values = SIZED(integer_values),
    .sum_integer_columns = SIZED(sum_integer_columns),
};
