/* Offsets become gaps, and keys become residuals in whichever of three coders suits them. */
#include "core/codec/bin_code.h"

#include "core/codec/bin_coders.h"
#include "core/codec/value_map.h"

/* These numbers are stored. */
typedef enum coder {
    CODER_PATCHED,
    CODER_PATCHED_DELTAS,
    CODER_BOUNDED_FPC,
    CODERS,
} coder;

/* A slower coder must save 1 / this of the size. */
static const size_t share_to_save[CODERS] = {[CODER_PATCHED_DELTAS] = 64, [CODER_BOUNDED_FPC] = 8};

size_t sc_bin_size_limit(size_t count)
{
    return 32 + count * (sizeof(uint16_t) + sizeof(uint64_t)) + sc_bounded_fpc_size_limit(count);
}

void sc_bin_write_offsets(sc_context *ctx, const uint16_t *offsets, size_t count, sc_output *out)
{
    uint64_t *gaps = sc_scratch_get(ctx, count * sizeof *gaps);

    gaps[0] = offsets[0];
    for (size_t i = 1; i < count; i++)
        gaps[i] = offsets[i] - offsets[i - 1] - 1U;
    sc_patched_write(ctx->kernels, gaps, count, out);
}

sc_status sc_bin_read_offsets(sc_context *ctx, sc_input in, size_t count, size_t slots,
                              uint16_t *offsets)
{
    size_t reach = count;

    sc_patched_read(ctx->kernels, &in, count, 1, offsets);
    if (in.failed || sc_input_left(&in) > 0)
        return sc_damaged(ctx, "the positions of a bin are malformed");
    for (size_t start = 0; start < count; start += SC_MOST_TOTALLED) {
        size_t batch = SC_MIN(count - start, (size_t)SC_MOST_TOTALLED);

        reach += (size_t)ctx->kernels->keys[1]->total(offsets + start, batch, false).sum;
    }
    ctx->kernels->decode[1]->accumulate(offsets, sc_mask_words(count), false);
    if (reach > slots)
        return sc_damaged(ctx, "a bin has cells outside its segment");
    return SC_OK;
}

/* The workspace of a block of one axis, cut down to the packs that the bin fills. */
static sc_workspace open_workspace(sc_context *ctx, sc_block_coding *coding, sc_cell_type type,
                                   size_t count, size_t extra)
{
    int slots_log2 = SC_MAX(sc_bit_length(count - 1), SC_MIN_BLOCK_CELLS_LOG2);

    *coding = (sc_block_coding){.type = type, .ndims = 1, .side_log2 = {(uint8_t)slots_log2}};

    sc_workspace work = sc_workspace_open(ctx, coding, extra);
    work.words = sc_mask_words(count);
    work.slots = work.words * SC_PACK;
    return work;
}

typedef struct residuals {
    const uint64_t *codes;
    size_t count;
    int lane_log2, bits;
} residuals;

/* Differences wrap in the lane, and are zigzagged. */
static void take_deltas(const residuals *from, uint64_t *deltas)
{
    int unused = 64 - (8 << from->lane_log2);

    for (size_t i = 0; i < from->count; i++) {
        uint64_t delta = from->codes[i] - (i > 0 ? from->codes[i - 1] : 0);

        deltas[i] = sc_zigzag((int64_t)(delta << unused) >> unused);
    }
}

/* Writes the residuals in each way, and keeps the best. */
static coder write_residuals(sc_workspace *work, const residuals *from, sc_output *out)
{
    uint8_t *start = out->next;
    uint8_t *room = sc_workspace_take(work, sc_bounded_fpc_size_limit(from->count));
    coder best = CODER_PATCHED;

    sc_patched_write(work->kernels, from->codes, from->count, out);
    for (coder other = CODER_PATCHED_DELTAS; other < CODERS; other++) {
        size_t size = (size_t)(out->next - start);
        sc_output trial = {.start = room, .next = room};

        if (other == CODER_PATCHED_DELTAS) {
            take_deltas(from, work->spare[0]);
            sc_patched_write(work->kernels, work->spare[0], from->count, &trial);
        } else {
            sc_bounded_fpc_write(work->kernels, from->codes, from->count, from->bits,
                                 work->spare[0], &trial);
        }
        if (sc_output_size(&trial) < size - size / share_to_save[other]) {
            out->next = start;
            sc_output_bytes(out, room, sc_output_size(&trial));
            best = other;
        }
    }
    return best;
}

/* The keys that the value map cannot take are stored whole, each after its index. */
static void write_misfits(const sc_workspace *work, const uint64_t *misfits, const void *keys,
                          sc_output *out)
{
    size_t size = sc_type_size(work->coding->type);

    for (size_t i = sc_mask_next(misfits, work->slots, 0); i < work->slots;
         i = sc_mask_next(misfits, work->slots, i + 1)) {
        sc_output_varint(out, i);
        sc_output_bytes(out, (const uint8_t *)keys + i * size, size);
    }
}

static void read_misfits(sc_input *in, size_t count, size_t size, uint8_t *keys)
{
    while (sc_input_left(in) > 0) {
        uint64_t index = sc_input_varint(in);
        const uint8_t *key = sc_input_take(in, size);

        if (sc_input_require(in, index < count))
            memcpy(keys + index * size, key, size);
    }
}

void sc_bin_write_keys(sc_context *ctx, sc_cell_type type, const sc_summary *summary,
                       const void *keys, sc_output *out)
{
    if (sc_summary_has_one_key(summary))
        return;

    size_t count = summary->count;
    sc_block_coding coding;
    sc_workspace work = open_workspace(ctx, &coding, type, count, 6 * sc_items_size(count));
    uint64_t *mask = sc_workspace_take_mask(&work), *misfits = sc_workspace_take_mask(&work);
    uint64_t *codes = work.lanes;

    sc_mask_set_all(mask, count);
    sc_mapped_cells mapped = sc_value_map_choose(&work, keys, mask, NULL, misfits);
    sc_workspace_keys(&work)->to_codes(mapped.items, work.words, &mapped.map.linear, 3, codes);
    for (size_t i = sc_mask_next(misfits, count, 0); i < count;
         i = sc_mask_next(misfits, count, i + 1))
        codes[i] = i > 0 ? codes[i - 1] : 0;

    uint8_t *first = out->next++;
    sc_value_map_write(&work, &mapped.map, summary->min, out);

    residuals from = {codes, count, mapped.map.lane_log2, sc_bit_length(mapped.last_code | 1)};
    coder chosen = write_residuals(&work, &from, out);
    *first = (uint8_t)(sc_value_map_flags(&mapped.map) | chosen << SC_VALUE_MAP_FLAG_BITS);
    write_misfits(&work, misfits, keys, out);
}

sc_status sc_bin_read_keys(sc_context *ctx, sc_input in, sc_cell_type type,
                           const sc_summary *summary, void *keys)
{
    size_t count = summary->count;

    if (sc_summary_has_one_key(summary) && sc_input_left(&in) == 0) {
        ctx->kernels->keys[sc_type_size_log2(type)]->fill(keys, count, summary->min);
        return SC_OK;
    }

    sc_block_coding coding;
    sc_workspace work = open_workspace(ctx, &coding, type, count, 0);
    unsigned first = sc_input_byte(&in), chosen = first >> SC_VALUE_MAP_FLAG_BITS;
    sc_value_map map = sc_value_map_read(&work, first, summary->min, &in);

    if (sc_input_require(&in, chosen < CODERS && !sc_summary_has_one_key(summary))) {
        if (chosen == CODER_BOUNDED_FPC)
            sc_bounded_fpc_read(work.kernels, &in, count, map.lane_log2, work.lanes);
        else
            sc_patched_read(work.kernels, &in, count, map.lane_log2, work.lanes);
    }
    if (!in.failed) {
        if (chosen == CODER_PATCHED_DELTAS)
            work.kernels->decode[map.lane_log2]->accumulate(work.lanes, work.words, true);
        sc_codes_to_keys(&work, &map, work.lanes, work.words, keys);
        read_misfits(&in, count, sc_type_size(type), keys);
    }
    return in.failed ? sc_damaged(ctx, "the residuals of a bin are malformed") : SC_OK;
}
