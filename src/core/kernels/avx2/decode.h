/* Template: sc_decode_kernels for AVX2. */

typedef ITEM SIZED(vector) __attribute__((vector_size(32)));
typedef SIGNED_ITEM SIZED(signed_vector) __attribute__((vector_size(32)));
#define VECTOR SIZED(vector)
#define SHIFT_SIGNED(vector, bits) ((VECTOR)((SIZED(signed_vector))(vector) >> (bits)))

SPECIALIZED void SIZED(unpack_group)(const uint8_t *planes, int low_bits, bool rice,
                                     const uint8_t *ones, bool zigzagged, ITEM *out)
{
    int bytes = low_bits / 8, rest = low_bits % 8;
    __m256i thin[2], quotients[2];
    VECTOR value[SC_GROUP / LANES];

    read_thin_planes(planes + bytes * SC_GROUP, rest, thin);
    for (int half = 0; rice && half < 2; half++)
        quotients[half] = _mm256_add_epi8(load(ones + 32 * half), ~load(ones + 32 * half - 1));

    for (int i = 0; i < SC_GROUP / LANES; i++) {
        value[i] = (VECTOR)widen_bytes((uint8_t *)thin + i * LANES, WIDTH);
        if (rice)
            value[i] |= (VECTOR)widen_bytes((uint8_t *)quotients + i * LANES, WIDTH) << rest;
    }
    for (int byte = bytes - 1; byte >= 0; byte--) {
        for (int i = 0; i < SC_GROUP / LANES; i++)
            value[i] =
                value[i] << 8 | (VECTOR)widen_bytes(planes + byte * SC_GROUP + i * LANES, WIDTH);
    }
    for (int i = 0; i < SC_GROUP / LANES; i++)
        store(out + i * LANES, (__m256i)(zigzagged ? value[i] >> 1 ^ -(value[i] & 1) : value[i]));
}

SPECIALIZED void SIZED(unpack_groups)(const sc_packed_groups *packed, bool rice, bool zigzagged,
                                      ITEM *out)
{
    const uint8_t *planes = packed->planes, *ones = packed->ones;
    const uint8_t *end = packed->codes + packed->groups;

    for (const uint8_t *code = packed->codes; code < end; code++, out += SC_GROUP) {
        if (*code == 0) {
            for (int i = 0; i < SC_GROUP; i += LANES)
                store(out + i, _mm256_setzero_si256());
            continue;
        }

        int low_bits = *code - 1;
        SIZED(unpack_group)(planes, low_bits, rice, ones, zigzagged, out);
        planes += 8 * low_bits;
        if (rice)
            ones += SC_GROUP;
    }
}

KERNEL void SIZED(unpack)(const sc_packed_groups *packed, void *lanes)
{
    if (!packed->zigzagged)
        SIZED(unpack_groups)(packed, packed->ones != NULL, false, lanes);
    else if (packed->ones != NULL)
        SIZED(unpack_groups)(packed, true, true, lanes);
    else
        SIZED(unpack_groups)(packed, false, true, lanes);
}

/* As predict in plain/predict.h, for one vector. Long strides mostly have both neighbours. */
SPECIALIZED VECTOR SIZED(guess)(const sc_lift_step *step, size_t pair, const ITEM *average,
                                size_t stride, bool long_stride)
{
    size_t bit = pair & (step->period * 64 + 63);
    uint32_t before = mask_bits(step->before, bit, WIDTH),
             after = mask_bits(step->after, bit, WIDTH);
    VECTOR previous = (VECTOR)load(average - stride), next = (VECTOR)load(average + stride);

    if (long_stride && (before & after) == (1U << LANES) - 1)
        return SHIFT_SIGNED(next - previous + 2, 2);

    VECTOR left = (VECTOR)lanes_of_bits(before, WIDTH), right = (VECTOR)lanes_of_bits(after, WIDTH);
    VECTOR own = (VECTOR)load(average);
    VECTOR rise = ((own - previous) & left) + ((next - own) & right);
    return SHIFT_SIGNED(rise + (rise & (left ^ right)) + 2, 2);
}

/* `run` is the stride in bytes, or 32 for any that is a vector or more. */
SPECIALIZED void SIZED(unlift_runs)(sc_lift_step step, bool predicts, bool masked, int run,
                                    const ITEM *average, ITEM *out)
{
    size_t stride = (size_t)1 << step.stride_log2;

    for (size_t pair = 0; pair < step.pairs; pair += LANES) {
        VECTOR detail = (VECTOR)load(average + step.pairs + pair);
        if (predicts)
            detail += SIZED(guess)(&step, pair, average + pair, stride, run == 32);
        if (masked)
            detail &= (VECTOR)lanes_of_bits(mask_bits(step.complete, pair, WIDTH), WIDTH);

        VECTOR first = (VECTOR)load(average + pair) - SHIFT_SIGNED(detail, 1);
        if (run < 32) {
            store_zipped(out + 2 * pair, (__m256i)first, (__m256i)(first + detail), run);
        } else {
            ITEM *to = out + pair + (pair & (0 - stride));
            store(to, (__m256i)first);
            store(to + stride, (__m256i)(first + detail));
        }
    }
}

SPECIALIZED void SIZED(unlift_any)(const sc_lift_step *step, bool predicts, bool masked,
                                   const void *bands, void *lanes)
{
    size_t run = sizeof(ITEM) << step->stride_log2;

    if (run >= 32)
        SIZED(unlift_runs)(*step, predicts, masked, 32, bands, lanes);
    else if (run == 16)
        SIZED(unlift_runs)(*step, predicts, masked, 16, bands, lanes);
    else if (run == 8 || WIDTH == 64)
        SIZED(unlift_runs)(*step, predicts, masked, 8, bands, lanes);
    else if (run == 4 || WIDTH == 32)
        SIZED(unlift_runs)(*step, predicts, masked, 4, bands, lanes);
    else
        SIZED(unlift_runs)(*step, predicts, masked, 2, bands, lanes);
}

KERNEL void SIZED(unlift)(const sc_lift_step *step, const void *bands, void *lanes)
{
    if (step->pairs < LANES)
        sc_kernels_portable()->decode[sc_bit_length(WIDTH) - 4]->unlift(step, bands, lanes);
    else if (step->before != NULL && step->complete != NULL)
        SIZED(unlift_any)(step, true, true, bands, lanes);
    else if (step->before != NULL)
        SIZED(unlift_any)(step, true, false, bands, lanes);
    else
        SIZED(unlift_any)(step, false, step->complete != NULL, bands, lanes);
}

KERNEL void SIZED(expand)(const void *dense, const uint64_t *mask, size_t words, void *lanes)
{
    const ITEM *next = dense;

    for (size_t word = 0; word < words; word++) {
        ITEM *item = (ITEM *)lanes + word * 64;
        uint64_t bits = mask[word];

        if (bits + 1 <= 1) {
            for (size_t i = 0; i < 64; i += LANES)
                store(item + i, load(next + i) & broadcast(bits, 64));
            next += bits & 64;
            continue;
        }
        for (size_t i = 0; i < 64; i += SHUFFLED) {
            uint8_t byte = shuffled_bits(bits, i, WIDTH);

            shuffle_eight(next, sc_bit_ranks[byte], WIDTH, item + i);
            next += sc_bit_counts[byte] * SHUFFLED / 8;
        }
    }
}

static const sc_decode_kernels SIZED(decode_kernels) = {
    .unpack = SIZED(unpack),
    .unlift = SIZED(unlift),
    .expand = SIZED(expand),
};
