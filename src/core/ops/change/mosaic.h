/* One array from several. A NULL cell gives way to any value; a block that one fills is copied. */
#ifndef SEACOW_OPS_CHANGE_MOSAIC_H
#define SEACOW_OPS_CHANGE_MOSAIC_H

#include "core/ops/change/tile_set.h"

/* What happens where arrays have differing values at one position. */
typedef enum sc_overlap_rule {
    SC_OVERLAP_ERROR,
    SC_OVERLAP_FIRST,
    SC_OVERLAP_LAST,
} sc_overlap_rule;

sc_status sc_overlap_rule_parse(sc_context *ctx, const char *text, sc_overlap_rule *rule);

/* Over the union of the bounds, with the first array's options. There is at least one. */
sc_status sc_mosaic(sc_context *ctx, const sc_array_list *tiles, sc_overlap_rule rule,
                    sc_bytes *result);

/* `array` with the cells of `patch` on top. If they do not overlap, the result's data is NULL. */
sc_status sc_overlay(sc_context *ctx, sc_array *array, sc_array *patch, sc_bytes *result);

/* Two arrays that do not overlap, over the union of the bounds, in the first one's blocks. */
sc_status sc_join(sc_context *ctx, sc_array *first, sc_array *second, sc_bytes *result);

#endif
