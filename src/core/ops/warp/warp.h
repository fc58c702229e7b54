/* Brings a set of tiles onto any grid. */
#ifndef SEACOW_OPS_WARP_WARP_H
#define SEACOW_OPS_WARP_WARP_H

#include "core/ops/warp/warper.h"

/* The limit on the positions of one result, unless it only copies cells. */
#define SC_MAX_WARP_POSITIONS (UINT64_C(1) << 30)

sc_status sc_warp_method_parse(sc_context *ctx, const char *text, sc_warp_method *method);

/*
 * The tiles on the cells of `reference`, with arguments as for sc_warper_open. It asks the tiles
 * only for boxes, and measures its kernels and its lattice in their cells. So a set whose finder
 * supplies reduced tiles, under a coarsened georeference, is warped at the cost of its own size.
 *
 * A sum leaves out the ground past `east`, which may be infinite. So a last column that runs on
 * round the globe counts nothing that the first one has.
 */
sc_status sc_warp(sc_context *ctx, sc_tiles *tiles, const sc_spec *reference,
                  sc_projection projection, sc_warp_method method, double east, sc_bytes *result);

#endif
