/*
 * Stored, a sequence is its packs' codes, their low bits, and with Rice codes their quotients in
 * unary. The values that do not fill a pack are its first, the head, so that the others line up
 * with the wavelet's bands; the head's low bits follow the codes, one value after another.
 */
#include "core/codec/sequence.h"

enum {
    CODES_DIFFER = 0x80
};

static size_t head_count(sc_sequence sequence)
{
    return sequence.count % SC_PACK;
}

static void *whole_packs(sc_sequence sequence, void *lanes)
{
    return (char *)lanes + (head_count(sequence) << sequence.lane_log2);
}

/* As the kernels' `measure`, for the head. Returns the bits of its quotients' unary codes. */
static inline size_t measure_head_of(sc_sequence sequence, int lane_log2, const void *lanes,
                                     void *numbers, uint8_t *code)
{
    size_t count = head_count(sequence), unary_bits = count;
    int unused = 64 - (8 << lane_log2);
    uint64_t any = 0, high_sum = 0, low_sum = count / 2;

    for (size_t i = 0; i < count; i++) {
        uint64_t number = sc_item_get(lanes, lane_log2, i);

        if (sequence.is_signed)
            number = sc_zigzag((int64_t)(number << unused) >> unused);
        sc_item_set(numbers, lane_log2, i, number);
        any |= number;
        high_sum += number >> 32;
        low_sum += (uint32_t)number;
    }
    *code =
        sc_pack_code(any, (high_sum / count << 32) + ((high_sum % count << 32) + low_sum) / count,
                     sequence.rice);
    if (*code == 0 || !sequence.rice)
        return 0;
    for (size_t i = 0; i < count; i++)
        unary_bits += sc_item_get(numbers, lane_log2, i) >> (*code - 1);
    return unary_bits;
}

static size_t measure_head(sc_sequence sequence, const void *lanes, void *numbers, uint8_t *code)
{
    return sequence.lane_log2 == 1   ? measure_head_of(sequence, 1, lanes, numbers, code)
           : sequence.lane_log2 == 2 ? measure_head_of(sequence, 2, lanes, numbers, code)
                                     : measure_head_of(sequence, 3, lanes, numbers, code);
}

/* Returns the least code, and gives the bits that each code needs above that. */
static uint8_t least_code(const uint8_t *codes, size_t count, int *width)
{
    uint8_t least = UINT8_MAX, greatest = 0;

    for (size_t i = 0; i < count; i++) {
        least = SC_MIN(least, codes[i]);
        greatest = SC_MAX(greatest, codes[i]);
    }
    *width = sc_bit_length(greatest - least);
    return least;
}

void sc_sequence_measure(const sc_workspace *work, sc_sequence sequence, const void *lanes,
                         sc_measured_sequence *measured)
{
    size_t head = head_count(sequence), packs = sc_mask_words(sequence.count);
    size_t field_bits = 0, other_bits = 0;
    uint8_t *codes = measured->codes;
    int width;

    measured->sequence = sequence;
    measured->size = 0;
    if (sequence.count == 0)
        return;
    if (head > 0) {
        other_bits = measure_head(sequence, lanes, measured->numbers, codes);
        field_bits = codes[0] > 0 ? head * (codes[0] - 1U) : 0;
    }
    other_bits += work->kernels->encode[sequence.lane_log2]->measure(
        (const char *)lanes + (head << sequence.lane_log2), sequence.count / SC_PACK,
        sequence.is_signed, sequence.rice, whole_packs(sequence, measured->numbers),
        codes + (head > 0));
    least_code(codes, packs, &width);
    field_bits += width > 0 ? 3 + packs * (size_t)width : 0;
    measured->size = 1 + sc_field_bytes(field_bits) + sc_field_bytes(other_bits);
}

/* Writes the codes and the head's low bits. Returns how many quotients the head has in `ones`. */
static size_t write_fields(const sc_workspace *work, const sc_measured_sequence *measured,
                           sc_output *out)
{
    sc_sequence sequence = measured->sequence;
    const uint8_t *codes = measured->codes;
    size_t packs = sc_mask_words(sequence.count), head = codes[0] > 0 ? head_count(sequence) : 0;
    int width, low_bits = codes[0] - 1;
    uint8_t least = least_code(codes, packs, &width), *quotients = work->ones;

    sc_output_byte(out, least | (width > 0 ? CODES_DIFFER : 0));

    sc_field_writer bits = sc_output_fields(out);
    if (width > 0) {
        sc_field_write_short(&bits, (uint64_t)width, 3);
        for (size_t i = 0; i < packs; i++)
            sc_field_write_short(&bits, codes[i] - least, width);
    }
    for (size_t i = 0; i < head; i++) {
        uint64_t number = sc_item_get(measured->numbers, sequence.lane_log2, i);

        sc_field_write(&bits, number, low_bits);
        if (sequence.rice)
            quotients[i] = (uint8_t)(number >> low_bits);
    }
    sc_output_end_fields(out, &bits);
    return head;
}

void sc_sequence_write_measured(const sc_workspace *work, const sc_measured_sequence *measured,
                                sc_output *out)
{
    sc_sequence sequence = measured->sequence;
    const uint8_t *codes = measured->codes + (head_count(sequence) > 0);
    size_t packs = sequence.count / SC_PACK;

    if (sequence.count == 0)
        return;

    size_t quotients = write_fields(work, measured, out);
    out->next += work->kernels->encode[sequence.lane_log2]->pack(
        whole_packs(sequence, measured->numbers), packs, codes, out->next,
        sequence.rice ? work->ones + quotients : NULL);
    if (!sequence.rice)
        return;
    for (size_t i = 0; i < packs; i++)
        quotients += codes[i] > 0 ? SC_PACK : 0;
    out->next += work->kernels->bits->write_unary(work->ones, quotients, out->next);
}

void sc_sequence_write(const sc_workspace *work, sc_sequence sequence, void *lanes, sc_output *out)
{
    sc_measured_sequence measured = {.numbers = lanes, .codes = work->codes};

    sc_sequence_measure(work, sequence, lanes, &measured);
    sc_sequence_write_measured(work, &measured, out);
}

/* Returns the bit at which the codes end, counted from `in`, which it leaves at their start. */
static size_t read_codes(const sc_workspace *work, size_t count, sc_input *in)
{
    uint8_t first = sc_input_byte(in), least = first & ~CODES_DIFFER, *codes = work->codes;

    if ((first & CODES_DIFFER) == 0) {
        memset(codes, least, count);
        return 0;
    }

    int width = (int)sc_bits_at(in->next, 0, 3);
    size_t end = 3 + count * (size_t)width;
    if (!sc_input_require(in, end <= 8 * sc_input_left(in)))
        return 0;
    for (size_t start = 0; start < count; start += 8) {
        uint64_t eight = sc_bits_at(in->next, 3 + start * (size_t)width, 56);

        /* Each round moves the upper half of every field to the middle of its room. */
        eight = (eight & sc_low_bits(4 * width)) | eight >> 4 * width << 32;
        for (int half = 2; half > 0; half /= 2) {
            uint64_t keep = sc_low_bits(half * width) * (UINT64_MAX / sc_low_bits(16 * half));
            eight = (eight & keep) | (eight >> half * width & keep) << 8 * half;
        }
        eight += UINT64_C(0x0101010101010101) * least;
        memcpy(codes + start, &eight, sizeof eight);
    }
    return end;
}

/* Finds the ends of `count` unary codes. */
static const uint8_t *read_unary(const sc_workspace *work, size_t count, sc_input *in)
{
    work->ones[-1] = UINT8_MAX;
    sc_input_take(in,
                  work->kernels->bits->find_ones(in->next, sc_input_left(in), count, work->ones));
    return work->ones;
}

/*
 * Most heads have 16-bit lanes, so those get loops of a fixed length, which the compiler
 * vectorises.
 */
static void read_short_head(sc_sequence sequence, int low_bits, const uint8_t *bytes, size_t bit,
                            const uint8_t *ones, void *lanes)
{
    uint16_t values[SC_PACK], keep = (uint16_t)sc_low_bits(low_bits), weight = (uint16_t)(keep + 1);

    memset(values, 0, sizeof values);
    for (size_t i = 0; i < head_count(sequence) && low_bits > 0;
         i += 3, bit += 3 * (size_t)low_bits) {
        uint64_t three = sc_bits_at(bytes, bit, 56);

        values[i] = (uint16_t)three;
        values[i + 1] = (uint16_t)(three >> low_bits);
        values[i + 2] = (uint16_t)(three >> 2 * low_bits);
    }
    for (size_t i = 0; i < SC_PACK; i++)
        values[i] &= keep;
    for (ptrdiff_t i = 0; ones != NULL && i < SC_PACK; i++)
        values[i] |= (uint16_t)(((ones[i] - ones[i - 1] - 1) & SC_LAST_QUOTIENT) * weight);
    for (size_t i = 0; sequence.is_signed && i < SC_PACK; i++)
        values[i] = (uint16_t)(values[i] >> 1 ^ (0 - (values[i] & 1)));
    memcpy(lanes, values, head_count(sequence) * sizeof *values);
}

/* The low bits follow each other from `bit` on. */
static void read_head(sc_sequence sequence, int code, const uint8_t *bytes, size_t bit,
                      const uint8_t *ones, void *lanes)
{
    int low_bits = code - 1;

    if (code == 0) {
        memset(lanes, 0, head_count(sequence) << sequence.lane_log2);
        return;
    }
    if (sequence.lane_log2 == 1) {
        read_short_head(sequence, low_bits, bytes, bit, ones, lanes);
        return;
    }
    for (ptrdiff_t i = 0; i < (ptrdiff_t)head_count(sequence); i++, bit += (size_t)low_bits) {
        uint64_t value = sc_bits_at(bytes, bit, low_bits);

        if (ones != NULL)
            value |= (uint64_t)((ones[i] - ones[i - 1] - 1) & SC_LAST_QUOTIENT) << low_bits;
        sc_item_set(lanes, sequence.lane_log2, (size_t)i,
                    sequence.is_signed ? (uint64_t)sc_unzigzag(value) : value);
    }
}

void sc_sequence_read(const sc_workspace *work, sc_sequence sequence, sc_input *in, void *lanes)
{
    size_t head = head_count(sequence);
    sc_packs packed = {
        .packs = sequence.count / SC_PACK,
        .codes = work->codes + (head > 0),
        .zigzagged = sequence.is_signed,
    };

    if (sequence.count == 0 || !sc_input_require(in, sc_input_left(in) > 0))
        return;

    size_t head_start = read_codes(work, packed.packs + (head > 0), in);
    uint8_t head_code = head > 0 ? work->codes[0] : 0, greatest = head_code;
    unsigned filled = 0, code_sum = 0;

    for (size_t pack = 0; pack < packed.packs; pack++) {
        greatest = SC_MAX(greatest, packed.codes[pack]);
        filled += packed.codes[pack] != 0;
        code_sum += packed.codes[pack];
    }
    sc_input_require(in, greatest <= (8 << sequence.lane_log2) + !sequence.rice);

    size_t head_quotients = head_code != 0 ? head : 0;
    size_t head_end = head_start + head_quotients * (head_code - 1U);
    const uint8_t *head_bytes = sc_input_take(in, (head_end + 7) / 8), *ones = NULL;

    packed.planes = sc_input_take(in, 8 * (size_t)(code_sum - filled));
    if (sequence.rice) {
        ones = read_unary(work, head_quotients + (size_t)filled * SC_PACK, in);
        packed.ones = ones + head_quotients;
    }
    if (in->failed)
        return;
    if (head > 0)
        read_head(sequence, head_code, head_bytes, head_start, ones, lanes);
    work->kernels->decode[sequence.lane_log2]->unpack(&packed, whole_packs(sequence, lanes));
}
