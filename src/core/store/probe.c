/* Merges the summaries of the nodes that lie in the box, or are no larger than it. */
#include "core/store/probe.h"

/* The children of the node that was opened last at some depth. */
typedef struct sc_family {
    bool loaded;
    sc_box parent; /* nodes at one depth do not overlap, so this tells them apart */
    sc_node *children;
    size_t count, capacity;
} sc_family;

typedef struct search {
    const sc_box *box;
    uint64_t positions, filled; /* of the box: all, and those known to have a cell */
    sc_box_contents *contents;
} search;

sc_status sc_probe_start(sc_context *ctx, sc_probe *probe, sc_array *array)
{
    probe->array = array;
    for (size_t depth = 0; depth < probe->depths; depth++)
        probe->families[depth].loaded = false;
    return sc_layout_of(array)->root(ctx, array, &probe->root);
}

void sc_probe_close(sc_context *ctx, sc_probe *probe)
{
    for (size_t depth = 0; depth < probe->depths; depth++)
        sc_release(ctx, probe->families[depth].children);
    sc_release(ctx, probe->families);
    *probe = (sc_probe){0};
}

static sc_status load_family(sc_context *ctx, sc_probe *probe, const sc_node *parent, size_t depth)
{
    const sc_layout *layout = sc_layout_of(probe->array);

    if (depth == probe->depths) {
        probe->families =
            sc_reserve(ctx, probe->families, &probe->capacity, depth + 1, sizeof(sc_family));
        probe->families[probe->depths++] = (sc_family){0};
    }

    sc_family *family = &probe->families[depth];
    if (family->loaded && sc_box_equal(&family->parent, &parent->box))
        return SC_OK;

    sc_poll(ctx);
    family->loaded = false;
    family->count = layout->most_children(&probe->array->header);
    family->children =
        sc_reserve(ctx, family->children, &family->capacity, family->count, sizeof(sc_node));
    SC_TRY(layout->children(ctx, probe->array, parent, family->children, &family->count));
    family->parent = parent->box;
    family->loaded = true;
    return SC_OK;
}

static void take_node(const sc_probe *probe, search *self, const sc_node *node, bool inside)
{
    sc_box_contents *contents = self->contents;
    sc_box shared = node->box;

    contents->leaf = node->level == 0 && sc_box_contains(&node->box, self->box) ? node : NULL;
    if (contents->summary.count == 0)
        contents->summary = node->summary;
    else
        sc_summary_merge(sc_array_spec(probe->array)->format.type, &contents->summary,
                         &node->summary);
    contents->exact &= inside;
    if (node->summary.count == sc_box_cells(&node->box) &&
        (inside || sc_box_intersect(&node->box, self->box, &shared)))
        self->filled += sc_box_cells(&shared);
}

/* The depth of the recursion is that of the tree, which the layouts limit. */
static sc_status look_at(sc_context *ctx, sc_probe *probe, search *self, const sc_node *node,
                         size_t depth)
{
    bool inside = sc_box_contains(self->box, &node->box);

    if (inside || node->level == 0 || node->constant ||
        sc_box_cells(&node->box) <= self->positions ||
        sc_is_segment(sc_layout_of(probe->array), node)) {
        take_node(probe, self, node, inside);
        return SC_OK;
    }

    SC_TRY(load_family(ctx, probe, node, depth));

    const sc_node *children = probe->families[depth].children;
    for (size_t i = 0, count = probe->families[depth].count; i < count; i++) {
        if (sc_box_overlaps(&children[i].box, self->box))
            SC_TRY(look_at(ctx, probe, self, &children[i], depth + 1));
    }
    return SC_OK;
}

sc_status sc_probe_look(sc_context *ctx, sc_probe *probe, const sc_box *box,
                        sc_box_contents *contents)
{
    search self = {box, sc_box_cells(box), 0, contents};

    *contents = (sc_box_contents){.exact = true};
    if (probe->root.summary.count > 0 && sc_box_overlaps(&probe->root.box, box))
        SC_TRY(look_at(ctx, probe, &self, &probe->root, 0));
    contents->full = self.filled == self.positions;
    return SC_OK;
}
