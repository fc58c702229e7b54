/* Template: sc_encode_kernels, in loops that a compiler vectorises. It needs predict.h. */

KERNEL void SIZED(pair_up)(const sc_lift_step *step, const uint64_t *mask, void *lanes)
{
    size_t stride = (size_t)1 << step->stride_log2;
    ITEM *item = lanes;

    for (size_t word = 0; word * 64 < 2 * step->pairs; word++) {
        uint64_t firsts = stride < 64 ? sc_first_runs[step->stride_log2] : 0;
        uint64_t partners = stride < 64
                                ? (mask[word] & firsts) << stride | (mask[word] >> stride & firsts)
                                : mask[word ^ stride / 64];

        for (uint64_t alone = mask[word] & ~partners; alone != 0; alone &= alone - 1) {
            size_t index = word * 64 + (size_t)sc_lowest_bit(alone);
            item[index ^ stride] = item[index];
        }
    }
}

SPECIALIZED void SIZED(haar_runs)(const ITEM *restrict item, size_t pairs, size_t stride,
                                  ITEM *restrict average, ITEM *restrict detail)
{
    for (size_t run = 0; run < pairs; run += stride) {
        for (size_t i = 0; i < stride; i++) {
            ITEM first = item[2 * run + i];
            ITEM difference = (ITEM)(item[2 * run + stride + i] - first);

            detail[run + i] = difference;
            average[run + i] = (ITEM)(first + (ITEM)((SIGNED_ITEM)difference >> 1));
        }
    }
}

KERNEL void SIZED(lift)(const sc_lift_step *step, const void *lanes, void *bands)
{
    size_t pairs = step->pairs, stride = (size_t)1 << step->stride_log2;
    ITEM *average = bands, *detail = average + pairs;

    if (stride == 1)
        SIZED(haar_runs)(lanes, pairs, 1, average, detail);
    else if (stride == 16)
        SIZED(haar_runs)(lanes, pairs, 16, average, detail);
    else
        SIZED(haar_runs)(lanes, pairs, stride, average, detail);

    SIZED(lane_mask) neighbours[2];
    for (size_t first = 0; step->before != NULL && first < pairs; first += SC_GROUP) {
        ITEM surprise[SC_GROUP];

        SIZED(predict)(step, first, average + first, detail + first, -1, neighbours, surprise);
        memcpy(detail + first, surprise, pairs < SC_GROUP ? pairs * sizeof(ITEM) : sizeof surprise);
    }
}

KERNEL void SIZED(zigzag)(void *lanes, size_t groups)
{
    ITEM *item = lanes;

    for (size_t i = 0; i < groups * SC_GROUP; i++)
        item[i] = (ITEM)((ITEM)(item[i] << 1) ^ (ITEM)((SIGNED_ITEM)item[i] >> (WIDTH - 1)));
}

KERNEL void SIZED(measure)(const void *lanes, size_t groups, bool rice, uint8_t *codes)
{
    for (size_t group = 0; group < groups; group++) {
        const ITEM *item = (const ITEM *)lanes + group * SC_GROUP;
        ITEM any = 0, sixty_fourths = 0, remainders = 0;

#pragma GCC unroll 1
        for (size_t i = 0; i < SC_GROUP; i++) {
            any |= item[i];
            sixty_fourths += item[i] >> 6;
            remainders += item[i] & 63;
        }

        codes[group] = sc_group_code(any, (uint64_t)sixty_fourths + ((remainders + 32) >> 6), rice);
    }
}

KERNEL void SIZED(pack)(const void *restrict lanes, int low_bits, uint8_t *restrict planes,
                        uint8_t *restrict quotients)
{
    const ITEM *item = lanes;
    int shift = 0, rest = low_bits % 8;
    uint8_t top[SC_GROUP] = {0};

    for (; shift + 8 <= low_bits; shift += 8, planes += SC_GROUP) {
        for (size_t i = 0; i < SC_GROUP; i++)
            planes[i] = (uint8_t)(item[i] >> shift);
    }
    memset(quotients, 0, SC_GROUP);
    if (low_bits < WIDTH) {
        for (size_t i = 0; i < SC_GROUP; i++) {
            top[i] = (uint8_t)(item[i] >> shift);
            quotients[i] = (uint8_t)(item[i] >> low_bits);
        }
    }
    sc_thin_planes_write(top, rest, planes);
}

static const sc_encode_kernels SIZED(encode_kernels) = {
    .pair_up = SIZED(pair_up),
    .lift = SIZED(lift),
    .zigzag = SIZED(zigzag),
    .measure = SIZED(measure),
    .pack = SIZED(pack),
};
