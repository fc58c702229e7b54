/*
 * Fills blocks of a warp's result. It places a patch of up to 64 by 64 cells on the source's grid,
 * and halves the patch until the source cells that it needs fit in a window. A single cell whose
 * footprint is larger than that is added up a piece at a time.
 *
 * Which cells are added, and in which order, follows from a cell's position on the grid alone. So
 * neither side's tiles or blocks change a bit of the result.
 */
#ifndef SEACOW_OPS_WARP_WARPER_H
#define SEACOW_OPS_WARP_WARPER_H

#include "core/ops/geography/round_trip.h"
#include "core/ops/warp/footprint.h"
#include "core/ops/warp/lattice.h"
#include "core/ops/warp/planes.h"

/* It must not be moved. */
typedef struct sc_warper {
    sc_warp_source source;
    sc_spec result;
    sc_plane_pairs pairs;
    sc_warp_method method;

    /* Whether each cell is the source's whose row and column are its own plus `renumber`. */
    bool shares_grid;
    int64_t renumber[2];
    sc_lattice lattice;

    /* Private. */
    sc_box reach; /* no cell lies outside it */
    sc_round_trip trip;
    sc_warp_tallier tallier;
    struct sc_warp_patch *patch;
    sc_footprint *footprints;
    sc_spare_cells converted;
} sc_warper;

/*
 * The result has the rows, columns and georeference of `reference`, whose axes are loaded, and the
 * leading axes that sc_planes_pair gives. `projection` goes from the reference's SRID to
 * sc_warp_source_srid.
 */
sc_status sc_warper_open(sc_context *ctx, sc_warper *warper, sc_tiles *tiles,
                         const sc_spec *reference, sc_projection projection, sc_warp_method method);

/* A producer's `fill`, for dense blocks. */
sc_status sc_warper_fill(sc_context *ctx, void *warper, const sc_box *wanted, sc_cells *block);

void sc_warper_close(sc_context *ctx, sc_warper *warper);

#endif
