/*
 * A mask may be inverted, and XORed with itself one step along any of its axes. That leaves the
 * outline of a coast, the corners of a box, or one map of a cube whose mask does not change.
 */
#include "core/codec/mask_code.h"

#include "core/codec/sequence.h"

/* Flags of the first byte, the method. Each of its lower bits stands for an axis that is XORed. */
enum {
    INVERTED = 0x40,
    RAW = 0x80,
};

/*
 * A short gap takes about this many bits. Where gaps are more frequent than that, raw bits are
 * smaller.
 */
enum {
    DENSE_GAP_BITS = 4
};

static int log2_from(const sc_workspace *work, const uint8_t *side_log2, int axis)
{
    int total = 0;

    for (; axis < work->coding->ndims; axis++)
        total += side_log2[axis];
    return total;
}

static void clear_spare_bits(uint64_t *mask, size_t bits)
{
    mask[0] &= sc_low_bits((int)SC_MIN(bits, 64));
}

static void invert(uint64_t *mask, size_t bits)
{
    for (size_t word = 0; word < sc_mask_words(bits); word++)
        mask[word] = ~mask[word];
    clear_spare_bits(mask, bits);
}

/* XORs each bit with the one `distance` before it, which is a power of two. */
static void differentiate(const uint64_t *mask, size_t bits, size_t distance, uint64_t *edges)
{
    size_t words = sc_mask_words(bits);

    if (distance >= 64) {
        for (size_t word = 0; word < words; word++)
            edges[word] = mask[word] ^ (word >= distance / 64 ? mask[word - distance / 64] : 0);
        return;
    }
    edges[0] = mask[0] ^ mask[0] << distance;
    for (size_t word = 1; word < words; word++)
        edges[word] = mask[word] ^ (mask[word] << distance | mask[word - 1] >> (64 - distance));
    clear_spare_bits(edges, bits);
}

void sc_gaps_write(const sc_workspace *work, const uint64_t *mask, size_t count, sc_output *out)
{
    work->kernels->bits->find_gaps(mask, count, work->gaps);
    sc_output_varint(out, count);
    sc_sequence_write(work, (sc_sequence){count, 1, .rice = true}, work->gaps, out);
}

size_t sc_gaps_read(const sc_workspace *work, sc_input *in)
{
    uint64_t count = sc_input_varint(in);

    if (sc_input_require(in, count <= work->slots))
        sc_sequence_read(work, (sc_sequence){count, 1, .rice = true}, in, work->gaps);
    return in->failed ? 0 : count;
}

/*
 * An axis's bit in the method; for `ndims`, the first unused one. Axes on which the block is one
 * cell long are not counted, so that adding such an axis changes no byte.
 */
static unsigned bit_of_axis(const sc_workspace *work, int axis)
{
    unsigned bit = 1;

    while (axis-- > 0)
        bit <<= work->coding->side_log2[axis] > 0;
    return bit;
}

void sc_mask_write(sc_workspace work, const uint8_t *side_log2, const uint64_t *mask,
                   sc_output *out)
{
    size_t bits = (size_t)1 << log2_from(&work, side_log2, 0), words = sc_mask_words(bits);
    uint64_t *edges = sc_workspace_take_mask(&work), *trial = sc_workspace_take_mask(&work);
    size_t count = work.kernels->bits->count(mask, words), raw_size = (bits + 7) / 8;
    unsigned method = 0;

    sc_mask_copy(edges, mask, bits);
    if (count > bits / 2) {
        invert(edges, bits);
        count = bits - count;
        method = INVERTED;
    }
    for (int axis = 0; axis < work.coding->ndims; axis++) {
        differentiate(edges, bits, (size_t)1 << log2_from(&work, side_log2, axis + 1), trial);

        size_t fewer = work.kernels->bits->count(trial, words);
        if (side_log2[axis] > 0 && fewer < count) {
            sc_mask_copy(edges, trial, bits);
            count = fewer;
            method |= bit_of_axis(&work, axis);
        }
    }

    sc_output coded = {.start = out->next, .next = out->next};
    sc_output_byte(&coded, method);
    if (count * DENSE_GAP_BITS < bits) {
        sc_gaps_write(&work, edges, count, &coded);
        if (sc_output_size(&coded) <= raw_size) {
            out->next = coded.next;
            return;
        }
    }
    sc_output_byte(out, RAW);
    sc_output_bytes(out, mask, raw_size);
}

static void read_edges(const sc_workspace *work, size_t bits, sc_input *in, uint64_t *mask)
{
    size_t count = sc_gaps_read(work, in), next = 0;
    const uint16_t *gaps = work->gaps;
    uint64_t word = 0;

    /* The word is built in a register, and stored each time, so that no branch depends on a gap. */
    for (size_t i = 0, last = 0; i < count; i++, last = next++) {
        next += gaps[i];
        if (next >= bits) {
            sc_input_require(in, false);
            return;
        }
        word = ((next ^ last) < 64 ? word : 0) | UINT64_C(1) << next % 64;
        mask[next / 64] = word;
    }
}

void sc_mask_read(const sc_workspace *work, const uint8_t *side_log2, sc_input *in, uint64_t *mask)
{
    size_t bits = (size_t)1 << log2_from(work, side_log2, 0);
    unsigned method = sc_input_byte(in);

    sc_mask_clear_all(mask, bits);
    if (method == RAW) {
        const uint8_t *raw = sc_input_take(in, (bits + 7) / 8);

        if (raw != NULL)
            memcpy(mask, raw, (bits + 7) / 8);
        clear_spare_bits(mask, bits);
        return;
    }
    sc_input_require(in, (method & ~INVERTED) < bit_of_axis(work, work->coding->ndims));
    read_edges(work, bits, in, mask);
    for (int axis = 0; axis < work->coding->ndims; axis++) {
        if (work->coding->side_log2[axis] > 0 && (method & bit_of_axis(work, axis)) != 0)
            work->kernels->bits->integrate(mask, sc_mask_words(bits),
                                           (size_t)1 << log2_from(work, side_log2, axis + 1));
    }
    clear_spare_bits(mask, bits);
    if (method & INVERTED)
        invert(mask, bits);
}

void sc_exceptions_write(const sc_workspace *work, const void *keys, const uint64_t *mask,
                         sc_output *out)
{
    size_t count = sc_workspace_masks(work)->compact(keys, mask, work->words, work->spare[0]);
    uint64_t min, max;

    sc_workspace_keys(work)->extremes(work->spare[0], count, &min, &max);
    sc_mask_write(*work, work->coding->side_log2, mask, out);
    sc_output_byte(out, min == max);
    sc_output_bytes(out, work->spare[0], (min == max ? 1 : count) << work->size_log2);
}

sc_exceptions sc_exceptions_read(sc_workspace *work, sc_input *in, uint64_t *remaining)
{
    sc_exceptions list = {.mask = sc_workspace_take_mask(work)};

    sc_mask_read(work, work->coding->side_log2, in, list.mask);
    sc_mask_subtract(remaining, list.mask, work->slots);

    uint8_t uniform = sc_input_byte(in);
    sc_input_require(in, uniform <= 1);
    list.uniform = uniform;
    list.keys =
        sc_input_take(in, (uniform ? 1 : sc_workspace_count(work, list.mask)) << work->size_log2);
    return list;
}

void sc_exceptions_paint(const sc_workspace *work, const sc_exceptions *list, void *keys)
{
    int bits = 8 << work->size_log2;
    size_t bit = 0;

    if (list->uniform) {
        sc_workspace_masks(work)->paint(keys, list->mask, work->words,
                                        sc_bits_at(list->keys, 0, bits));
        return;
    }
    for (size_t slot = sc_mask_next(list->mask, work->slots, 0); slot < work->slots;
         slot = sc_mask_next(list->mask, work->slots, slot + 1), bit += (size_t)bits)
        sc_item_set(keys, work->size_log2, slot, sc_bits_at(list->keys, bit, bits));
}
