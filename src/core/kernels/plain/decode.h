/* Template: sc_decode_kernels in portable C. It needs lift.h. */

static void SIZED(unpack_one)(const uint8_t *restrict planes, int low_bits,
                              const uint8_t *restrict ones, bool zigzagged, ITEM *restrict value)
{
    int bytes = low_bits / 8, rest = low_bits % 8;
    uint16_t weight = (uint16_t)(1 << rest);
    uint8_t thin[SC_PACK];

    sc_thin_planes_read(planes + bytes * SC_PACK, rest, thin);
    if (ones == NULL)
        for (size_t i = 0; i < SC_PACK; i++)
            value[i] = thin[i];
    else
        for (ptrdiff_t i = 0; i < SC_PACK; i++)
            value[i] =
                (uint16_t)((uint8_t)((ones[i] - ones[i - 1] - 1) & SC_LAST_QUOTIENT) * weight +
                           thin[i]);

    for (int byte = bytes - 1; byte >= 0; byte--) {
        for (size_t i = 0; i < SC_PACK; i++)
            value[i] = (ITEM)(value[i] << 8 | planes[byte * SC_PACK + i]);
    }
    if (zigzagged) {
        for (size_t i = 0; i < SC_PACK; i++)
            value[i] = (ITEM)(value[i] >> 1 ^ (0 - (value[i] & 1)));
    }
}

static void SIZED(unpack)(const sc_packs *packed, void *lanes)
{
    const uint8_t *planes = packed->planes, *ones = packed->ones;

    for (size_t pack = 0; pack < packed->packs; pack++) {
        ITEM *value = (ITEM *)lanes + pack * SC_PACK;
        int low_bits = packed->codes[pack] - 1;

        if (low_bits < 0) {
            memset(value, 0, SC_PACK * sizeof *value);
            continue;
        }
        SIZED(unpack_one)(planes, low_bits, ones, packed->zigzagged, value);
        planes += 8 * low_bits;
        if (ones != NULL)
            ones += SC_PACK;
    }
}

/* A pack of pairs, whose items go to `firsts` and `seconds` in runs of `run`, a run apart. */
SPECIALIZED void SIZED(unhaar)(const ITEM *restrict average, const ITEM *restrict detail,
                               size_t run, ITEM *restrict firsts, ITEM *restrict seconds)
{
    for (size_t start = 0; start < SC_PACK; start += run) {
        for (size_t i = start; i < start + run; i++) {
            ITEM first = (ITEM)(average[i] - (ITEM)((SIGNED_ITEM)detail[i] >> 1));

            firsts[start + i] = first;
            seconds[start + i] = (ITEM)(first + detail[i]);
        }
    }
}

static void SIZED(unlift)(const sc_lift_step *step, const void *bands, void *lanes)
{
    size_t stride = (size_t)1 << step->stride_log2;
    SIZED(lane_mask) neighbours[2], complete;

    for (size_t first = 0; first < step->pairs; first += SC_PACK) {
        const ITEM *average = (const ITEM *)bands + first, *detail = average + step->pairs;
        ITEM *out = (ITEM *)lanes + SIZED(pair_start)(first, step->stride_log2);
        ITEM predicted[SC_PACK], kept[SC_PACK];
        bool has_details = step->complete == NULL || step->complete[first / 64] != 0;

        if (step->before != NULL && (has_details || first == 0)) {
            SIZED(predict)(step, first, average, detail, 1, neighbours, predicted);
            detail = predicted;
        }
        if (step->complete != NULL && (step->complete[first / 64] != UINT64_MAX || first == 0)) {
            const ITEM *has_detail = SIZED(lanes_of)(step->complete[first / 64], first, &complete);

            for (size_t i = 0; i < SC_PACK; i++)
                kept[i] = detail[i] & has_detail[i];
            detail = kept;
        }
        if (stride == 1)
            SIZED(unhaar)(average, detail, 1, out, out + 1);
        else if (stride >= SC_PACK)
            SIZED(unhaar)(average, detail, SC_PACK, out, out + stride);
        else if (stride == 16)
            SIZED(unhaar)(average, detail, 16, out, out + 16);
        else if (stride == 8)
            SIZED(unhaar)(average, detail, 8, out, out + 8);
        else
            SIZED(unhaar)(average, detail, stride, out, out + stride);
    }
}

static void SIZED(expand)(const void *dense, const uint64_t *mask, size_t words, void *lanes)
{
    const ITEM *next = dense;

    for (size_t word = 0; word < words; word++) {
        ITEM *item = (ITEM *)lanes + word * 64;

        if (mask[word] == UINT64_MAX) {
            memcpy(item, next, 64 * sizeof *item);
            next += 64;
            continue;
        }
        memset(item, 0, 64 * sizeof *item);
        for (uint64_t bits = mask[word]; bits != 0; bits &= bits - 1)
            item[sc_lowest_bit(bits)] = *next++;
    }
}

static void SIZED(accumulate)(void *lanes, size_t packs, bool zigzagged)
{
    ITEM *item = lanes, sum = zigzagged ? 0 : (ITEM)-1;

    for (size_t i = 0; i < packs * SC_PACK; i++) {
        sum += (ITEM)(zigzagged ? item[i] >> 1 ^ (0 - (item[i] & 1)) : item[i] + 1);
        item[i] = sum;
    }
}

static const sc_decode_kernels SIZED(decode_kernels) = {
    .unpack = SIZED(unpack),
    .accumulate = SIZED(accumulate),
    .unlift = SIZED(unlift),
    .expand = SIZED(expand),
};
