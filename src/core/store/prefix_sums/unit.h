/* Cells as whole numbers of one unit, so that their sums are exact. */
#ifndef SEACOW_STORE_PREFIX_SUMS_UNIT_H
#define SEACOW_STORE_PREFIX_SUMS_UNIT_H

#include <math.h>

#include "core/store/cursor.h"

typedef struct sc_unit {
    sc_cell_type type;
    int places;     /* floats: each cell is a decimal with this many places */
    double per_one; /* how many units make 1 */
} sc_unit;

/* False if the type cannot have so many places. */
bool sc_unit_make(sc_cell_type type, int places, sc_unit *unit);

/* The unit with the fewest places that the array's cells need. It does not check their size. */
sc_status sc_unit_choose(sc_context *ctx, sc_array *array, sc_unit *unit);

bool sc_unit_fits(const sc_unit *unit, uint64_t key);

/* Fails, and says why the cell does not fit. */
sc_status sc_unit_refuse(sc_context *ctx, const sc_unit *unit, uint64_t key);

/* A cell that fits, in two's complement. Any other gives some number. */
static inline sc_u128 sc_units_of(const sc_unit *unit, uint64_t key)
{
    if (!sc_type_is_float(unit->type))
        return (sc_u128)sc_key_to_integer(unit->type, key);
    return (sc_u128)(sc_i128)llrint(sc_key_to_double(unit->type, key) * unit->per_one);
}

#endif
