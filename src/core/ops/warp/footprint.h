/*
 * A footprint is the part of the source's grid that one cell of a warp's result is made from, with
 * a weight for each cell. A tally turns those cells into the result, a window at a time.
 */
#ifndef SEACOW_OPS_WARP_FOOTPRINT_H
#define SEACOW_OPS_WARP_FOOTPRINT_H

#include "core/kernels/warp.h"
#include "core/ops/warp/source.h"

typedef enum sc_warp_method {
    SC_WARP_NEAREST,
    SC_WARP_BILINEAR,
    SC_WARP_CUBIC,
    SC_WARP_MEAN,
    SC_WARP_SUM,
    SC_WARP_MODE,
    SC_WARP_MIN,
    SC_WARP_MAX,
    SC_WARP_OVERVIEW, /* the nearest cell of an overview whose cells are about as large */
} sc_warp_method;

/* Whether each cell of the result is one of the source's or of its overview's, and not computed. */
static inline bool sc_warp_keeps_cells(sc_warp_method method)
{
    return method == SC_WARP_NEAREST || method >= SC_WARP_MODE;
}

/* Whether a cell of the result comes from all the ground that it covers, not from its centre. */
static inline bool sc_warp_covers_areas(sc_warp_method method)
{
    return method >= SC_WARP_MEAN && method <= SC_WARP_MAX;
}

/* An interpolation whose remaining cells weigh less than this gives NULL, as in gdalwarp. */
#define SC_LEAST_WEIGHT 1e-6

typedef enum sc_footprint_shape {
    SC_FOOTPRINT_NONE,
    SC_FOOTPRINT_BOX,     /* from points[0] to points[1]; cells weigh the share that is covered */
    SC_FOOTPRINT_OUTLINE, /* the same for the ring through all four points */
    SC_FOOTPRINT_KERNEL,  /* an interpolation at points[0], widened by points[1] */
} sc_footprint_shape;

typedef struct sc_footprint {
    sc_footprint_shape shape;
    int64_t top, bottom, left, right; /* the positions that it meets */
    sc_grid_point points[4];
} sc_footprint;

/* From a cell's corners on the source's grid, in row-major order. */
void sc_footprint_of_cell(sc_warp_method method, const double *columns, const double *rows,
                          sc_footprint *footprint);

void sc_footprint_of_kernel(sc_warp_method method, sc_grid_point at, sc_grid_point widths,
                            sc_footprint *footprint);

/* What the cells so far come to. Start with `{0}`. */
typedef struct sc_warp_tally {
    sc_weighted_sum total;
    uint64_t key, count; /* the least, greatest or commonest cell, and how often that has come */
    bool has_centre;     /* a kernel's point has a cell of its own */
} sc_warp_tally;

/* Working space for tallies. Start with zeros and the method. */
typedef struct sc_warp_tallier {
    sc_warp_method method;

    /* Private. */
    double *weights;
    size_t weight_capacity;
    struct sc_vote *votes; /* a hash table, in which only the entries of this `round` count */
    int vote_bits;
    size_t distinct;
    uint64_t round;
} sc_warp_tallier;

/*
 * Adds the cells that the source's window has under the footprint, in the plane that starts at slot
 * `plane`. For the mode, one tally must be finished before the next is begun.
 */
sc_status sc_warp_tally_add(sc_context *ctx, sc_warp_tallier *tallier, const sc_warp_source *source,
                            size_t plane, const sc_footprint *footprint, sc_warp_tally *tally);

/* Puts the result into a slot, unless it is NULL. */
void sc_warp_tally_store(sc_warp_method method, const sc_warp_tally *tally, sc_cells *cells,
                         size_t slot);

void sc_warp_tallier_close(sc_context *ctx, sc_warp_tallier *tallier);

#endif
