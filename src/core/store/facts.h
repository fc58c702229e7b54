/* Cells that each carry their position, in any order. */
#ifndef SEACOW_STORE_FACTS_H
#define SEACOW_STORE_FACTS_H

#include "core/store/cursor.h"
#include "core/store/size_limits.h"

/* The indexes past the array's rank are zero. */
typedef struct sc_fact {
    int32_t position[SC_MAX_DIMS];
    uint64_t key;
} sc_fact;

/* Start with `{0}`, and release `items`. */
typedef struct sc_facts {
    sc_fact *items;
    size_t count, capacity;
} sc_facts;

/* Makes room for `more` facts after those that are there, up to SC_MAX_FACTS in all. */
sc_status sc_facts_reserve(sc_context *ctx, sc_facts *facts, uint64_t more);

sc_status sc_facts_append(sc_context *ctx, sc_facts *facts, const sc_fact *more, size_t count);
sc_status sc_facts_add_cells(sc_context *ctx, sc_facts *facts, const sc_cells *cells);
sc_status sc_facts_add_array(sc_context *ctx, sc_facts *facts, sc_array *array,
                             const sc_box *region);

/* Moves the facts to an array that lacks `axis`. */
void sc_facts_remove_axis(const sc_context *ctx, sc_facts *facts, int axis);

/* The smallest box that holds the facts, of which there is at least one. */
sc_box sc_facts_box(const sc_context *ctx, int ndims, const sc_fact *facts, size_t count);

#endif
