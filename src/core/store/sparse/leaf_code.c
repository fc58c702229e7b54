/* Joins a difference sequence and the block codec. */
#include "core/store/sparse/sparse.h"

#include "core/store/sparse/differences.h"

enum {
    WAVELET_LEVELS = 5
};

/* The keys fill the first slots of the shortest block that holds them. */
static sc_block_coding coding_of(sc_cell_type type, size_t count)
{
    int side_log2 = SC_MAX(sc_bit_length(count - 1), SC_MIN_BLOCK_CELLS_LOG2);

    return (sc_block_coding){type, 1, {(uint8_t)side_log2}, WAVELET_LEVELS, .entropy = true};
}

size_t sc_sparse_leaf_write(sc_context *ctx, const sc_cells *part, const sc_summary *summary,
                            uint8_t *bytes)
{
    sc_field_writer out = {.bytes = bytes};

    sc_differences_write(&out, part->offsets, part->slots, sc_box_cells(&part->box) - 1);
    if (sc_summary_has_one_key(summary))
        return out.position / 8;

    sc_block_coding coding = coding_of(part->type, part->slots);
    size_t slots = (size_t)1 << coding.side_log2[0];
    sc_cells block = {part->type, {1, {1}, {(int64_t)slots}}, slots, part->keys, part->mask, NULL};
    sc_coded_block coded = sc_block_encode(ctx, &coding, &block, summary);

    sc_field_write_varint(&out, coded.synopsis_size);
    uint8_t *synopsis = bytes + out.position / 8;
    memcpy(synopsis, coded.synopsis, coded.synopsis_size);
    memcpy(synopsis + coded.synopsis_size, coded.body, coded.body_size);
    return out.position / 8 + coded.synopsis_size + coded.body_size;
}

static sc_status fail_on_positions(sc_context *ctx)
{
    return sc_damaged(ctx, "a leaf's positions are malformed");
}

static sc_status open_positions(sc_context *ctx, const sc_node *leaf, const uint8_t *bytes,
                                sc_differences *positions)
{
    sc_field_reader in = sc_fields_in(bytes, leaf->spans[SC_SECTION_BODY].size);

    *positions = sc_differences_open(&in, leaf->summary.count, sc_box_cells(&leaf->box) - 1);
    return in.failed ? fail_on_positions(ctx) : SC_OK;
}

/* `in` stands after the positions. */
static sc_status read_keys(sc_context *ctx, sc_field_reader in, const sc_summary *summary,
                           sc_cells *cells)
{
    if (sc_summary_has_one_key(summary)) {
        for (size_t slot = 0; slot < summary->count; slot++)
            sc_item_set(cells->keys, sc_type_size_log2(cells->type), slot, summary->min);
        sc_mask_set_all(cells->mask, summary->count);
        return in.position == in.end ? SC_OK : sc_damaged(ctx, "a leaf has too many bytes");
    }

    sc_block_coding coding = coding_of(cells->type, summary->count);
    size_t synopsis_size = sc_field_read_varint(&in), left = (in.end - in.position) / 8;
    if (in.failed || synopsis_size > left)
        return sc_damaged(ctx, "a leaf's cells are cut short");

    const uint8_t *synopsis = in.bytes + in.position / 8;
    sc_coded_block coded = {synopsis, synopsis + synopsis_size, synopsis_size,
                            left - synopsis_size};
    size_t slots = (size_t)1 << coding.side_log2[0];

    SC_TRY(sc_block_decode(ctx, &coding, &coded, summary, cells));
    if (sc_mask_next(cells->mask, slots, summary->count) < slots)
        return sc_damaged(ctx, "a leaf has a gap among its cells");
    return SC_OK;
}

sc_status sc_sparse_leaf_read(sc_context *ctx, const sc_node *leaf, const uint8_t *bytes,
                              sc_cells *cells, uint64_t *offsets)
{
    sc_differences positions;

    SC_TRY(open_positions(ctx, leaf, bytes, &positions));
    if (offsets != NULL && !sc_differences_read(&positions, offsets))
        return fail_on_positions(ctx);
    cells->box = offsets != NULL ? leaf->box : (sc_box){0};
    cells->slots = leaf->summary.count;
    cells->offsets = offsets;
    return read_keys(ctx, positions.in, &leaf->summary, cells);
}

sc_status sc_sparse_leaf_find(sc_context *ctx, sc_cell_type type, const sc_node *leaf,
                              const uint8_t *bytes, const int64_t *position, bool *found,
                              uint64_t *key)
{
    uint64_t keys[SC_SCATTERED_LEAF_CELLS], mask[SC_SCATTERED_LEAF_CELLS / 64];
    sc_cells cells = {.type = type, .keys = keys, .mask = mask};
    sc_differences positions;

    sc_prefetch(bytes, leaf->spans[SC_SECTION_BODY].size);
    SC_TRY(open_positions(ctx, leaf, bytes, &positions));
    size_t slot = sc_differences_find(&positions, sc_box_offset(&leaf->box, position));
    *found = slot < leaf->summary.count;
    if (*found) {
        SC_TRY(read_keys(ctx, positions.in, &leaf->summary, &cells));
        *key = sc_cells_key(&cells, slot);
    }
    return SC_OK;
}
