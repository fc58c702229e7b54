/*
 * Builds a sparse array from facts and from early groups. An early group is kept where cutting all
 * the cells anew would make the same group, so a value does not depend on how it came about.
 */
#include "core/store/sparse/group.h"
#include "core/store/sparse/tree.h"

enum {
    MUCH_COPIED_SHARE = 32,
    FACTS_IN_BATCH = 1 << 18,
};

/* Leaves whose span of the body lies in the builder's bytes. */
typedef struct group_list {
    sc_node *items;
    size_t count, capacity;
} group_list;

typedef struct sparse_builder {
    const sc_header *header;
    sc_facts facts;
    group_list early;  /* copied, or made before all cells had come */
    group_list placed; /* the final ones, in stored order */
    uint64_t early_cells;
    sc_byte_list body, tree;
} sparse_builder;

/* What lies in one part of space. */
typedef struct contents {
    sc_fact *facts;
    size_t fact_count;
    sc_node **groups;
    size_t group_count;
} contents;

static void *open_builder(sc_context *ctx, const sc_header *header)
{
    sparse_builder *self = sc_allocate_zeroed(ctx, sizeof *self);

    self->header = header;
    return self;
}

static void close_builder(sc_context *ctx, void *state)
{
    sparse_builder *self = state;
    void *buffers[] = {self->facts.items, self->early.items, self->placed.items,
                       self->body.bytes,  self->tree.bytes,  self};

    for (size_t i = 0; i < SC_LENGTH(buffers); i++)
        sc_release(ctx, buffers[i]);
}

static sc_status expect_cells(sc_context *ctx, const sc_header *header, uint64_t cells)
{
    (void)header;
    return sc_fact_count_check(ctx, cells);
}

sc_facts *sc_sparse_facts(void *state)
{
    return &((sparse_builder *)state)->facts;
}

uint64_t sc_sparse_cells(const void *state)
{
    const sparse_builder *self = state;

    return self->facts.count + self->early_cells;
}

/* Where the next group's bytes go. */
static uint8_t *room_for_group(sc_context *ctx, sparse_builder *self)
{
    return sc_byte_list_room(ctx, &self->body, SC_MAX_GROUP_BYTES + SC_READ_SLACK);
}

static sc_node *append(sc_context *ctx, group_list *list, const sc_node *group)
{
    list->items = sc_reserve(ctx, list->items, &list->capacity, list->count + 1, sizeof *group);
    list->items[list->count] = *group;
    return &list->items[list->count++];
}

static void keep_bytes(sparse_builder *self, sc_node *group, size_t size)
{
    group->spans[SC_SECTION_BODY] = (sc_span){(uint32_t)self->body.size, (uint32_t)size};
    self->body.size += size;
}

sc_status sc_sparse_copy(sc_context *ctx, void *state, sc_array *array, const sc_node *leaf)
{
    sparse_builder *self = state;
    sc_span span = leaf->spans[SC_SECTION_BODY];

    self->early_cells += leaf->summary.count;
    SC_TRY(sc_fact_count_check(ctx, sc_sparse_cells(self)));
    SC_TRY(sc_stored_size_check(ctx, self->body.size + span.size));

    /* Once much is copied, most will be, and the list need not move again and again. */
    size_t body_size = array->header.sections[SC_SECTION_BODY].size;
    if (self->body.size > body_size / MUCH_COPIED_SHARE)
        self->body.bytes =
            sc_reserve(ctx, self->body.bytes, &self->body.capacity, body_size + body_size / 4, 1);
    memcpy(room_for_group(ctx, self), sc_fetch(&array->fetcher, SC_SECTION_BODY, span), span.size);
    keep_bytes(self, append(ctx, &self->early, leaf), span.size);
    return SC_OK;
}

static sc_status dissolve(sc_context *ctx, const sparse_builder *self, const sc_node *group,
                          sc_facts *facts)
{
    uint64_t keys[SC_GROUP_CELLS], mask[SC_GROUP_CELLS / 64], offsets[SC_GROUP_CELLS];
    sc_cells cells = {.type = self->header->spec.format.type, .keys = keys, .mask = mask};
    const uint8_t *bytes = self->body.bytes + group->spans[SC_SECTION_BODY].offset;

    sc_poll(ctx);
    SC_TRY(sc_group_read(ctx, group, bytes, &cells, offsets));
    return sc_facts_add_cells(ctx, facts, &cells);
}

sc_status sc_sparse_dissolve(sc_context *ctx, void *state)
{
    sparse_builder *self = state;

    for (size_t i = 0; i < self->early.count; i++)
        SC_TRY(dissolve(ctx, self, &self->early.items[i], &self->facts));
    self->early.count = self->early_cells = 0;
    return SC_OK;
}

typedef struct grouping {
    sparse_builder *builder;
    group_list *list;
} grouping;

static sc_status encode_run(sc_context *ctx, void *state, sc_cells *run)
{
    const grouping *to = state;
    sparse_builder *self = to->builder;

    SC_TRY(sc_run_check_distinct(ctx, run));

    sc_node group = {
        .box = run->box, .summary = sc_cells_summarize(ctx, run, SC_DETAIL_SPREAD), .blocks = 1};
    sc_summary_normalize(run->type, &group.summary);
    keep_bytes(self, &group, sc_group_write(ctx, run, &group.summary, room_for_group(ctx, self)));
    append(ctx, to->list, &group);
    return SC_OK;
}

static sc_status make_groups(sc_context *ctx, sparse_builder *self, sc_fact *facts, size_t count,
                             group_list *list)
{
    sc_cutter cutter = {&self->header->grid, self->header->spec.format.type, SC_GROUP_CELLS,
                        encode_run, &(grouping){self, list}};

    return sc_facts_cut(ctx, facts, count, &cutter);
}

static bool is_well_filled_block(const sc_context *ctx, const sc_cells *cells)
{
    return cells->offsets == NULL &&
           sc_cells_count(ctx, cells) > SC_MIN(cells->slots / 2, SC_GROUP_CELLS);
}

/*
 * A constant array of a few bytes can come to gigabytes of facts. So well-filled blocks are grouped
 * in batches; they come next to each other, and few of those groups have to be made again.
 */
static sc_status put_cells(sc_context *ctx, void *state, const sc_cells *cells)
{
    sparse_builder *self = state;

    SC_TRY(sc_facts_add_cells(ctx, &self->facts, cells));
    if (self->facts.count < FACTS_IN_BATCH || self->header->codec != SC_CODEC_SPARSE ||
        !is_well_filled_block(ctx, cells))
        return SC_OK;

    SC_TRY(sc_fact_count_check(ctx, sc_sparse_cells(self)));
    SC_TRY(make_groups(ctx, self, self->facts.items, self->facts.count, &self->early));
    self->early_cells += self->facts.count;
    self->facts.count = 0;
    return SC_OK;
}

static sc_status place(sc_context *ctx, sparse_builder *self, contents all);

static sc_status place_sides(sc_context *ctx, sparse_builder *self, contents all, sc_plane plane)
{
    size_t facts = sc_facts_divide(ctx, all.facts, all.fact_count, plane), groups = 0;

    for (size_t i = 0; i < all.group_count; i++) {
        sc_node *group = all.groups[i];

        if (group->box.lower[plane.axis] < plane.middle) {
            all.groups[i] = all.groups[groups];
            all.groups[groups++] = group;
        }
    }
    SC_TRY(place(ctx, self, (contents){all.facts, facts, all.groups, groups}));
    return place(ctx, self,
                 (contents){all.facts + facts, all.fact_count - facts, all.groups + groups,
                            all.group_count - groups});
}

static bool lies_across(const sc_box *box, sc_plane plane)
{
    return plane.axis < 0 ||
           (box->lower[plane.axis] < plane.middle && box->upper[plane.axis] >= plane.middle);
}

/* Turns the groups that the plane cuts, or all if it has no axis, into facts, and goes on. */
static sc_status place_divided(sc_context *ctx, sparse_builder *self, contents all, sc_plane plane)
{
    sc_facts more = {0};
    size_t kept = 0;

    for (size_t i = 0; i < all.group_count; i++) {
        if (lies_across(&all.groups[i]->box, plane))
            SC_TRY(dissolve(ctx, self, all.groups[i], &more));
        else
            all.groups[kept++] = all.groups[i];
    }
    if (kept == all.group_count)
        return place_sides(ctx, self, all, plane);

    SC_TRY(sc_facts_append(ctx, &more, all.facts, all.fact_count));
    SC_TRY(place(ctx, self, (contents){more.items, more.count, all.groups, kept}));
    sc_release(ctx, more.items);
    return SC_OK;
}

static sc_status place(sc_context *ctx, sparse_builder *self, contents all)
{
    const sc_grid *grid = &self->header->grid;

    sc_poll(ctx);
    if (all.group_count == 0)
        return make_groups(ctx, self, all.facts, all.fact_count, &self->placed);
    if (all.group_count == 1 && all.fact_count == 0) {
        append(ctx, &self->placed, all.groups[0]);
        return SC_OK;
    }

    uint64_t cells = all.fact_count;
    sc_box box = cells > 0 ? sc_facts_box(ctx, grid->ndims, all.facts, cells) : all.groups[0]->box;
    for (size_t i = 0; i < all.group_count; i++) {
        sc_box_include(&box, &all.groups[i]->box);
        cells += all.groups[i]->summary.count;
    }
    return place_divided(ctx, self, all,
                         cells > SC_GROUP_CELLS ? sc_plane_through(grid, &box)
                                                : (sc_plane){.axis = -1});
}

static sc_status finish_array(sc_context *ctx, void *state, sc_header *header)
{
    sparse_builder *self = state;
    sc_node **groups = (sc_node **)sc_allocate(ctx, (self->early.count + 1) * sizeof(sc_node *));

    SC_TRY(sc_fact_count_check(ctx, sc_sparse_cells(self)));
    SC_TRY(sc_facts_reserve(ctx, &self->facts, self->facts.items == NULL));
    for (size_t i = 0; i < self->early.count; i++)
        groups[i] = &self->early.items[i];
    SC_TRY(place(ctx, self,
                 (contents){self->facts.items, self->facts.count, groups, self->early.count}));
    sc_release(ctx, (void *)groups);

    header->codec = SC_CODEC_SPARSE;
    sc_sparse_tree_build(ctx, header, self->placed.items, self->placed.count, &self->tree);
    return SC_OK;
}

static void emit_section(sc_context *ctx, void *state, sc_section section, uint8_t *to)
{
    const sparse_builder *self = state;

    if (section == SC_SECTION_TREE) {
        sc_copy(ctx, to, self->tree.bytes, self->tree.size);
        return;
    }
    for (size_t i = 0; i < self->placed.count; i++) {
        sc_span span = self->placed.items[i].spans[SC_SECTION_BODY];

        sc_poll(ctx);
        memcpy(to, self->body.bytes + span.offset, span.size);
        to += span.size;
    }
}

const sc_builder sc_sparse_builder = {
    .open = open_builder,
    .expect = expect_cells,
    .put = put_cells,
    .finish = finish_array,
    .emit = emit_section,
    .close = close_builder,
};
