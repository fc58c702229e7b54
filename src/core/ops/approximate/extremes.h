/* The least and greatest value of some cells, which are the open ends of a colour stretch. */
#ifndef SEACOW_OPS_APPROXIMATE_EXTREMES_H
#define SEACOW_OPS_APPROXIMATE_EXTREMES_H

#include <math.h>

#include "core/ops/tiles/tiles.h"

typedef struct sc_value_span {
    double least, greatest;
} sc_value_span;

#define SC_NO_VALUES ((sc_value_span){INFINITY, -INFINITY})

/* Widens the span to a summary's numbers, which may be infinite. */
void sc_span_include_summary(sc_value_span *span, const sc_cell_format *format,
                             const sc_summary *summary);

/* The span of the finite cells. It decodes only the leaves that have others too. */
sc_status sc_finite_span(sc_context *ctx, sc_tiles *tiles, sc_value_span *span);

static inline sc_value_span sc_span_or_zeros(sc_value_span span)
{
    return span.least <= span.greatest ? span : (sc_value_span){0, 0};
}

#endif
