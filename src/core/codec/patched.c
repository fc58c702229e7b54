/*
 * Stored, the values are a byte for each pack, the planes of the whole packs, and then a string
 * of bits: the values that do not fill a pack, and the patches.
 */
#include "core/codec/bin_coders.h"

#include "core/codec/block.h"

enum {
    MOST_PACKS = (1 << SC_MAX_BLOCK_CELLS_LOG2) / SC_PACK,
    PATCHED = 0x80, /* in a pack's byte, beside its width */
    INDEX_BITS = 6,
    PATCH_HEADER_BITS = 2 * INDEX_BITS,
    PATCH_PENALTY_BITS = 1, /* patches are slow, so they must save more than this each */
};

static size_t size_of_pack(size_t count, size_t pack)
{
    return SC_MIN(count - pack * SC_PACK, (size_t)SC_PACK);
}

/* Few patches are listed by their indexes, and many by a bit for each value. */
static bool lists_indexes(size_t patches, size_t size)
{
    return patches * INDEX_BITS < size;
}

/* The byte of a pack of `size` values. */
static uint8_t choose_width(const uint64_t *values, size_t size)
{
    uint8_t of_length[65] = {0};
    uint64_t any = 0;

    for (size_t i = 0; i < size; i++) {
        of_length[sc_bit_length(values[i])]++;
        any |= values[i];
    }

    size_t longest = (size_t)sc_bit_length(any), least_bits = longest * size, patches = 0;
    uint8_t best = (uint8_t)longest;
    for (size_t width = longest; width-- > 0 && (patches += of_length[width + 1]) < size;) {
        size_t bits = width * size + PATCH_HEADER_BITS + SC_MIN(patches * INDEX_BITS, size) +
                      patches * (longest - width + PATCH_PENALTY_BITS);

        if (bits < least_bits) {
            least_bits = bits;
            best = (uint8_t)(width | PATCHED);
        }
    }
    return best;
}

static void write_patches(const uint64_t *values, size_t size, int width, sc_field_writer *out)
{
    uint64_t patched = 0, any = 0;

    for (size_t i = 0; i < size; i++) {
        patched |= (uint64_t)(values[i] >> width != 0) << i;
        any |= values[i] >> width;
    }

    size_t patches = (size_t)sc_popcount(patched);
    int high_bits = sc_bit_length(any);
    bool listed = lists_indexes(patches, size);

    sc_field_write(out, patches - 1, INDEX_BITS);
    sc_field_write(out, (uint64_t)high_bits - 1, INDEX_BITS);
    if (!listed)
        sc_field_write(out, patched, (int)size);
    for (; patched != 0; patched &= patched - 1) {
        if (listed)
            sc_field_write(out, (uint64_t)sc_lowest_bit(patched), INDEX_BITS);
        sc_field_write(out, values[sc_lowest_bit(patched)] >> width, high_bits);
    }
}

void sc_patched_write(const sc_kernels *kernels, const uint64_t *values, size_t count,
                      sc_output *out)
{
    size_t whole = count / SC_PACK, packs = sc_mask_words(count);
    const uint8_t *bytes = out->next;

    for (size_t pack = 0; pack < packs; pack++)
        sc_output_byte(out, choose_width(values + pack * SC_PACK, size_of_pack(count, pack)));
    for (size_t pack = 0; pack < whole; pack++) {
        uint8_t code = (bytes[pack] & ~PATCHED) + 1, planes[8 * SC_PACK + SC_PLANES_SLACK];

        sc_output_bytes(out, planes,
                        kernels->encode[3]->pack(values + pack * SC_PACK, 1, &code, planes, NULL));
    }

    sc_field_writer bits = sc_output_fields(out);
    for (size_t i = whole * SC_PACK; i < count; i++)
        sc_field_write(&bits, values[i], bytes[whole] & ~PATCHED);
    for (size_t pack = 0; pack < packs; pack++) {
        if (bytes[pack] & PATCHED)
            write_patches(values + pack * SC_PACK, size_of_pack(count, pack),
                          bytes[pack] & ~PATCHED, &bits);
    }
    sc_output_end_fields(out, &bits);
}

#define FOR_ONE_LANE static inline __attribute__((always_inline))

/* Unchecked: the caller makes sure of room once for many fields. */
FOR_ONE_LANE uint64_t take_bits(sc_field_reader *in, int count)
{
    in->position += (size_t)count;
    return sc_bits_at(in->bytes, in->position - (size_t)count, count);
}

FOR_ONE_LANE void add_bits(void *lanes, int lane_log2, size_t index, uint64_t bits)
{
    sc_item_set(lanes, lane_log2, index, sc_item_get(lanes, lane_log2, index) | bits);
}

/* `lanes` are those of one pack. */
FOR_ONE_LANE bool read_patches(sc_field_reader *in, size_t size, int width, int lane_log2,
                               void *lanes)
{
    size_t patches = take_bits(in, INDEX_BITS) + 1;
    int high_bits = (int)take_bits(in, INDEX_BITS) + 1;
    size_t bits = SC_MIN(patches * INDEX_BITS, size) + patches * (size_t)high_bits;

    if (in->position + bits > in->end || width + high_bits > 8 << lane_log2)
        return false;
    if (lists_indexes(patches, size)) {
        uint64_t patched = 0;

        for (size_t i = 0; i < patches; i++) {
            size_t index = take_bits(in, INDEX_BITS);

            add_bits(lanes, lane_log2, index, take_bits(in, high_bits) << width);
            patched |= UINT64_C(1) << index;
        }
        return patched <= sc_low_bits((int)size);
    }

    uint64_t patched = take_bits(in, (int)size);
    if ((size_t)sc_popcount(patched) != patches)
        return false;
    for (; patched != 0; patched &= patched - 1)
        add_bits(lanes, lane_log2, (size_t)sc_lowest_bit(patched),
                 take_bits(in, high_bits) << width);
    return true;
}

/* `bytes` are those of the packs. */
FOR_ONE_LANE void read_bits(sc_input *in, const uint8_t *bytes, size_t count, int lane_log2,
                            uint8_t *lanes)
{
    size_t whole = count / SC_PACK, rest = count % SC_PACK, pack_size = SC_PACK << lane_log2;
    sc_field_reader bits = sc_fields_in(in->next, sc_input_left(in));

    if (rest > 0) {
        int width = bytes[whole] & ~PATCHED;

        if (!sc_input_require(in, rest * (size_t)width <= bits.end))
            return;
        memset(lanes + whole * pack_size, 0, pack_size);
        for (size_t i = count - rest; i < count; i++)
            sc_item_set(lanes, lane_log2, i, take_bits(&bits, width));
    }
    for (size_t pack = 0; pack < sc_mask_words(count); pack++) {
        if (bytes[pack] & PATCHED &&
            !sc_input_require(in,
                              read_patches(&bits, size_of_pack(count, pack), bytes[pack] & ~PATCHED,
                                           lane_log2, lanes + pack * pack_size)))
            return;
    }
    sc_input_take(in, sc_field_bytes(bits.position));
}

void sc_patched_read(const sc_kernels *kernels, sc_input *in, size_t count, int lane_log2,
                     void *lanes)
{
    size_t whole = count / SC_PACK, packs = sc_mask_words(count), planes = 0;
    const uint8_t *bytes = sc_input_take(in, packs);
    uint8_t codes[MOST_PACKS], widest = 0;
    sc_packs packed = {.packs = whole, .codes = codes};

    if (bytes == NULL)
        return;
    for (size_t pack = 0; pack < packs; pack++) {
        uint8_t width = bytes[pack] & ~PATCHED;

        codes[pack] = width + (width > 0);
        widest = SC_MAX(widest, width);
        planes += pack < whole ? width : 0;
    }
    packed.planes = sc_input_take(in, 8 * planes);
    if (!sc_input_require(in, widest <= 8 << lane_log2))
        return;

    kernels->decode[lane_log2]->unpack(&packed, lanes);
    if (lane_log2 == 1)
        read_bits(in, bytes, count, 1, lanes);
    else if (lane_log2 == 2)
        read_bits(in, bytes, count, 2, lanes);
    else
        read_bits(in, bytes, count, 3, lanes);
}
