/* Template: sc_encode_kernels over an instruction set's vector steps. It needs decode.h. */

#define PACK_VECTORS (SC_PACK / LANES)

/* The item in a pair's other slot. Within a vector, that means swapping neighbouring runs. */
SPECIALIZED vector SIZED(load_partners)(const ITEM *items, size_t index, size_t stride)
{
    return stride < LANES ? swap_runs(load(items + index), stride * sizeof(ITEM))
                          : load(items + (index ^ stride));
}

KERNEL void SIZED(pair_up)(const sc_lift_step *step, const uint64_t *mask, void *lanes)
{
    size_t stride = (size_t)1 << step->stride_log2, slots = 2 * step->pairs;
    int stride_log2 = step->stride_log2;

    for (size_t start = 0; start < slots; start += 64) {
        uint64_t empty = sc_partners(mask, start / 64, stride_log2) & ~mask[start / 64];

        for (size_t i = 0; empty != 0 && i < 64; i += LANES)
            store_lanes((ITEM *)lanes + start + i, SIZED(load_partners)(lanes, start + i, stride),
                        &empty, i, WIDTH);
    }
}

/* Averages and differences. `run` is the stride in bytes, or a vector's size if it is more. */
SPECIALIZED void SIZED(haar_vectors)(sc_lift_step step, int run, const ITEM *items, ITEM *bands)
{
    size_t stride = run < VECTOR_BYTES ? LANES : (size_t)1 << step.stride_log2;

    for (size_t pair = 0; pair < step.pairs; pair += LANES) {
        const ITEM *from = items + pair + (pair & (0 - stride));
        vector a = load(from), b = load(from + stride);
        ITEMS first = (ITEMS)(run < VECTOR_BYTES ? unzip(a, b, run, false) : a);
        ITEMS difference = (ITEMS)(run < VECTOR_BYTES ? unzip(a, b, run, true) : b) - first;

        store(bands + pair, (vector)(first + SHIFT_SIGNED(difference, 1)));
        store(bands + step.pairs + pair, (vector)difference);
    }
}

SPECIALIZED void SIZED(subtract_guesses)(sc_lift_step step, pack_masks masks, ITEM *averages)
{
    ITEM *details = averages + step.pairs;
    ITEMS guesses[PACK_VECTORS];

    for (size_t i = 0; i < SC_PACK; i += LANES)
        guesses[i / LANES] = SIZED(guess)(masks, i, averages + i, (size_t)1 << step.stride_log2);
    for (size_t i = 0; i < SC_PACK; i += LANES)
        store(details + i, (vector)((ITEMS)load(details + i) - guesses[i / LANES]));
}

SPECIALIZED void SIZED(predict_details)(sc_lift_step step, ITEM *bands)
{
    for (size_t first = 0; first < step.pairs; first += SC_PACK) {
        const uint64_t *before = step.before + (first / 64 & step.period);
        const uint64_t *after = step.after + (first / 64 & step.period);
        pack_masks all = {.neighbours = ALL_NEIGHBOURS};
        pack_masks some = {SOME_NEIGHBOURS, before, after, .has_gaps = false};

        if ((*before & *after) == UINT64_MAX)
            SIZED(subtract_guesses)(step, all, bands + first);
        else
            SIZED(subtract_guesses)(step, some, bands + first);
    }
}

KERNEL void SIZED(vector_lift)(const sc_lift_step *step, const void *lanes, void *bands)
{
    size_t run = sizeof(ITEM) << step->stride_log2;

    if (step->pairs < SC_PACK) {
        SIZED(lift)(step, lanes, bands);
        return;
    }
    if (run >= 64 && VECTOR_BYTES == 64)
        SIZED(haar_vectors)(*step, 64, lanes, bands);
    else if (run >= 32)
        SIZED(haar_vectors)(*step, 32, lanes, bands);
    else if (run == 16)
        SIZED(haar_vectors)(*step, 16, lanes, bands);
    else if (run == 8 || WIDTH == 64)
        SIZED(haar_vectors)(*step, 8, lanes, bands);
    else if (run == 4 || WIDTH == 32)
        SIZED(haar_vectors)(*step, 4, lanes, bands);
    else
        SIZED(haar_vectors)(*step, 2, lanes, bands);
    if (step->before != NULL)
        SIZED(predict_details)(*step, bands);
}

/* Adds neighbouring lanes into lanes of twice the width. 64-bit lanes stay as they are. */
SPECIALIZED items_64 SIZED(add_pairs)(ITEMS items)
{
#if WIDTH == 16
    return (items_64)(((items_32)items & UINT16_MAX) + ((items_32)items >> 16));
#elif WIDTH == 32
    return ((items_64)items & UINT32_MAX) + ((items_64)items >> 32);
#else
    return items;
#endif
}

/* The total of a vector that is a sum of results of add_pairs. */
SPECIALIZED uint64_t SIZED(add_lanes)(items_64 sums)
{
    uint64_t sum = fold_words((vector)sums, true);

    return WIDTH == 16 ? (uint32_t)sum + (sum >> 32) : sum;
}

SPECIALIZED uint8_t SIZED(code_of_pack)(const ITEMS *pack, bool rice)
{
    ITEMS any_lanes = {0};
    items_64 sums = {0}, sixty_fourths = {0};

    /* A sum of 64-bit numbers could overflow, so they are divided first. */
    for (int i = 0; i < PACK_VECTORS; i++) {
        any_lanes |= pack[i];
        sums += SIZED(add_pairs)(WIDTH == 64 ? pack[i] & 63 : pack[i]);
        sixty_fourths += (items_64)pack[i] >> 6;
    }

    uint64_t any = fold_words((vector)any_lanes, false);
    uint64_t mean = (SIZED(add_lanes)(sums) + 32) / 64;

    if (WIDTH == 64)
        mean += fold_words((vector)sixty_fourths, true);
    for (int shift = 32; shift >= WIDTH; shift /= 2)
        any |= any >> shift;
    return sc_pack_code((ITEM)any, mean, rice);
}

SPECIALIZED size_t SIZED(measure_packs)(const ITEM *items, size_t packs, bool is_signed, bool rice,
                                        ITEM *numbers, uint8_t *codes)
{
    items_64 quotients = {0};
    size_t bits = 0;

    for (size_t start = 0; start < packs * SC_PACK; start += SC_PACK) {
        ITEMS pack[PACK_VECTORS], own_quotients = {0};

        for (int i = 0; i < PACK_VECTORS; i++) {
            ITEMS item = (ITEMS)load(items + start + i * LANES);

            pack[i] = is_signed ? item << 1 ^ SHIFT_SIGNED(item, WIDTH - 1) : item;
            store(numbers + start + i * LANES, (vector)pack[i]);
        }

        uint8_t code = SIZED(code_of_pack)(pack, rice);
        int low_bits = code - (code > 0);

        *codes++ = code;
        bits += SC_PACK * (size_t)(rice ? code : low_bits);
        for (int i = 0; rice && i < PACK_VECTORS; i++)
            own_quotients += pack[i] >> low_bits;
        quotients += SIZED(add_pairs)(own_quotients);
    }
    return bits + SIZED(add_lanes)(quotients);
}

KERNEL size_t SIZED(measure)(const void *lanes, size_t packs, bool is_signed, bool rice,
                             void *numbers, uint8_t *codes)
{
    if (is_signed && rice)
        return SIZED(measure_packs)(lanes, packs, true, true, numbers, codes);
    return SIZED(measure_packs)(lanes, packs, is_signed, rice, numbers, codes);
}

/* A vector of bytes: of each of that many numbers, the eight bits from `shift` on. */
SPECIALIZED vector SIZED(bytes_at)(const ITEM *numbers, int shift)
{
    vector parts[sizeof(ITEM)];

    for (size_t i = 0; i < sizeof(ITEM); i++)
        parts[i] = (vector)((ITEMS)load(numbers + i * LANES) >> shift);
#pragma GCC unroll 3
    for (int size = sizeof(ITEM) / 2; size > 0; size /= 2) {
#pragma GCC unroll 4
        for (int i = 0; i < size; i++)
            parts[i] = unzip(parts[2 * i], parts[2 * i + 1], size, false);
    }
    return parts[0];
}

KERNEL size_t SIZED(pack)(const void *numbers, size_t packs, const uint8_t *codes, uint8_t *planes,
                          uint8_t *quotients)
{
    const ITEM *pack = numbers;
    size_t size = 0;

    for (const uint8_t *code = codes; code < codes + packs; code++, pack += SC_PACK) {
        int low_bits = *code - 1, shift = 0;
        vector tops[SC_PACK / VECTOR_BYTES];

        if (*code == 0)
            continue;
        for (; shift + 8 <= low_bits; shift += 8, size += SC_PACK) {
            for (int i = 0; i < SC_PACK; i += VECTOR_BYTES)
                store(planes + size + i, SIZED(bytes_at)(pack + i, shift));
        }
        if (low_bits == WIDTH)
            continue;
        for (int i = 0; i < SC_PACK; i += VECTOR_BYTES)
            tops[i / VECTOR_BYTES] = SIZED(bytes_at)(pack + i, shift);
        write_thin_planes(tops, &sc_thin_layouts[low_bits - shift], planes + size);
        size += 8 * (size_t)(low_bits - shift);
        for (int i = 0; quotients != NULL && i < SC_PACK; i += VECTOR_BYTES) {
            store(quotients, SIZED(bytes_at)(pack + i, low_bits));
            quotients += VECTOR_BYTES;
        }
    }
    return size;
}

static const sc_encode_kernels SIZED(encode_kernels) = {
    .pair_up = SIZED(pair_up),
    .lift = SIZED(vector_lift),
    .measure = SIZED(measure),
    .pack = SIZED(pack),
};
