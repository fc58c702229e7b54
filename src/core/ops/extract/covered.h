/*
 * Walks the cells of a set of tiles that polygons cover, each once and with its share. A plane is
 * the rows and columns at one position of the leading axes, so a raster has one plane.
 */
#ifndef SEACOW_OPS_EXTRACT_COVERED_H
#define SEACOW_OPS_EXTRACT_COVERED_H

#include "core/kernels/kernels.h"
#include "core/ops/extract/extract.h"
#include "core/ops/extract/shares.h"

/* One or more covered cells of one plane. A visitor may change their keys and values. */
typedef struct sc_covered_cells {
    size_t plane; /* counted in row-major order over the region's leading axes */
    const sc_cell_format *format;
    size_t count;
    void *keys;

    /* They are padded with zeros for the kernel. The areas and weights are in `area_unit`s. */
    double *values, *shares, *areas, *weights;
    double area_unit;
} sc_covered_cells;

/* Cells of one plane that are covered wholly, and that either have one area or one key. */
typedef struct sc_covered_node {
    size_t plane;
    const sc_cell_format *format;
    sc_summary summary;
    double area; /* of them all */
} sc_covered_node;

typedef struct sc_covered_visitor {
    /* Whether a summary like this can stand in for its cells. */
    bool (*accepts)(const sc_cell_format *format, const sc_summary *summary);
    sc_status (*node)(sc_context *ctx, void *state, const sc_covered_node *node);
    sc_status (*cells)(sc_context *ctx, void *state, sc_covered_cells *cells);
    void *state;
} sc_covered_visitor;

typedef struct sc_covered_walk sc_covered_walk;

/* `weights` is optional. Points and lines are an error. */
sc_status sc_covered_open(sc_context *ctx, const sc_sampler *map, const sc_geometry *geometry,
                          const sc_extract_weights *weights, sc_covered_walk **walk);
void sc_covered_close(sc_context *ctx, sc_covered_walk *walk);

/* `planes` is a box of the leading axes. The walks of one polygon share what they have measured. */
sc_status sc_covered_visit(sc_context *ctx, sc_covered_walk *walk, const sc_box *planes,
                           const sc_covered_visitor *visitor);

#endif
