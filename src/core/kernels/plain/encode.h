/* Template: sc_encode_kernels in portable C. It needs lift.h. */

static void SIZED(pair_up)(const sc_lift_step *step, const uint64_t *mask, void *lanes)
{
    size_t stride = (size_t)1 << step->stride_log2;
    ITEM *item = lanes;

    for (size_t word = 0; word * 64 < 2 * step->pairs; word++) {
        uint64_t empty = sc_partners(mask, word, step->stride_log2) & ~mask[word];

        for (; empty != 0; empty &= empty - 1) {
            size_t index = word * 64 + (size_t)sc_lowest_bit(empty);
            item[index] = item[index ^ stride];
        }
    }
}

/* Compilers widen narrow items before they shift them by a variable, but not a vector of them. */
static inline void SIZED(shift_pack)(const ITEM *pack, int shift, ITEM *shifted)
{
    ITEM row __attribute__((vector_size(16)));

    for (size_t i = 0; i < SC_PACK; i += sizeof row / sizeof(ITEM)) {
        memcpy(&row, pack + i, sizeof row);
        row >>= shift;
        memcpy(shifted + i, &row, sizeof row);
    }
}

/* Of each number, the eight bits from `shift` on. */
static inline void SIZED(bytes_at)(const ITEM *pack, int shift, uint8_t *restrict bytes)
{
    ITEM shifted[SC_PACK];

    SIZED(shift_pack)(pack, shift, shifted);
    for (size_t i = 0; i < SC_PACK; i++)
        bytes[i] = (uint8_t)shifted[i];
}

static uint8_t SIZED(code_of_pack)(const ITEM *pack, bool rice)
{
    ITEM any = 0, sixty_fourths = 0, remainders = 0;

#pragma GCC unroll 1
    for (size_t i = 0; i < SC_PACK; i++) {
        any |= pack[i];
        sixty_fourths += pack[i] >> 6;
        remainders += pack[i] & 63;
    }
    return sc_pack_code(any, (uint64_t)sixty_fourths + ((remainders + 32) >> 6), rice);
}

static size_t SIZED(measure)(const void *lanes, size_t packs, bool is_signed, bool rice,
                             void *numbers, uint8_t *codes)
{
    ITEM sign = is_signed ? (ITEM)-1 : 0;
    size_t bits = 0;

    for (size_t start = 0; start < packs * SC_PACK; start += SC_PACK) {
        const ITEM *item = (const ITEM *)lanes + start;
        ITEM pack[SC_PACK], quotients = 0;

        for (size_t i = 0; i < SC_PACK; i++)
            pack[i] = (ITEM)(item[i] + (sign & item[i])) ^
                      (sign & (ITEM)((SIGNED_ITEM)item[i] >> (WIDTH - 1)));
        memcpy((ITEM *)numbers + start, pack, sizeof pack);

        uint8_t code = SIZED(code_of_pack)(pack, rice);
        int low_bits = code - (code > 0);

        if (rice) {
            SIZED(shift_pack)(pack, low_bits, pack);
#pragma GCC unroll 1
            for (size_t i = 0; i < SC_PACK; i++)
                quotients += pack[i];
        }
        bits += SC_PACK * (size_t)(rice ? code : low_bits) + quotients;
        *codes++ = code;
    }
    return bits;
}

static size_t SIZED(pack)(const void *restrict numbers, size_t packs, const uint8_t *codes,
                          uint8_t *restrict planes, uint8_t *restrict quotients)
{
    const ITEM *pack = numbers;
    size_t size = 0;

    for (const uint8_t *code = codes; code < codes + packs; code++, pack += SC_PACK) {
        int low_bits = *code - 1, shift = 0;
        uint8_t tops[SC_PACK];

        if (*code == 0)
            continue;
        for (; shift + 8 <= low_bits; shift += 8, size += SC_PACK)
            SIZED(bytes_at)(pack, shift, planes + size);
        if (low_bits == WIDTH)
            continue;
        SIZED(bytes_at)(pack, shift, tops);
        sc_thin_planes_write(tops, low_bits - shift, planes + size);
        size += 8 * (size_t)(low_bits - shift);
        if (quotients != NULL) {
            SIZED(bytes_at)(pack, low_bits, quotients);
            quotients += SC_PACK;
        }
    }
    return size;
}

static const sc_encode_kernels SIZED(encode_kernels) = {
    .pair_up = SIZED(pair_up),
    .lift = SIZED(lift),
    .measure = SIZED(measure),
    .pack = SIZED(pack),
};
