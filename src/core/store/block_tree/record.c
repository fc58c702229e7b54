/* Writes and reads a record's parts, in pairs of functions that mirror each other. */
#include "core/store/block_tree/block_tree.h"

#include "core/store/summary_code.h"

enum {
    PAGE_FAN_OUT_LOG2 = 6, /* a page reaches down to at most 64 nodes */
    SIZE_WIDTH_WIDTH = 4,
};

bool sc_level_starts_pages(const sc_grid *grid, int level)
{
    int cut_axes = 0;

    for (int axis = 0; axis < grid->ndims; axis++)
        cut_axes += grid->root_log2[axis] > grid->block_log2[axis];
    return level > 0 && level % (PAGE_FAN_OUT_LOG2 / SC_MAX(cut_axes, 1)) == 0;
}

/* Which children have cells, and the summary and the number of blocks of each. */
static void write_contents(sc_field_writer *out, const sc_header *header, const sc_node *parent,
                           uint64_t present, const sc_node *children)
{
    size_t count = (size_t)sc_popcount(present);
    bool full = parent->summary.count == sc_box_cells(&parent->box);
    sc_siblings siblings =
        sc_siblings_under(header->spec.format.type, &parent->summary, count, full);
    uint64_t blocks = parent->blocks;

    if (!full)
        sc_field_write(out, present,
                       1 << sc_grid_split(&header->grid, parent->level, &parent->box).axes);
    for (size_t i = 0; i < count; i++) {
        const sc_node *child = &children[i];
        uint64_t room = sc_box_cells(&child->box);

        sc_summary_write(out, &siblings, room, &child->summary);
        if (child->level > 0 && child->summary.count < room && i + 1 < count)
            sc_field_write_up_to(out, child->blocks, blocks);
        blocks -= child->blocks;
    }
}

static size_t read_contents(sc_field_reader *in, const sc_header *header, const sc_node *parent,
                            sc_node *children)
{
    sc_cell_type type = header->spec.format.type;
    sc_split split = sc_grid_split(&header->grid, parent->level, &parent->box);
    bool full = parent->summary.count == sc_box_cells(&parent->box);
    uint64_t present = full ? sc_low_bits(1 << split.axes) : sc_field_read(in, 1 << split.axes);
    size_t count = (size_t)sc_popcount(present);
    sc_siblings siblings = sc_siblings_under(type, &parent->summary, count, full);
    uint64_t blocks = parent->blocks;

    in->failed |= count == 0;
    for (sc_node *child = children; present != 0; child++, present &= present - 1) {
        child->box = parent->box;
        child->level = parent->level - 1;
        sc_split_narrow(&split, (unsigned)sc_lowest_bit(present), &child->box);

        uint64_t room = sc_box_cells(&child->box);
        if (parent->constant)
            child->summary = sc_summary_of_constant(type, parent->summary.min, room);
        else
            sc_summary_read(in, &siblings, room, &child->summary);
        child->constant = sc_summary_is_constant(&child->summary, room);
        memset(child->spans, 0, sizeof child->spans);
        child->extra = (sc_span){0};

        if (child->level == 0)
            child->blocks = 1;
        else if (child->summary.count == room)
            child->blocks = sc_grid_blocks_in(&header->grid, &child->box);
        else
            child->blocks = child + 1 < children + count ? sc_field_read_up_to(in, blocks) : blocks;
        in->failed |= child->summary.count == 0 || child->blocks > blocks;
        blocks -= child->blocks;
    }
    return count;
}

/* The last child that has bytes of its own takes those that are left. NULL if there is none. */
static const sc_node *last_with_bytes(const sc_node *children, size_t count)
{
    while (count > 0 && children[count - 1].constant)
        count--;
    return count > 0 ? &children[count - 1] : NULL;
}

/* How the children share the parent's synopsis, body and lower pages. */
static void write_shares(sc_field_writer *out, const sc_node *parent, const sc_node *children,
                         const sc_node *last, bool own_pages)
{
    uint32_t synopsis = parent->spans[SC_SECTION_SYNOPSIS].size;
    uint32_t body = parent->spans[SC_SECTION_BODY].size, pages = parent->extra.size;

    for (const sc_node *child = children; child <= last; child++) {
        uint32_t page = own_pages ? child->spans[SC_SECTION_TREE].size : 0;

        if (child->constant)
            continue;
        sc_share_write(out, child->spans[SC_SECTION_SYNOPSIS].size, &synopsis, child == last);
        sc_share_write(out, child->spans[SC_SECTION_BODY].size, &body, child == last);
        sc_share_write(out, page + child->extra.size, &pages, child == last);
        if (own_pages)
            sc_field_write_up_to(out, page, page + child->extra.size);
    }
}

static void read_shares(sc_field_reader *in, const sc_node *parent, sc_node *children,
                        const sc_node *last, bool own_pages)
{
    sc_span synopsis = parent->spans[SC_SECTION_SYNOPSIS];
    sc_span body = parent->spans[SC_SECTION_BODY], pages = parent->extra;

    for (sc_node *child = children; child <= last; child++) {
        if (child->constant)
            continue;
        child->spans[SC_SECTION_SYNOPSIS] = sc_share_read(in, &synopsis, child == last);
        child->spans[SC_SECTION_BODY] = sc_share_read(in, &body, child == last);
        child->extra = sc_share_read(in, &pages, child == last);
        if (own_pages)
            child->spans[SC_SECTION_TREE] = sc_share_read(in, &child->extra, false);
    }
}

/*
 * The sizes of the children's tree spans, when those follow in the parent's page. The parent's
 * size depends on this very record, so it cannot set their width.
 */
static void write_sizes_in_page(sc_field_writer *out, const sc_node *children, const sc_node *last)
{
    uint32_t all_bits = 0;

    for (const sc_node *child = children; child < last; child++)
        all_bits |= child->spans[SC_SECTION_TREE].size;

    int width = sc_bit_length(all_bits);
    if (children < last)
        sc_field_write(out, (uint64_t)width, SIZE_WIDTH_WIDTH);
    for (const sc_node *child = children; child < last; child++) {
        if (!child->constant)
            sc_field_write(out, child->spans[SC_SECTION_TREE].size, width);
    }
}

/* Reads the record to its end, and shares the rest of the parent's span among the children. */
static void read_sizes_in_page(sc_field_reader *in, const sc_node *parent, sc_node *children,
                               const sc_node *last)
{
    int width = children < last ? (int)sc_field_read(in, SIZE_WIDTH_WIDTH) : 0;
    sc_span whole = parent->spans[SC_SECTION_TREE];

    for (sc_node *child = children; child < last; child++) {
        if (!child->constant)
            child->spans[SC_SECTION_TREE].size = (uint32_t)sc_field_read(in, width);
    }
    sc_field_read_padding(in);

    uint32_t offset = whole.offset + (uint32_t)(in->position / 8);
    for (sc_node *child = children; child <= last; child++) {
        sc_span *span = &child->spans[SC_SECTION_TREE];

        in->failed |= offset > sc_span_end(whole);
        *span = (sc_span){offset, child == last ? sc_span_end(whole) - offset : span->size};
        offset += span->size;
    }
}

void sc_record_write(sc_field_writer *out, const sc_header *header, const sc_node *parent,
                     uint64_t present, const sc_node *children)
{
    const sc_node *last = last_with_bytes(children, (size_t)sc_popcount(present));
    bool own_pages = sc_level_starts_pages(&header->grid, parent->level - 1);

    write_contents(out, header, parent, present, children);
    if (last != NULL)
        write_shares(out, parent, children, last, own_pages);
    if (last != NULL && parent->level > 1 && !own_pages)
        write_sizes_in_page(out, children, last);
    sc_field_write_padding(out);
}

sc_status sc_record_read(sc_context *ctx, const uint8_t *bytes, const sc_header *header,
                         const sc_node *parent, sc_node *children, size_t *count)
{
    sc_field_reader in = sc_fields_in(bytes, parent->spans[SC_SECTION_TREE].size);
    bool own_pages = sc_level_starts_pages(&header->grid, parent->level - 1);

    *count = read_contents(&in, header, parent, children);

    const sc_node *last = last_with_bytes(children, *count);
    if (last != NULL)
        read_shares(&in, parent, children, last, own_pages);
    else
        in.failed |= parent->spans[SC_SECTION_SYNOPSIS].size > 0 ||
                     parent->spans[SC_SECTION_BODY].size > 0 || parent->extra.size > 0;

    if (last != NULL && parent->level > 1 && !own_pages) {
        read_sizes_in_page(&in, parent, children, last);
    } else {
        sc_field_read_padding(&in);
        in.failed |= in.position != in.end;
    }
    if (in.failed || (parent->level == 1 && parent->extra.size > 0))
        return sc_damaged(ctx, "a node of its tree is malformed");
    return SC_OK;
}
