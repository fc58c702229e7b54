/* Template: the 2/6 wavelet's guess at the details, from the slope of the averages around them. */

/* All ones for each set bit of `word`. */
SPECIALIZED void SIZED(spread_bits)(uint64_t word, int8_t *flags)
{
    for (int i = 0; i < 64; i += 8) {
        uint64_t clear = sc_bit_ranks[word >> i & 0xff] >> 7 & EACH_BYTE(1);
        sc_store_word((uint8_t *)flags + i, ~(clear * 0xff));
    }
}

/* Guesses for the group of pairs that starts at `first`; `average` points at that group. */
SPECIALIZED void SIZED(predict)(const sc_lift_step *step, size_t first,
                                const ITEM *restrict average, ITEM *restrict guess)
{
    if (step->before == NULL) {
        memset(guess, 0, SC_GROUP * sizeof *guess);
        return;
    }

    uint64_t before = step->before[first / 64 & step->period];
    uint64_t after = step->after[first / 64 & step->period];
    const ITEM *previous = average - ((size_t)1 << step->stride_log2);
    const ITEM *next = average + ((size_t)1 << step->stride_log2);

    if ((before & after) == UINT64_MAX) {
        for (size_t i = 0; i < SC_GROUP; i++)
            guess[i] = (ITEM)((SIGNED_ITEM)(next[i] - previous[i] + 2) >> 2);
        return;
    }

    int8_t has_previous[SC_GROUP], has_next[SC_GROUP];
    SIZED(spread_bits)(before, has_previous);
    SIZED(spread_bits)(after, has_next);
    for (size_t i = 0; i < SC_GROUP; i++) {
        ITEM left = (ITEM)has_previous[i], right = (ITEM)has_next[i];
        ITEM rise = (ITEM)(((average[i] - previous[i]) & left) + ((next[i] - average[i]) & right));

        /* With one neighbour, the rise is over half the distance. */
        guess[i] = (ITEM)((SIGNED_ITEM)(rise + (rise & (left ^ right)) + 2) >> 2);
    }
}

/* Where the first item of pair `pair` is. */
SPECIALIZED size_t SIZED(pair_start)(size_t pair, int stride_log2)
{
    return pair + (pair >> stride_log2 << stride_log2);
}
