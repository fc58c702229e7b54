/* Writes and reads the records of the sparse layout's tree. */
#include "core/store/sparse/branch.h"

#include "core/store/sparse/sparse.h"

enum {
    CHILDREN_BITS = 4,
    TREE_WIDTH_BITS = 5,
    FRONT_BITS = CHILDREN_BITS + TREE_WIDTH_BITS,
    SUMMARY_END_BITS = 14,
    USUAL_RECORD_BYTES = 768,
};

static void set_widths(sc_branch *self, int tree_width)
{
    const sc_node *parent = self->parent;

    self->box_width = 0;
    for (int axis = 0; axis < parent->box.ndims; axis++) {
        self->index_widths[axis] = sc_bit_length((uint64_t)sc_box_extent(&parent->box, axis) - 1);
        self->box_width += 2 * (size_t)self->index_widths[axis];
    }
    self->end_widths[SC_END_OF_LEAVES] = sc_bit_length(parent->blocks);
    self->end_widths[SC_END_OF_BODY] = sc_bit_length(parent->spans[SC_SECTION_BODY].size);
    self->end_widths[SC_END_OF_TREE] = tree_width;
    self->end_widths[SC_END_OF_SUMMARY] = SUMMARY_END_BITS;
    self->row_width = self->box_width;
    for (int end = 0; end < SC_BRANCH_ENDS; end++)
        self->row_width += (size_t)self->end_widths[end];
}

static size_t row_at(const sc_branch *self, size_t index)
{
    return FRONT_BITS + index * self->row_width;
}

/* Each summary is coded as if it were the first of two, so that it can be read alone. */
static sc_siblings siblings_of(const sc_branch *self)
{
    return sc_siblings_under(self->type, &self->parent->summary, SC_MIN(self->children, 2), false);
}

static void write_summary(sc_field_writer *out, const sc_branch *self, const sc_node *child)
{
    sc_siblings siblings = siblings_of(self);

    sc_summary_write(out, &siblings, sc_box_cells(&child->box), &child->summary);
}

static void write_row(sc_field_writer *out, const sc_branch *self, const sc_box *box,
                      const uint64_t *ends)
{
    for (int axis = 0; axis < box->ndims; axis++) {
        int64_t origin = self->parent->box.lower[axis];

        sc_field_write(out, (uint64_t)(box->lower[axis] - origin), self->index_widths[axis]);
        sc_field_write(out, (uint64_t)(box->upper[axis] - origin), self->index_widths[axis]);
    }
    for (int end = 0; end < SC_BRANCH_ENDS; end++)
        sc_field_write(out, ends[end], self->end_widths[end]);
}

void sc_branch_write(sc_field_writer *out, sc_cell_type type, const sc_node *parent,
                     const sc_node *children, size_t count)
{
    sc_branch self = {.parent = parent, .type = type, .children = count};
    uint64_t ends[SC_BRANCH_ENDS] = {0}, tree_bytes = 0;

    for (size_t i = 0; i < count; i++)
        tree_bytes += children[i].spans[SC_SECTION_TREE].size;
    set_widths(&self, sc_bit_length(tree_bytes));
    sc_field_write(out, count - 1, CHILDREN_BITS);
    sc_field_write(out, (uint64_t)self.end_widths[SC_END_OF_TREE], TREE_WIDTH_BITS);

    for (const sc_node *child = children; child < children + count; child++) {
        uint8_t trial[SC_MAX_SUMMARY_BYTES + SC_FIELD_SLACK];
        sc_field_writer summary = {.bytes = trial};

        write_summary(&summary, &self, child);
        ends[SC_END_OF_LEAVES] += child->blocks;
        ends[SC_END_OF_BODY] += child->spans[SC_SECTION_BODY].size;
        ends[SC_END_OF_TREE] += child->spans[SC_SECTION_TREE].size;
        ends[SC_END_OF_SUMMARY] += summary.position;
        write_row(out, &self, &child->box, ends);
    }
    for (const sc_node *child = children; child < children + count; child++)
        write_summary(out, &self, child);
    sc_field_write_padding(out);
}

static sc_status fail_on_record(sc_context *ctx)
{
    return sc_damaged(ctx, "a record of its tree is malformed");
}

/* Over the first `count` children. */
static void read_ends(const sc_branch *self, sc_field_reader *in, size_t count, uint64_t *ends)
{
    in->position = count > 0 ? row_at(self, count - 1) + self->box_width : 0;
    for (int end = 0; end < SC_BRANCH_ENDS; end++)
        ends[end] = count > 0 ? sc_field_read(in, self->end_widths[end]) : 0;
}

sc_status sc_branch_open(sc_context *ctx, sc_array *array, const sc_node *parent, sc_branch *branch)
{
    sc_span tree = parent->spans[SC_SECTION_TREE];
    sc_span front = {tree.offset, SC_MIN(tree.size, SC_MAX_BRANCH_BYTES)};
    uint64_t ends[SC_BRANCH_ENDS];
    const uint8_t *bytes;

    SC_TRY(sc_fetch(ctx, &array->fetcher, SC_SECTION_TREE, front, &bytes));

    sc_field_reader in = sc_fields_in(bytes, front.size);
    sc_prefetch(in.bytes, SC_MIN(front.size, USUAL_RECORD_BYTES));
    branch->parent = parent;
    branch->type = sc_array_spec(array)->format.type;
    branch->children = 1 + sc_field_read(&in, CHILDREN_BITS);
    set_widths(branch, (int)sc_field_read(&in, TREE_WIDTH_BITS));
    read_ends(branch, &in, branch->children, ends);
    in.position += ends[SC_END_OF_SUMMARY];
    sc_field_read_padding(&in);
    branch->size = (uint32_t)(in.position / 8);
    branch->in = sc_fields_in(in.bytes, branch->size);

    if (in.failed || ends[SC_END_OF_LEAVES] != parent->blocks ||
        ends[SC_END_OF_BODY] != parent->spans[SC_SECTION_BODY].size ||
        ends[SC_END_OF_TREE] != tree.size - branch->size)
        return fail_on_record(ctx);
    return SC_OK;
}

size_t sc_branch_find(const sc_branch *branch, const int64_t *position)
{
    const sc_box *box = &branch->parent->box;
    uint32_t holders = (uint32_t)sc_low_bits((int)branch->children);
    sc_field_reader in = branch->in;
    size_t column = 0;

    /* The children are tested one axis at a time, without branches, which would be mispredicted. */
    for (int axis = 0; axis < box->ndims; axis++) {
        uint64_t index = (uint64_t)(position[axis] - box->lower[axis]);
        int width = branch->index_widths[axis];

        for (uint32_t rest = holders; rest != 0; rest &= rest - 1) {
            int child = sc_lowest_bit(rest);

            in.position = row_at(branch, (size_t)child) + column;
            uint64_t both = sc_field_read(&in, 2 * width);
            holders ^= (uint32_t)((index < (both & sc_low_bits(width))) | (index > both >> width))
                       << child;
        }
        column += 2 * (size_t)width;
    }
    return holders != 0 ? (size_t)sc_lowest_bit(holders) : branch->children;
}

static void read_box(const sc_branch *self, sc_field_reader *in, size_t index, sc_box *box)
{
    const sc_box *outer = &self->parent->box;

    *box = *outer;
    in->position = row_at(self, index);
    for (int axis = 0; axis < outer->ndims; axis++) {
        box->lower[axis] += (int64_t)sc_field_read(in, self->index_widths[axis]);
        box->upper[axis] =
            outer->lower[axis] + (int64_t)sc_field_read(in, self->index_widths[axis]);
        in->failed |= box->lower[axis] > box->upper[axis] || box->upper[axis] > outer->upper[axis];
    }
}

/* Sets the span from `start` to `end`, counted from `skipped` bytes into the parent's. */
static bool take_span(const sc_node *parent, sc_section section, uint32_t skipped, uint64_t start,
                      uint64_t end, sc_node *child)
{
    sc_span whole = parent->spans[section];

    child->spans[section] =
        (sc_span){whole.offset + skipped + (uint32_t)start, (uint32_t)(end - start)};
    return start <= end && skipped + end <= whole.size;
}

static bool is_possible(const sc_node *node, const sc_node *parent)
{
    uint64_t cells = node->summary.count;

    if (node->blocks > parent->blocks || cells < node->blocks ||
        cells > node->blocks * SC_SCATTERED_LEAF_CELLS || cells == 0)
        return false;
    if (node->blocks > 1)
        return node->level > 0;
    return node->spans[SC_SECTION_TREE].size == 0 &&
           node->spans[SC_SECTION_BODY].size <= SC_MAX_SPARSE_LEAF_BYTES;
}

sc_status sc_branch_child(sc_context *ctx, const sc_branch *branch, size_t index, sc_node *child)
{
    const sc_node *parent = branch->parent;
    sc_field_reader in = branch->in;
    uint64_t starts[SC_BRANCH_ENDS], ends[SC_BRANCH_ENDS];

    read_ends(branch, &in, index, starts);
    read_box(branch, &in, index, &child->box);
    read_ends(branch, &in, index + 1, ends);
    memset(child->spans, 0, sizeof child->spans);
    if (in.failed ||
        !take_span(parent, SC_SECTION_BODY, 0, starts[SC_END_OF_BODY], ends[SC_END_OF_BODY],
                   child) ||
        !take_span(parent, SC_SECTION_TREE, branch->size, starts[SC_END_OF_TREE],
                   ends[SC_END_OF_TREE], child))
        return fail_on_record(ctx);
    child->blocks = ends[SC_END_OF_LEAVES] - starts[SC_END_OF_LEAVES];
    child->level = child->blocks > 1 ? parent->level - 1 : 0;
    child->constant = false;
    child->extra = (sc_span){0};

    size_t summaries_at = row_at(branch, branch->children);
    sc_siblings siblings = siblings_of(branch);
    in.position = summaries_at + starts[SC_END_OF_SUMMARY];
    sc_summary_read(&in, &siblings, sc_box_cells(&child->box), &child->summary);
    if (in.failed || in.position != summaries_at + ends[SC_END_OF_SUMMARY] ||
        !is_possible(child, parent))
        return fail_on_record(ctx);
    return SC_OK;
}
