/* Brings a geometry into grid coordinates, and indexes its edges. */
#include "core/ops/shapes/edges.h"

#include "core/ops/geography/locate.h"

enum {
    EDGES_PER_LEAF = 8,
    MAX_EDGES = 1 << 24,
};

/* Products of two grid coordinates stay finite. */
#define MAX_COORDINATE 1e150

#define NO_RECT ((sc_grid_rect){INFINITY, -INFINITY, INFINITY, -INFINITY})

typedef struct builder {
    const sc_georeference *georeference;
    const sc_geometry *geometry;
    sc_cell_rule rule;
    sc_grid_rect bounds;
    double pole_row;
    sc_edges *edges;
    size_t capacity, polygons;

    /* The part being added. */
    double degrees;
    size_t polygon;
    sc_grid_rect rect;
} builder;

sc_grid_rect sc_grid_rect_of(const sc_box *box)
{
    int rows = box->ndims - 2, columns = box->ndims - 1;
    return (sc_grid_rect){(double)(box->lower[rows] - 1), (double)box->upper[rows],
                          (double)(box->lower[columns] - 1), (double)box->upper[columns]};
}

static sc_grid_rect rect_union(sc_grid_rect a, sc_grid_rect b)
{
    return (sc_grid_rect){SC_MIN(a.top, b.top), SC_MAX(a.bottom, b.bottom), SC_MIN(a.left, b.left),
                          SC_MAX(a.right, b.right)};
}

static bool rects_overlap(const sc_grid_rect *a, const sc_grid_rect *b)
{
    return a->top < b->bottom && a->bottom > b->top && a->left < b->right && a->right > b->left;
}

static sc_grid_rect affected_rect(const sc_edge *edge)
{
    return (sc_grid_rect){edge->start.row, edge->end.row, edge->left, edge->right};
}

/* A line or point on a border belongs to the later cell, so it is moved into that. */
static void leave_border(double *start, double *end)
{
    if (*start == *end && *start == floor(*start))
        *start = *end += 0.5;
}

/* A thin line goes from the centre of one end's cell to that of the other's. */
static sc_grid_point centre_of_cell(const builder *self, sc_grid_point at)
{
    double row = floor(at.row);
    bool is_at_pole = at.row == self->pole_row && at.row == row;

    return (sc_grid_point){row + (is_at_pole ? -0.5 : 0.5), floor(at.column) + 0.5};
}

static void add_edge(builder *self, sc_grid_point a, sc_grid_point b)
{
    if (self->polygon == 0 && self->rule == SC_THIN_LINES) {
        a = centre_of_cell(self, a);
        b = centre_of_cell(self, b);
    }

    bool forwards = a.row <= b.row;
    sc_edge edge = {forwards ? a : b, forwards ? b : a, .polygon = self->polygon,
                    .winding = forwards ? 1 : -1};

    if (edge.polygon == 0) {
        if (a.row == self->pole_row && b.row == a.row && a.row == floor(a.row))
            edge.start.row = edge.end.row = a.row - 0.5;
        leave_border(&edge.start.row, &edge.end.row);
        leave_border(&edge.start.column, &edge.end.column);
    }
    edge.left = SC_MIN(edge.start.column, edge.end.column);
    edge.right = SC_MAX(edge.start.column, edge.end.column);
    self->rect = rect_union(self->rect, affected_rect(&edge));
    if (edge.start.row < self->bounds.bottom && edge.end.row > self->bounds.top)
        self->edges->all[self->edges->count++] = edge;
}

/*
 * A centre that lies on a horizontal edge belongs to the polygon on its later side, but nothing
 * lies past a pole. So for an edge along a pole that has centres on it, this adds two short edges
 * that reach past the pole, and put those centres inside.
 */
static void enclose_pole(sc_context *ctx, builder *self, sc_grid_point a, sc_grid_point b,
                         size_t edges_to_come)
{
    sc_edges *edges = self->edges;

    if (a.row != self->pole_row || b.row != a.row || a.row - floor(a.row) != 0.5 ||
        self->rule == SC_BY_SHARE)
        return;
    edges->all = sc_reserve(ctx, edges->all, &self->capacity, edges->count + 2 + edges_to_come,
                            sizeof(sc_edge));
    add_edge(self, a, (sc_grid_point){a.row + 0.25, a.column});
    add_edge(self, b, (sc_grid_point){b.row + 0.25, b.column});
}

sc_status sc_edge_count_check(sc_context *ctx, size_t count)
{
    if (count <= MAX_EDGES)
        return SC_OK;
    return sc_fail(ctx, SC_TOO_LARGE, "geometry has more than the limit of %d edges", MAX_EDGES);
}

static sc_status add_path(sc_context *ctx, builder *self, sc_path path)
{
    sc_edges *edges = self->edges;
    sc_grid_point first = {0}, previous = {0};
    bool has_length = false;

    SC_TRY(sc_edge_count_check(ctx, edges->count + path.count));
    edges->all =
        sc_reserve(ctx, edges->all, &self->capacity, edges->count + path.count, sizeof(sc_edge));

    for (size_t i = 0; i < path.count; i++) {
        sc_point point = self->geometry->points[path.first + i];
        sc_grid_point at =
            sc_map_to_grid(self->georeference, (sc_point){point.x + self->degrees, point.y});

        sc_poll(ctx);
        if (!(fabs(at.row) < MAX_COORDINATE && fabs(at.column) < MAX_COORDINATE))
            return sc_fail(ctx, SC_OUT_OF_RANGE, "point (%g %g) is too far from the array", point.x,
                           point.y);
        if (i == 0)
            first = previous = at;
        if (at.row == previous.row && at.column == previous.column)
            continue; /* an edge with no length would count as a point */
        if (self->polygon != 0)
            enclose_pole(ctx, self, previous, at, path.count - i + 1);
        add_edge(self, previous, at);
        previous = at;
        has_length = true;
    }
    if (self->polygon != 0)
        enclose_pole(ctx, self, previous, first, 1);
    if (self->polygon != 0 || !has_length)
        add_edge(self, previous, first);
    return SC_OK;
}

static sc_status add_part(sc_context *ctx, builder *self, const sc_part *part)
{
    sc_edges *edges = self->edges;
    size_t first = edges->count;

    self->rect = NO_RECT;
    for (size_t i = 0; i < part->count; i++)
        SC_TRY(add_path(ctx, self, self->geometry->paths[part->first + i]));

    for (size_t i = first; i < edges->count && part->is_polygon; i++) {
        sc_poll_at(ctx, i);
        edges->all[i].left = self->rect.left;
        edges->all[i].right = self->rect.right;
    }
    if (rects_overlap(&self->rect, &self->bounds))
        edges->rect = rect_union(edges->rect, self->rect);
    return SC_OK;
}

/* Node 1 is the root, and node n has the children 2n and 2n + 1. */
void sc_edges_build_tree(sc_context *ctx, sc_edges *edges)
{
    for (edges->leaves = 1; edges->leaves * EDGES_PER_LEAF < edges->count;)
        edges->leaves *= 2;
    edges->tree = sc_allocate(ctx, 2 * edges->leaves * sizeof *edges->tree);
    edges->found = sc_allocate(ctx, (edges->count + 1) * sizeof *edges->found);

    sc_grid_rect *leaves = edges->tree + edges->leaves;
    for (size_t leaf = 0; leaf < edges->leaves; leaf++) {
        sc_poll_at(ctx, leaf);
        leaves[leaf] = NO_RECT;
    }
    for (size_t i = 0; i < edges->count; i++) {
        sc_poll_at(ctx, i);
        leaves[i / EDGES_PER_LEAF] =
            rect_union(leaves[i / EDGES_PER_LEAF], affected_rect(&edges->all[i]));
    }
    for (size_t node = edges->leaves - 1; node > 0; node--)
        edges->tree[node] = rect_union(edges->tree[2 * node], edges->tree[2 * node + 1]);
}

sc_status sc_edges_open(sc_context *ctx, const sc_spec *spec, const sc_geometry *geometry,
                        sc_cell_rule rule, sc_edges *edges)
{
    builder self = {.georeference = &spec->georeference,
                    .geometry = geometry,
                    .rule = rule,
                    .bounds = sc_grid_rect_of(&spec->bounds),
                    .pole_row = sc_last_pole_row(&spec->georeference),
                    .edges = edges};
    sc_area padded = sc_padded_extent(&spec->georeference, &spec->bounds);

    *edges = (sc_edges){.rect = NO_RECT};
    for (size_t i = 0; i < geometry->part_count; i++) {
        const sc_part *part = &geometry->parts[i];
        if (!part->is_polygon && rule != SC_ALL_TOUCHED && rule != SC_THIN_LINES)
            continue;

        sc_longitude_wraps wraps =
            sc_wraps_meeting(spec->georeference.geographic, &padded, &part->extent);
        SC_TRY(sc_wraps_check(ctx, wraps));
        for (int wrap = 0; wrap < wraps.count; wrap++) {
            self.polygons += part->is_polygon && (wrap == 0 || !part->is_on_globe);
            self.polygon = part->is_polygon ? self.polygons : 0;
            self.degrees = sc_wrap_degrees(wraps, wrap);
            SC_TRY(add_part(ctx, &self, part));
        }
    }
    sc_edges_build_tree(ctx, edges);
    return SC_OK;
}

void sc_edges_close(sc_context *ctx, sc_edges *edges)
{
    sc_release(ctx, edges->all);
    sc_release(ctx, edges->tree);
    sc_release(ctx, edges->found);
}

static size_t find_under(const sc_context *ctx, sc_edges *edges, size_t node,
                         const sc_grid_rect *rect, size_t count)
{
    if (!rects_overlap(&edges->tree[node], rect))
        return count;
    if (node < edges->leaves)
        return find_under(ctx, edges, 2 * node + 1, rect,
                          find_under(ctx, edges, 2 * node, rect, count));

    size_t first = (node - edges->leaves) * EDGES_PER_LEAF;

    sc_poll_at(ctx, node);
    for (size_t i = first; i < SC_MIN(first + EDGES_PER_LEAF, edges->count); i++) {
        sc_grid_rect affected = affected_rect(&edges->all[i]);

        edges->found[count] = &edges->all[i];
        count += rects_overlap(&affected, rect);
    }
    return count;
}

size_t sc_edges_find(const sc_context *ctx, sc_edges *edges, const sc_grid_rect *rect,
                     const sc_edge *const **found)
{
    *found = edges->found;
    return find_under(ctx, edges, 1, rect, 0);
}
