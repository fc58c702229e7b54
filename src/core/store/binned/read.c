/* Fetches and decodes records and bins, and goes through the bins of a segment, reading ahead. */
#include "core/store/binned/binned.h"

#include "core/codec/bin_code.h"
#include "core/kernels/kernels.h"

enum {
    WHOLE_SUBTREE_BYTES = 24 * 1024 /* up to this size, all the records under a node are one read */
};

sc_status sc_binned_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                             sc_node *children, size_t *count)
{
    sc_span record = parent->spans[SC_SECTION_TREE];
    sc_span subtree = {parent->extra.offset, parent->extra.size + record.size};
    const uint8_t *bytes;

    if (subtree.size <= WHOLE_SUBTREE_BYTES)
        SC_TRY(sc_fetch_ahead(ctx, &array->fetcher, SC_SECTION_TREE, subtree));
    SC_TRY(sc_fetch(ctx, &array->fetcher, SC_SECTION_TREE, record, &bytes));
    return sc_binned_record_read(ctx, bytes, &array->header, parent, children, count);
}

static sc_status fetch_part(sc_context *ctx, sc_array *array, const sc_node *bin,
                            sc_section section, sc_input *in)
{
    sc_span span = bin->spans[section];
    const uint8_t *bytes;

    if (bin->summary.count > array->header.parameters[SC_PARAMETER_FULLEST_BIN] ||
        span.size > sc_bin_size_limit(bin->summary.count))
        return sc_damaged(ctx, "a bin is too large");
    SC_TRY(sc_fetch(ctx, &array->fetcher, section, span, &bytes));
    *in = sc_input_of(bytes, span.size);
    return SC_OK;
}

sc_status sc_binned_keys(sc_context *ctx, sc_array *array, const sc_node *bin, void *keys)
{
    sc_input in;

    SC_TRY(fetch_part(ctx, array, bin, SC_SECTION_RESIDUALS, &in));
    return sc_bin_read_keys(ctx, in, sc_array_spec(array)->format.type, &bin->summary, keys);
}

sc_status sc_binned_offsets(sc_context *ctx, sc_array *array, const sc_node *bin, size_t slots,
                            const uint16_t **offsets)
{
    sc_input in;

    SC_TRY(fetch_part(ctx, array, bin, SC_SECTION_POSITIONS, &in));

    uint16_t *room = sc_scratch_get(ctx, (bin->summary.count + SC_PACK) * sizeof *room);
    *offsets = room;
    return sc_bin_read_offsets(ctx, in, bin->summary.count, slots, room);
}

/* Takes the bins of one segment in turn. */
typedef struct bin_walk {
    sc_array *array;
    const sc_node *segment;
    sc_box box; /* of the whole segment */
    sc_node *chunks, *bins;
    size_t chunk_count, next_chunk, bin_count, next_bin;
    void *keys; /* room for those of one bin */
} bin_walk;

static sc_status start_bins(sc_context *ctx, sc_array *array, const sc_node *segment,
                            bin_walk *walk)
{
    size_t most = sc_binned_most_children(&array->header);
    size_t fullest = array->header.parameters[SC_PARAMETER_FULLEST_BIN];

    *walk = (bin_walk){
        .array = array,
        .segment = segment,
        .box = sc_segment_box(&array->header.grid, segment->box.lower),
        .chunks = sc_allocate(ctx, 2 * most * sizeof(sc_node)),
        .keys = sc_allocate(ctx, (fullest + SC_PACK) * sizeof(uint64_t)),
    };
    walk->bins = walk->chunks + most;
    return sc_binned_children(ctx, array, segment, walk->chunks, &walk->chunk_count);
}

static void end_bins(sc_context *ctx, bin_walk *walk)
{
    sc_release(ctx, walk->chunks);
    sc_release(ctx, walk->keys);
}

/* Reads a bin's part of a section together with those of the bins after it. */
static sc_status read_ahead(sc_context *ctx, bin_walk *walk, const sc_node *bin, sc_section section)
{
    sc_span span = bin->spans[section];
    uint32_t rest = sc_span_end(walk->segment->spans[section]) - span.offset;

    if (sc_fetcher_holds(&walk->array->fetcher, section, span))
        return SC_OK;
    return sc_fetch_ahead(ctx, &walk->array->fetcher, section,
                          (sc_span){span.offset, SC_MIN(rest, span.size + SC_MERGED_READ_BYTES)});
}

/* NULL at the end. */
static sc_status next_bin(sc_context *ctx, bin_walk *walk, const sc_node **bin)
{
    *bin = NULL;
    if (walk->next_bin == walk->bin_count) {
        if (walk->next_chunk == walk->chunk_count)
            return SC_OK;
        sc_poll(ctx);
        walk->next_bin = 0;
        SC_TRY(sc_binned_children(ctx, walk->array, &walk->chunks[walk->next_chunk++], walk->bins,
                                  &walk->bin_count));
    }
    *bin = &walk->bins[walk->next_bin++];
    return read_ahead(ctx, walk, *bin, SC_SECTION_POSITIONS);
}

static inline void scatter(const void *keys, int size_log2, const uint16_t *offsets, size_t count,
                           void *slots)
{
    for (size_t i = 0; i < count; i++)
        sc_item_set(slots, size_log2, offsets[i], sc_item_get(keys, size_log2, i));
}

static void mark(const uint16_t *offsets, size_t count, uint64_t *mask)
{
    for (size_t i = 0; i < count; i++)
        sc_mask_set(mask, offsets[i]);
}

/* Decodes all the bins into dense cells. It sets their mask bits only if `marks`. */
static sc_status gather_bins(sc_context *ctx, sc_array *array, const sc_node *segment, bool marks,
                             sc_cells *cells)
{
    const sc_node *bin;
    bin_walk walk;

    SC_TRY(start_bins(ctx, array, segment, &walk));
    sc_cells_reset(cells, &walk.box);
    for (;;) {
        const uint16_t *offsets;

        SC_TRY(next_bin(ctx, &walk, &bin));
        if (bin == NULL)
            break;
        SC_TRY(read_ahead(ctx, &walk, bin, SC_SECTION_RESIDUALS));
        SC_TRY(sc_binned_keys(ctx, array, bin, walk.keys));
        SC_TRY(sc_binned_offsets(ctx, array, bin, cells->slots, &offsets));
        scatter(walk.keys, sc_type_size_log2(cells->type), offsets, bin->summary.count,
                cells->keys);
        if (marks)
            mark(offsets, bin->summary.count, cells->mask);
    }
    end_bins(ctx, &walk);
    return SC_OK;
}

sc_status sc_segment_gather(sc_context *ctx, sc_array *array, const sc_node *segment,
                            sc_cells *cells)
{
    bool full = segment->summary.count == sc_box_cells(&segment->box);

    SC_TRY(gather_bins(ctx, array, segment, !full, cells));
    if (!full)
        return sc_require_inside_node(ctx, cells, segment);
    sc_mask_set_box(cells->mask, &cells->box, &segment->box);
    return SC_OK;
}

/* The index of the first of `count` rising offsets that is at least `wanted`, or of the last. */
static size_t seek_offset(const uint16_t *offsets, size_t count, size_t wanted)
{
    size_t first = 0;

    for (; count > 1; count -= count / 2)
        first += offsets[first + count / 2 - 1] < wanted ? count / 2 : 0;
    return first;
}

sc_status sc_segment_find(sc_context *ctx, sc_array *array, const sc_node *segment,
                          const int64_t *position, bool *found, uint64_t *key)
{
    const sc_node *bin;
    bin_walk walk;
    size_t index = 0;

    SC_TRY(start_bins(ctx, array, segment, &walk));

    size_t wanted = sc_box_offset(&walk.box, position), slots = sc_box_cells(&walk.box);
    for (*found = false; !*found;) {
        const uint16_t *offsets;

        SC_TRY(next_bin(ctx, &walk, &bin));
        if (bin == NULL)
            break;
        SC_TRY(sc_binned_offsets(ctx, array, bin, slots, &offsets));
        index = seek_offset(offsets, bin->summary.count, wanted);
        *found = offsets[index] == wanted;
    }
    if (*found) {
        SC_TRY(sc_binned_keys(ctx, array, bin, walk.keys));
        *key = sc_item_get(walk.keys, sc_type_size_log2(sc_array_spec(array)->format.type), index);
    }
    end_bins(ctx, &walk);
    return SC_OK;
}

sc_status sc_segment_check(sc_context *ctx, sc_array *array, const sc_node *segment,
                           sc_cells *spare)
{
    SC_TRY(gather_bins(ctx, array, segment, true, spare));
    SC_TRY(sc_require_inside_node(ctx, spare, segment));
    if (sc_cells_count(ctx, spare) != segment->summary.count)
        return sc_damaged(ctx, "a position occurs twice in it");
    return SC_OK;
}
