/*
 * Template: the forward step of the 2/6 wavelet, in loops that a compiler vectorises. It guesses
 * each detail from the slope of the averages around it, and the inverse step shares that guess.
 */

/* A mask word as a lane for each bit. Most packs have the same word as the one before. */
typedef struct SIZED(lane_mask) {
    uint64_t word;
    ITEM lanes[SC_PACK];
} SIZED(lane_mask);

/* `mask` is not yet set when `first` is 0. */
SPECIALIZED const ITEM *SIZED(lanes_of)(uint64_t word, size_t first, SIZED(lane_mask) * mask)
{
    static const uint16_t bits[16] = {1,   2,   4,    8,    16,   32,   64,    128,
                                      256, 512, 1024, 2048, 4096, 8192, 16384, 32768};

    if (first > 0 && mask->word == word)
        return mask->lanes;
    for (size_t start = 0; start < SC_PACK; start += 16) {
        uint16_t clear = (uint16_t) ~(word >> start);

#pragma GCC unroll 1
        for (size_t i = 0; i < 16; i++)
            mask->lanes[start + i] = (ITEM)(int16_t)((clear & bits[i]) == 0 ? -1 : 0);
    }
    mask->word = word;
    return mask->lanes;
}

/*
 * Adds the guesses, times `sign`, to the details of the pack of pairs at `first`. `average` points
 * at that pack, and `neighbours` are two masks that are kept from pack to pack.
 */
SPECIALIZED void SIZED(predict)(const sc_lift_step *step, size_t first,
                                const ITEM *restrict average, const ITEM *restrict detail, int sign,
                                SIZED(lane_mask) * neighbours, ITEM *restrict result)
{
    uint64_t before = step->before[first / 64 & step->period];
    uint64_t after = step->after[first / 64 & step->period];
    const ITEM *previous = average - ((size_t)1 << step->stride_log2);
    const ITEM *next = average + ((size_t)1 << step->stride_log2);

    if ((before & after) == UINT64_MAX && first > 0) {
        for (size_t i = 0; i < SC_PACK; i++)
            result[i] = (ITEM)(detail[i] + sign * ((SIGNED_ITEM)(next[i] - previous[i] + 2) >> 2));
        return;
    }

    const ITEM *restrict left = SIZED(lanes_of)(before, first, &neighbours[0]);
    const ITEM *restrict right = SIZED(lanes_of)(after, first, &neighbours[1]);
    for (size_t i = 0; i < SC_PACK; i++) {
        ITEM rise =
            (ITEM)(((average[i] - previous[i]) & left[i]) + ((next[i] - average[i]) & right[i]));

        /* With one neighbour, the rise is over half the distance. */
        rise = (ITEM)(rise + (rise & (left[i] ^ right[i])) + 2);
        result[i] = (ITEM)(detail[i] + sign * ((SIGNED_ITEM)rise >> 2));
    }
}

/* Where the first item of pair `pair` is. */
SPECIALIZED size_t SIZED(pair_start)(size_t pair, int stride_log2)
{
    return pair + (pair >> stride_log2 << stride_log2);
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
    for (size_t first = 0; step->before != NULL && first < pairs; first += SC_PACK) {
        ITEM surprise[SC_PACK];

        SIZED(predict)(step, first, average + first, detail + first, -1, neighbours, surprise);
        memcpy(detail + first, surprise, pairs < SC_PACK ? pairs * sizeof(ITEM) : sizeof surprise);
    }
}
