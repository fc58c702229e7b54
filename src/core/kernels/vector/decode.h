/* Template: sc_decode_kernels over an instruction set's vector steps. */

SPECIALIZED void SIZED(unpack_one)(const uint8_t *planes, size_t low_bits, bool rice,
                                   const uint8_t *ones, bool zigzagged, ITEM *out)
{
    size_t bytes = low_bits / 8;
    vector tops[2 * SC_PACK / VECTOR_BYTES];
    ITEMS value[SC_PACK / LANES];

    read_tops(planes + bytes * SC_PACK, &sc_thin_layouts[low_bits % 8], ones, rice, tops);
    for (int i = 0; i < SC_PACK / LANES; i++)
        value[i] = (ITEMS)widen_shorts((uint16_t *)tops + i * LANES, WIDTH);
    while (bytes-- > 0) {
        for (int i = 0; i < SC_PACK / LANES; i++)
            value[i] =
                value[i] << 8 | (ITEMS)widen_bytes(planes + bytes * SC_PACK + i * LANES, WIDTH);
    }
    for (int i = 0; i < SC_PACK / LANES; i++)
        store(out + i * LANES, (vector)(zigzagged ? value[i] >> 1 ^ -(value[i] & 1) : value[i]));
}

SPECIALIZED void SIZED(unpack_all)(const sc_packs *packed, bool rice, bool zigzagged, ITEM *out)
{
    const uint8_t *planes = packed->planes, *ones = packed->ones;
    const uint8_t *end = packed->codes + packed->packs;

    for (const uint8_t *code = packed->codes; code < end; code++, out += SC_PACK) {
        if (*code == 0) {
            for (int i = 0; i < SC_PACK; i += LANES)
                store(out + i, broadcast(0, 64));
            continue;
        }

        size_t low_bits = *code - 1U;
        SIZED(unpack_one)(planes, low_bits, rice, ones, zigzagged, out);
        planes += 8 * low_bits;
        if (rice)
            ones += SC_PACK;
    }
}

KERNEL void SIZED(unpack)(const sc_packs *packed, void *lanes)
{
    if (!packed->zigzagged)
        SIZED(unpack_all)(packed, packed->ones != NULL, false, lanes);
    else if (packed->ones != NULL)
        SIZED(unpack_all)(packed, true, true, lanes);
    else
        SIZED(unpack_all)(packed, false, true, lanes);
}

/* As predict in plain/lift.h, for the vector at pair `index` of a pack. */
SPECIALIZED ITEMS SIZED(guess)(pack_masks masks, size_t index, const ITEM *average, size_t stride)
{
    ITEMS previous = (ITEMS)load(average - stride), next = (ITEMS)load(average + stride);

    if (masks.neighbours == ALL_NEIGHBOURS)
        return SHIFT_SIGNED(next - previous + 2, 2);

    /* With one neighbour, the rise to it counts twice. */
    ITEMS own = (ITEMS)load(average);
    ITEMS rise = (ITEMS)keep_lanes((vector)(own - previous), masks.before, index, WIDTH) +
                 (ITEMS)keep_lanes((vector)(next - own), masks.after, index, WIDTH);
    ITEMS once = (ITEMS)keep_lanes(keep_lanes((vector)rise, masks.before, index, WIDTH),
                                   masks.after, index, WIDTH);
    return SHIFT_SIGNED(rise + rise - once + 2, 2);
}

/* The pack of pairs at `first`. `run` is the stride in bytes, or a vector's if it is more. */
SPECIALIZED void SIZED(unlift_pack)(const sc_lift_step *step, int run, pack_masks masks,
                                    size_t first, const ITEM *bands, ITEM *out)
{
    size_t stride = run < VECTOR_BYTES ? run / sizeof(ITEM) : (size_t)1 << step->stride_log2;
    const ITEM *averages = bands + first, *details = averages + step->pairs;

#pragma GCC unroll 4
    for (size_t i = 0; i < SC_PACK; i += LANES) {
        ITEMS detail = (ITEMS)load(details + i);
        if (masks.neighbours != NO_NEIGHBOURS)
            detail += SIZED(guess)(masks, i, averages + i, stride);
        if (masks.has_gaps)
            detail = (ITEMS)keep_lanes((vector)detail, masks.complete, i, WIDTH);

        ITEMS item = (ITEMS)load(averages + i) - SHIFT_SIGNED(detail, 1);
        if (run < VECTOR_BYTES) {
            store_zipped(out + 2 * (first + i), (vector)item, (vector)(item + detail), run);
        } else {
            ITEM *to = out + first + i + ((first + i) & (0 - stride));
            store(to, (vector)item);
            store(to + stride, (vector)(item + detail));
        }
    }
}

/* Chooses for each pack the simplest loop that its masks allow. */
SPECIALIZED void SIZED(unlift_packs)(sc_lift_step step, int run, const ITEM *bands, ITEM *out)
{
    if (step.before == NULL && step.complete == NULL) {
        pack_masks masks = {.neighbours = NO_NEIGHBOURS};

        for (size_t first = 0; first < step.pairs; first += SC_PACK)
            SIZED(unlift_pack)(&step, run, masks, first, bands, out);
        return;
    }
    if (step.complete == NULL && step.period == 0) {
        /* With local copies of the masks, the compiler turns them into lanes only once. */
        uint64_t before = *step.before, after = *step.after;
        pack_masks masks = {SOME_NEIGHBOURS, &before, &after, .has_gaps = false};

        for (size_t first = 0; first < step.pairs; first += SC_PACK)
            SIZED(unlift_pack)(&step, run, masks, first, bands, out);
        return;
    }
    for (size_t first = 0; first < step.pairs; first += SC_PACK) {
        size_t word = first / 64, repeated = word & step.period;
        const uint64_t *complete = step.complete != NULL ? step.complete + word : &all_pairs;

        if (step.before == NULL) {
            pack_masks masks = {NO_NEIGHBOURS, NULL, NULL, true, complete};
            SIZED(unlift_pack)(&step, run, masks, first, bands, out);
        } else if ((step.before[repeated] & step.after[repeated]) == UINT64_MAX) {
            pack_masks masks = {.neighbours = ALL_NEIGHBOURS};
            SIZED(unlift_pack)(&step, run, masks, first, bands, out);
        } else {
            pack_masks masks = {SOME_NEIGHBOURS, step.before + repeated, step.after + repeated,
                                true, complete};
            SIZED(unlift_pack)(&step, run, masks, first, bands, out);
        }
    }
}

KERNEL void SIZED(unlift)(const sc_lift_step *step, const void *bands, void *lanes)
{
    size_t run = sizeof(ITEM) << step->stride_log2;

    if (run >= 64 && VECTOR_BYTES == 64)
        SIZED(unlift_packs)(*step, 64, bands, lanes);
    else if (run >= 32)
        SIZED(unlift_packs)(*step, 32, bands, lanes);
    else if (run == 16)
        SIZED(unlift_packs)(*step, 16, bands, lanes);
    else if (run == 8 || WIDTH == 64)
        SIZED(unlift_packs)(*step, 8, bands, lanes);
    else if (run == 4 || WIDTH == 32)
        SIZED(unlift_packs)(*step, 4, bands, lanes);
    else
        SIZED(unlift_packs)(*step, 2, bands, lanes);
}

KERNEL void SIZED(expand)(const void *dense, const uint64_t *mask, size_t words, void *lanes)
{
    const ITEM *next = dense;

    for (size_t word = 0; word < words; word++) {
        ITEM *item = (ITEM *)lanes + word * 64;
        uint64_t bits = mask[word];

        if (MOVED_AT_ONCE < 16 && (bits == 0 || bits == UINT64_MAX)) {
            for (size_t i = 0; i < 64; i += LANES)
                store(item + i, load(next + i) & broadcast(bits, 64));
            next += bits & 64;
            continue;
        }
        for (size_t i = 0; i < 64; i += MOVED_AT_ONCE)
            next += expand_some(next, bits >> i, WIDTH, item + i);
    }
}

/* Sums cross lanes, which wider vectors do no faster, so every instruction set takes 32 bytes. */
KERNEL void SIZED(accumulate)(void *lanes, size_t packs, bool zigzagged)
{
    typedef ITEM row __attribute__((vector_size(32)));

    /* A shuffle by this fills each half of a row with that half's last item. */
    __m256i lasts = (__m256i)((row){0} + (ITEM)(UINT64_C(0x0f0e0d0c0b0a0908) >> (64 - WIDTH)));
    row before = (row){0} - (ITEM)!zigzagged;

    for (__m256i *at = lanes; at < (__m256i *)((ITEM *)lanes + packs * SC_PACK); at++) {
        row sums = (row)_mm256_loadu_si256(at);

        sums = zigzagged ? sums >> 1 ^ -(sums & 1) : sums + 1;
        sums += (row)_mm256_bslli_epi128((__m256i)sums, 8);
        if (WIDTH <= 32)
            sums += (row)_mm256_bslli_epi128((__m256i)sums, 4);
        if (WIDTH == 16)
            sums += (row)_mm256_bslli_epi128((__m256i)sums, 2);

        /* The upper half adds the lower's total, and the next row adds both. */
        __m256i totals = _mm256_shuffle_epi8((__m256i)sums, lasts);
        sums += (row)_mm256_permute2x128_si256(totals, totals, 0x08);
        _mm256_storeu_si256(at, (__m256i)(sums + before));
        before += (row)totals + (row)_mm256_permute2x128_si256(totals, totals, 0x01);
    }
}

static const sc_decode_kernels SIZED(decode_kernels) = {
    .unpack = SIZED(unpack),
    .accumulate = SIZED(accumulate),
    .unlift = SIZED(unlift),
    .expand = SIZED(expand),
};
