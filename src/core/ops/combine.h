/*
 * The rules for arrays that are combined by position. They agree in georeference and coordinates
 * (see combine_axes.h). Tiles have one rank, and where their cells end up in one array, its format
 * changes no value. Arrays that are read side by side may differ in rank (see tiles/broadcast.h).
 */
#ifndef SEACOW_OPS_COMBINE_H
#define SEACOW_OPS_COMBINE_H

#include "core/codec/cells.h"
#include "core/store/array.h"

/*
 * Whether two keys have equal values. The two zeros do, as do any two NaNs, and cells that a scale
 * rounds to one value.
 */
static inline bool sc_keys_are_one_value(const sc_cell_format *format, uint64_t key, uint64_t other)
{
    if (key == other || sc_format_is_whole(format))
        return key == other;
    return sc_value_compare(sc_key_to_value(format, key), sc_key_to_value(format, other)) == 0;
}

/* Fails unless `other` has the rank and georeference of `spec`, which adopts one if it has none. */
sc_status sc_combine_check(sc_context *ctx, sc_spec *spec, const sc_spec *other);

/* The first of the arrays that have the most axes. The others are broadcast to its rank. */
sc_array *sc_combine_model(sc_array *const *arrays, int count);

/*
 * Describes the positions that some arrays all have, with their model's rank, format and options.
 * Coordinates are compared only there, and `spec` means nothing unless they `overlap`.
 */
sc_status sc_combine_overlap(sc_context *ctx, sc_array *const *arrays, int count, sc_spec *spec,
                             bool *overlap);

/*
 * The spec that some arrays have together, without their axes. Start with `{0}`. It holds no
 * pointers.
 *
 * The format does not depend on the arrays' order. Its type is the narrowest that holds all their
 * types, as in NumPy. A scale that they share stays, and differing scales give float64 values. For
 * uint64 with a signed integer type it is int64 or uint64, whichever holds the cells.
 */
typedef struct sc_combination {
    sc_spec spec; /* the union of the bounds, the wide format, and the first array's options */

    /* Private. */
    unsigned types; /* a bit for each cell type */
    bool scales_differ, has_negative, exceeds_int64;
} sc_combination;

/* Reads the header only. The bounds may grow past the limits, which the writer checks. */
sc_status sc_combination_add(sc_context *ctx, sc_combination *combination, const sc_array *array);

/*
 * Puts cells of the format `own` into the same slots of `cells`, in a combination's format `wide`.
 * A 64-bit integer that has to become a float64, and is not one, is an error.
 */
sc_status sc_widen_cells(sc_context *ctx, const sc_cells *narrow, const sc_cell_format *own,
                         const sc_cell_format *wide, sc_cells *cells);

#endif
