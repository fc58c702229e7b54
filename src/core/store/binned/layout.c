/* Reads a binned array: nodes from their records, a bin as a run, and a segment as a block. */
#include "core/codec/bin_code.h"
#include "core/codec/block.h"
#include "core/kernels/kernels.h"
#include "core/store/binned/record.h"
#include "core/store/block_tree/record.h"
#include "core/store/cursor.h"

enum {
    WHOLE_SUBTREE_BYTES = 24 * 1024 /* up to this size, all the records under a node are one read */
};

static int cells_log2_at(const sc_grid *grid, int level)
{
    int cells_log2 = 0;

    for (int axis = 0; axis < grid->ndims; axis++)
        cells_log2 += sc_grid_side_log2(grid, level, axis);
    return cells_log2;
}

int sc_segment_grid_level(const sc_grid *grid)
{
    int level = grid->chunk_level;

    while (cells_log2_at(grid, level) > SC_MAX_BLOCK_CELLS_LOG2)
        level--;
    return level;
}

size_t sc_segment_slots(const sc_header *header)
{
    return (size_t)1 << cells_log2_at(&header->grid, sc_segment_grid_level(&header->grid));
}

static size_t most_slots(const sc_header *header)
{
    return header->parameters[SC_PARAMETER_FULLEST_BIN];
}

static sc_status read_root(sc_context *ctx, sc_array *array, sc_node *root)
{
    const sc_header *header = &array->header;
    sc_span tree = header->sections[SC_SECTION_TREE];
    uint64_t record = header->parameters[SC_PARAMETER_ROOT_RECORD];
    size_t slots = sc_segment_slots(header);

    *root = (sc_node){
        .box = header->spec.bounds,
        .summary = header->summary,
        .blocks = header->parameters[SC_PARAMETER_BINS],
        .level = sc_binned_root_level(&header->grid),
        .constant = sc_summary_is_constant(&header->summary, sc_box_cells(&header->spec.bounds)),
        .extra = {tree.offset, tree.size - (uint32_t)record},
    };
    root->spans[SC_SECTION_TREE] = (sc_span){sc_span_end(root->extra), (uint32_t)record};
    root->spans[SC_SECTION_POSITIONS] = header->sections[SC_SECTION_POSITIONS];
    root->spans[SC_SECTION_RESIDUALS] = header->sections[SC_SECTION_RESIDUALS];

    /* Each group of 64 positions takes a byte, so a small value cannot claim endless cells. */
    if (record > tree.size || most_slots(header) > slots || root->blocks > root->summary.count ||
        root->summary.count > (uint64_t)root->spans[SC_SECTION_POSITIONS].size * SC_GROUP)
        return sc_damaged(ctx, "the root of its tree is malformed");
    return SC_OK;
}

static sc_status read_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                               sc_node *children, size_t *count)
{
    sc_span record = parent->spans[SC_SECTION_TREE];
    sc_span subtree = {parent->extra.offset, parent->extra.size + record.size};

    if (subtree.size <= WHOLE_SUBTREE_BYTES)
        sc_fetch_ahead(&array->fetcher, SC_SECTION_TREE, subtree);
    return sc_binned_record_read(ctx, sc_fetch(&array->fetcher, SC_SECTION_TREE, record),
                                 &array->header, parent, children, count);
}

static sc_status fetch_part(sc_context *ctx, sc_array *array, const sc_node *bin,
                            sc_section section, sc_input *in)
{
    sc_span span = bin->spans[section];

    if (bin->summary.count > most_slots(&array->header) ||
        span.size > sc_bin_size_limit(bin->summary.count))
        return sc_damaged(ctx, "a bin is too large");
    *in = sc_input_of(sc_fetch(&array->fetcher, section, span), span.size);
    return SC_OK;
}

static sc_status read_keys(sc_context *ctx, sc_array *array, const sc_node *bin, void *keys)
{
    sc_input in;

    SC_TRY(fetch_part(ctx, array, bin, SC_SECTION_RESIDUALS, &in));
    return sc_bin_read_keys(ctx, in, sc_array_spec(array)->format.type, &bin->summary, keys);
}

/* The offsets lie in the scratch space, so a bin's keys must be read before them. */
static sc_status read_offsets(sc_context *ctx, sc_array *array, const sc_node *bin, size_t slots,
                              const uint16_t **offsets)
{
    sc_input in;

    SC_TRY(fetch_part(ctx, array, bin, SC_SECTION_POSITIONS, &in));

    uint16_t *room = sc_scratch_get(ctx, (bin->summary.count + SC_GROUP) * sizeof *room);
    *offsets = room;
    return sc_bin_read_offsets(ctx, in, bin->summary.count, slots, room);
}

/* Operations rely on cells being within the bounds, which a segment may reach past. */
static sc_status require_inside(sc_context *ctx, sc_cells *cells, const sc_node *node)
{
    if (sc_box_equal(&cells->box, &node->box))
        return SC_OK;

    size_t count = sc_cells_count(ctx, cells);
    sc_cells_keep_region(cells, &node->box);
    if (sc_cells_count(ctx, cells) != count)
        return sc_damaged(ctx, "a bin has cells outside the bounds");
    return SC_OK;
}

static sc_status load_bin(sc_context *ctx, sc_array *array, const sc_node *bin, sc_cells *cells,
                          uint64_t *offsets)
{
    const uint16_t *narrow;

    SC_TRY(read_keys(ctx, array, bin, cells->keys));
    cells->box = sc_segment_box(&array->header.grid, bin->box.lower);
    cells->slots = bin->summary.count;
    cells->offsets = offsets;
    sc_mask_set_all(cells->mask, cells->slots);
    if (offsets == NULL)
        return SC_OK;

    SC_TRY(read_offsets(ctx, array, bin, sc_box_cells(&cells->box), &narrow));
    ctx->kernels->keys[3]->from_codes(narrow, 1, sc_mask_words(cells->slots),
                                      &(sc_linear_map){0, 1}, offsets);
    return require_inside(ctx, cells, bin);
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

    *walk = (bin_walk){
        .array = array,
        .segment = segment,
        .box = sc_segment_box(&array->header.grid, segment->box.lower),
        .chunks = sc_allocate(ctx, 2 * most * sizeof(sc_node)),
        .keys = sc_allocate(ctx, (most_slots(&array->header) + SC_GROUP) * sizeof(uint64_t)),
    };
    walk->bins = walk->chunks + most;
    return read_children(ctx, array, segment, walk->chunks, &walk->chunk_count);
}

static void end_bins(sc_context *ctx, bin_walk *walk)
{
    sc_release(ctx, walk->chunks);
    sc_release(ctx, walk->keys);
}

/* Reads a bin's part of a section together with those of the bins after it. */
static void read_ahead(bin_walk *walk, const sc_node *bin, sc_section section)
{
    sc_span span = bin->spans[section];
    uint32_t rest = sc_span_end(walk->segment->spans[section]) - span.offset;

    if (!sc_fetcher_holds(&walk->array->fetcher, section, span))
        sc_fetch_ahead(&walk->array->fetcher, section,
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
        SC_TRY(read_children(ctx, walk->array, &walk->chunks[walk->next_chunk++], walk->bins,
                             &walk->bin_count));
    }
    *bin = &walk->bins[walk->next_bin++];
    read_ahead(walk, *bin, SC_SECTION_POSITIONS);
    return SC_OK;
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

/* Unless `marks`, the mask is left as it is. */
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
        read_ahead(&walk, bin, SC_SECTION_RESIDUALS);
        SC_TRY(read_keys(ctx, array, bin, walk.keys));
        SC_TRY(read_offsets(ctx, array, bin, cells->slots, &offsets));
        scatter(walk.keys, sc_type_size_log2(cells->type), offsets, bin->summary.count,
                cells->keys);
        if (marks)
            mark(offsets, bin->summary.count, cells->mask);
    }
    end_bins(ctx, &walk);
    return SC_OK;
}

static sc_status gather_segment(sc_context *ctx, sc_array *array, const sc_node *segment,
                                sc_cells *cells)
{
    bool full = segment->summary.count == sc_box_cells(&segment->box);

    SC_TRY(gather_bins(ctx, array, segment, !full, cells));
    if (!full)
        return require_inside(ctx, cells, segment);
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

/* Searches the positions, and reads the residuals of the one bin that has the cell. */
static sc_status find_cell(sc_context *ctx, sc_array *array, const sc_node *segment,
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
        SC_TRY(read_offsets(ctx, array, bin, slots, &offsets));
        index = seek_offset(offsets, bin->summary.count, wanted);
        *found = offsets[index] == wanted;
    }
    if (*found) {
        SC_TRY(read_keys(ctx, array, bin, walk.keys));
        *key = sc_item_get(walk.keys, sc_type_size_log2(sc_array_spec(array)->format.type), index);
    }
    end_bins(ctx, &walk);
    return SC_OK;
}

/* Segments do not overlap, so a position that occurs twice does so within one of them. */
static sc_status check_segments(sc_context *ctx, sc_array *array)
{
    sc_box box = sc_segment_box(&array->header.grid, array->header.spec.bounds.lower);
    sc_cells cells = sc_cells_allocate(ctx, sc_array_spec(array)->format.type, &box);
    sc_cursor cursor = {0};
    sc_match match;

    SC_TRY(sc_cursor_start(ctx, &cursor, array, &(sc_query){0}));
    for (const sc_node *node; (node = sc_cursor_pop(ctx, &cursor, &match)) != NULL;) {
        if (node->level > SC_LEVEL_SEGMENT) {
            SC_TRY(sc_cursor_push_children(ctx, &cursor));
            continue;
        }
        SC_TRY(gather_bins(ctx, array, node, true, &cells));
        SC_TRY(require_inside(ctx, &cells, node));
        if (sc_cells_count(ctx, &cells) != node->summary.count)
            return sc_damaged(ctx, "a position occurs twice in it");
    }
    sc_cursor_close(ctx, &cursor);
    sc_cells_release(ctx, &cells);
    return SC_OK;
}

static sc_status check_array(sc_context *ctx, sc_array *array)
{
    const sc_header *header = &array->header;
    bool empty = header->summary.count == 0;

    for (int i = empty ? 0 : SC_BINNED_PARAMETERS; i < SC_LAYOUT_PARAMETERS; i++) {
        if (header->parameters[i] != 0)
            return sc_damaged(ctx, "it has a parameter that its layout does not use");
    }
    if (empty && sc_span_end(header->sections[SC_SECTION_RESIDUALS]) > header->size)
        return sc_damaged(ctx, "it has bytes that belong to no bin");
    return check_segments(ctx, array);
}

static const sc_segments segments = {
    .level = SC_LEVEL_SEGMENT,
    .slots = sc_segment_slots,
    .gather = gather_segment,
    .find = find_cell,
};

const sc_layout sc_binned_layout = {
    .most_children = sc_binned_most_children,
    .most_slots = most_slots,
    .root = read_root,
    .children = read_children,
    .load = load_bin,
    .makes_runs = true,
    .loaded_sections = 1U << SC_SECTION_RESIDUALS,
    .offset_sections = 1U << SC_SECTION_POSITIONS,
    .segments = &segments,
    .check = check_array,
};
