/*
 * A flat map has cuts, such as the date line, and may show only a part of the globe. A geometry
 * that meets those, or is large enough to be bent out of shape, cannot be moved vertex by vertex.
 */
#ifndef SEACOW_OPS_SHAPES_CUTS_H
#define SEACOW_OPS_SHAPES_CUTS_H

#include "core/ops/shapes/geometry.h"

/*
 * Replaces a geometry by what a flat map shows of it. `images` are those that the way out gives for
 * its vertices, and are overwritten. The SRID is left to the caller.
 */
sc_status sc_geometry_project_across_cuts(sc_context *ctx, sc_geometry *geometry,
                                          const sc_round_trip *trip, sc_point *images);

#endif
