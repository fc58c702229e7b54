/* Template: sc_float_kernels, in loops that a compiler vectorises. */

/*
 * A decimal's integer stays under LIMIT, where floats are exact. Adding ROUNDER to a double rounds
 * it to an integer, which can then be read from its low bits.
 */
#if WIDTH == 32
#define FLOAT float
#define MAGNITUDE __builtin_fabsf
#define LIMIT 0x1p24
#else
#define FLOAT double
#define MAGNITUDE __builtin_fabs
#define LIMIT 0x1p51
#endif
#define ROUNDER 0x1.8p52
#define ROUNDER_BITS UINT64_C(0x4338000000000000)
#define PARTIAL_SUMS 16

#define KEY_OF_BITS PASTE(sc_float, WIDTH, _key)
#define BITS_OF_KEY PASTE(sc_float, WIDTH, _bits)
#define KEY_OF_FLOAT PASTE(sc_key_of_float, WIDTH, )
#define FLOAT_OF_KEY PASTE(sc_float, WIDTH, _of_key)

KERNEL void SIZED(from_native)(const void *restrict native, size_t count, void *restrict keys)
{
    for (size_t i = 0; i < count; i++) {
        ITEM bits;
        memcpy(&bits, (const char *)native + i * sizeof bits, sizeof bits);
        ((ITEM *)keys)[i] = KEY_OF_BITS(bits);
    }
}

KERNEL void SIZED(to_native)(const void *restrict keys, size_t count, void *restrict native)
{
    for (size_t i = 0; i < count; i++) {
        ITEM bits = BITS_OF_KEY(((const ITEM *)keys)[i]);
        memcpy((char *)native + i * sizeof bits, &bits, sizeof bits);
    }
}

KERNEL void SIZED(float_values)(const void *restrict keys, size_t words, double *restrict values)
{
    for (size_t i = 0; i < words * 64; i++)
        values[i] = FLOAT_OF_KEY(((const ITEM *)keys)[i]);
}

SPECIALIZED double SIZED(add_up)(const ITEM *key, size_t count, bool squared, double mean)
{
    double partial[PARTIAL_SUMS] = {0}, total = 0;
    _Alignas(64) double terms[16 * PARTIAL_SUMS];
    size_t whole = count - count % PARTIAL_SUMS;

    /* The terms are made apart from the sums, which the compiler can then keep in registers. */
    for (size_t start = 0; start < whole; start += SC_LENGTH(terms)) {
        size_t batch = SC_MIN(whole - start, SC_LENGTH(terms));

        for (size_t i = 0; i < batch; i++) {
            double value = FLOAT_OF_KEY(key[start + i]);
            terms[i] = squared ? (value - mean) * (value - mean) : value;
        }
        for (size_t row = 0; row < batch; row += PARTIAL_SUMS) {
            for (size_t i = 0; i < PARTIAL_SUMS; i++)
                partial[i] += terms[row + i];
        }
    }
    for (size_t i = whole; i < count; i++) {
        double value = FLOAT_OF_KEY(key[i]);
        total += squared ? (value - mean) * (value - mean) : value;
    }
    for (size_t i = 0; i < PARTIAL_SUMS; i++)
        total += partial[i];
    return total;
}

KERNEL double SIZED(float_sum)(const void *keys, size_t count)
{
    return SIZED(add_up)(keys, count, false, 0);
}

KERNEL double SIZED(float_m2)(const void *keys, size_t count, double mean)
{
    return SIZED(add_up)(keys, count, true, mean);
}

SPECIALIZED FLOAT SIZED(float_of_decimal)(ITEM item)
{
#if WIDTH == 32
    return (float)(int32_t)(item ^ SIGN_BIT);
#else
    uint64_t bits = (item ^ SIGN_BIT) + ROUNDER_BITS;
    double shifted;
    memcpy(&shifted, &bits, sizeof shifted);
    return shifted - ROUNDER;
#endif
}

KERNEL void SIZED(to_decimals)(const void *restrict keys, size_t words, double power,
                               void *restrict items, uint64_t *failed)
{
    FLOAT greatest = (FLOAT)((LIMIT - 4) / power);

    for (size_t word = 0; word < words; word++) {
        const ITEM *key = (const ITEM *)keys + word * 64;
        ITEM *item = (ITEM *)items + word * 64;
        uint8_t flags[64];

        for (size_t i = 0; i < 64; i++) {
            FLOAT value = FLOAT_OF_KEY(key[i]);
            FLOAT fitting = MAGNITUDE(value) < greatest ? value : 0;
            double shifted = fitting * power + ROUNDER;
            uint64_t bits;
            ITEM original, restored;

            memcpy(&bits, &shifted, sizeof bits);
            item[i] = (ITEM)(bits - ROUNDER_BITS) ^ SIGN_BIT;

            FLOAT quotient = SIZED(float_of_decimal)(item[i]) / (FLOAT)power;
            memcpy(&original, &value, sizeof original);
            memcpy(&restored, &quotient, sizeof restored);
            flags[i] = restored != original;
        }
        failed[word] = word_of_flags(flags);
    }
}

KERNEL void SIZED(from_decimals)(void *items, size_t words, double power)
{
    ITEM *item = items;

    if (power == 1)
        for (size_t i = 0; i < words * 64; i++)
            item[i] = KEY_OF_FLOAT(SIZED(float_of_decimal)(item[i]));
    else
        for (size_t i = 0; i < words * 64; i++)
            item[i] = KEY_OF_FLOAT(SIZED(float_of_decimal)(item[i]) / (FLOAT)power);
}

KERNEL void SIZED(to_magnitudes)(const void *restrict keys, size_t words, void *restrict items)
{
    for (size_t i = 0; i < words * 64; i++) {
        ITEM bits = BITS_OF_KEY(((const ITEM *)keys)[i]);
        ((ITEM *)items)[i] = bits << 1 | bits >> (WIDTH - 1);
    }
}

KERNEL void SIZED(from_magnitudes)(void *items, size_t words)
{
    ITEM *item = items;

    for (size_t i = 0; i < words * 64; i++)
        item[i] = KEY_OF_BITS(item[i] >> 1 | item[i] << (WIDTH - 1));
}

static const sc_float_kernels SIZED(float_kernels) = {
    .from_native = SIZED(from_native),
    .to_native = SIZED(to_native),
    .values = SIZED(float_values),
    .sum = SIZED(float_sum),
    .m2 = SIZED(float_m2),
    .to_decimals = SIZED(to_decimals),
    .from_decimals = SIZED(from_decimals),
    .to_magnitudes = SIZED(to_magnitudes),
    .from_magnitudes = SIZED(from_magnitudes),
};

#undef FLOAT
#undef MAGNITUDE
#undef LIMIT
