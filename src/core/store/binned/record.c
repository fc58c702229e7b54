/* Writes and reads a record's parts, in pairs of functions that mirror each other. */
#include "core/store/binned/binned.h"

#include "core/store/summary_code.h"

enum {
    MOST_CHILD_BYTES = SC_MAX_SUMMARY_BYTES + 32
};

/* The most children that a segment, or a chunk of bins, can have. */
static size_t most_parts(const sc_options *options, int level)
{
    size_t bins = (size_t)options->bins + SC_SPECIAL_BINS, chunk = (size_t)options->bins_per_chunk;

    return level == SC_LEVEL_SEGMENT ? (bins + chunk - 1) / chunk : SC_MIN(bins, chunk);
}

size_t sc_binned_most_children(const sc_header *header)
{
    size_t chunks = most_parts(&header->spec.options, SC_LEVEL_SEGMENT);
    size_t bins = most_parts(&header->spec.options, SC_LEVEL_BIN_CHUNK);

    return SC_MAX(SC_MAX(chunks, bins), (size_t)1 << header->grid.ndims);
}

/* Within a segment, how many children there are; above, which parts of the split they are. */
static void write_places(sc_field_writer *out, const sc_header *header, const sc_node *parent,
                         const sc_node *children, size_t count)
{
    if (parent->level <= SC_LEVEL_SEGMENT) {
        sc_field_write_up_to(out, count - 1, most_parts(&header->spec.options, parent->level) - 1);
        return;
    }

    sc_split split = sc_binned_split(&header->grid, parent);
    const sc_node *child = children;
    for (unsigned index = 0; index < 1U << split.axes; index++) {
        sc_box box = parent->box;

        sc_split_narrow(&split, index, &box);

        bool present = child < children + count && sc_box_equal(&box, &child->box);
        sc_field_write(out, present, 1);
        child += present;
    }
}

static size_t read_places(sc_field_reader *in, const sc_header *header, const sc_node *parent,
                          sc_node *children)
{
    size_t count = 0;

    if (parent->level <= SC_LEVEL_SEGMENT) {
        count = 1 + sc_field_read_up_to(in, most_parts(&header->spec.options, parent->level) - 1);
        for (size_t i = 0; i < count; i++)
            children[i].box = parent->box;
        return count;
    }

    sc_split split = sc_binned_split(&header->grid, parent);
    for (uint64_t bits = sc_field_read(in, 1 << split.axes); bits != 0; bits &= bits - 1) {
        children[count].box = parent->box;
        sc_split_narrow(&split, (unsigned)sc_lowest_bit(bits), &children[count++].box);
    }
    return count;
}

/* The parts of a parent's bins and bytes that no child has taken yet. */
typedef struct shares {
    uint64_t bins;
    sc_span positions, residuals, records;
} shares;

static shares shares_of(const sc_node *parent)
{
    return (shares){parent->blocks, parent->spans[SC_SECTION_POSITIONS],
                    parent->spans[SC_SECTION_RESIDUALS], parent->extra};
}

static void write_shares(sc_field_writer *out, shares *rest, const sc_node *child, bool last)
{
    uint32_t record = child->spans[SC_SECTION_TREE].size, records = child->extra.size + record;

    sc_share_write(out, child->spans[SC_SECTION_POSITIONS].size, &rest->positions.size, last);
    sc_share_write(out, child->spans[SC_SECTION_RESIDUALS].size, &rest->residuals.size, last);
    if (child->level == SC_LEVEL_BIN)
        return;
    if (!last)
        sc_field_write_up_to(out, child->blocks, rest->bins);
    rest->bins -= child->blocks;
    sc_share_write(out, records, &rest->records.size, last);
    if (child->level > SC_LEVEL_BIN_CHUNK)
        sc_field_write_up_to(out, child->extra.size, records);
}

static void read_shares(sc_field_reader *in, shares *rest, sc_node *child, bool last)
{
    memset(child->spans, 0, sizeof child->spans);
    child->spans[SC_SECTION_POSITIONS] = sc_share_read(in, &rest->positions, last);
    child->spans[SC_SECTION_RESIDUALS] = sc_share_read(in, &rest->residuals, last);
    if (child->level == SC_LEVEL_BIN) {
        child->blocks = 1;
        child->extra = (sc_span){0};
        return;
    }
    child->blocks = last ? rest->bins : sc_field_read_up_to(in, rest->bins);
    rest->bins -= child->blocks;

    sc_span records = sc_share_read(in, &rest->records, last);
    child->extra = child->level > SC_LEVEL_BIN_CHUNK ? sc_share_read(in, &records, false)
                                                     : (sc_span){records.offset, 0};
    child->spans[SC_SECTION_TREE] = records;
}

static void add_up(sc_cell_type type, sc_node *parent, const sc_node *children, size_t count)
{
    for (const sc_node *child = children; child < children + count; child++) {
        sc_summary_merge(type, &parent->summary, &child->summary);
        parent->blocks += child->blocks;
        parent->spans[SC_SECTION_POSITIONS].size += child->spans[SC_SECTION_POSITIONS].size;
        parent->spans[SC_SECTION_RESIDUALS].size += child->spans[SC_SECTION_RESIDUALS].size;
        parent->extra.size += child->extra.size + child->spans[SC_SECTION_TREE].size;
    }
    sc_summary_normalize(type, &parent->summary);
}

void sc_binned_record_write(sc_context *ctx, const sc_header *header, sc_node *parent,
                            const sc_node *children, size_t count, sc_byte_list *tree)
{
    sc_cell_type type = header->spec.format.type;

    add_up(type, parent, children, count);

    sc_field_writer out = {.bytes = sc_byte_list_room(ctx, tree, (count + 1) * MOST_CHILD_BYTES)};
    sc_siblings siblings = sc_siblings_under(type, &parent->summary, count, false);
    shares rest = shares_of(parent);

    write_places(&out, header, parent, children, count);
    for (size_t i = 0; i < count; i++) {
        sc_summary_write(&out, &siblings, sc_box_cells(&children[i].box), &children[i].summary);
        write_shares(&out, &rest, &children[i], i + 1 == count);
    }
    parent->spans[SC_SECTION_TREE].size = (uint32_t)sc_field_bytes(out.position);
    tree->size += sc_field_bytes(out.position);
}

sc_status sc_binned_record_read(sc_context *ctx, const uint8_t *bytes, const sc_header *header,
                                const sc_node *parent, sc_node *children, size_t *count)
{
    sc_field_reader in = sc_fields_in(bytes, parent->spans[SC_SECTION_TREE].size);
    size_t found = read_places(&in, header, parent, children);
    sc_siblings siblings =
        sc_siblings_under(header->spec.format.type, &parent->summary, found, false);
    shares rest = shares_of(parent);
    uint64_t room = sc_box_cells(&parent->box);

    for (sc_node *child = children; child < children + found && !in.failed; child++) {
        if (parent->level > SC_LEVEL_SEGMENT)
            room = sc_box_cells(&child->box);
        child->level = parent->level - 1;
        sc_summary_read(&in, &siblings, room, &child->summary);
        child->constant = sc_summary_is_constant(&child->summary, room);
        read_shares(&in, &rest, child, child + 1 == children + found);
        in.failed |= child->summary.count == 0;
    }
    sc_field_read_padding(&in);
    if (in.failed || in.position != in.end || found == 0)
        return sc_damaged(ctx, "a node of its tree is malformed");
    *count = found;
    return SC_OK;
}
