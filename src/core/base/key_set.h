/* Conditions on values, and the sets of keys that meet them in one cell format. */
#ifndef SEACOW_BASE_KEY_SET_H
#define SEACOW_BASE_KEY_SET_H

#include "core/base/cell_type.h"
#include "core/base/context.h"

/* One end of a range of values. NaN is above everything, and equals itself. */
typedef struct sc_value_bound {
    bool present; /* false: unbounded */
    bool inclusive;
    double value;
    /*
     * Optional, for bounds that a double cannot hold: the outermost integer that is inside the
     * range. Unscaled 64-bit integers are compared with it instead.
     */
    bool has_integer;
    sc_i128 integer;
} sc_value_bound;

/* `(sc_value_range){0}` holds every value. */
typedef struct sc_value_range {
    sc_value_bound low, high;
    bool empty;
} sc_value_range;

/* Inclusive. */
typedef struct sc_key_range {
    uint64_t first, last;
} sc_key_range;

/* Sorted ranges that neither overlap nor touch. `(sc_key_set){0}` is empty. */
typedef struct sc_key_set {
    sc_key_range *ranges;
    size_t count, capacity;
} sc_key_set;

/* How much of something meets a condition. */
typedef enum sc_match {
    SC_MATCH_NONE,
    SC_MATCH_SOME, /* perhaps none or all: it cannot be told from here */
    SC_MATCH_ALL,
} sc_match;

/* Compares as PostgreSQL compares float8: negative, zero or positive. */
int sc_value_compare(double a, double b);

/* Adds keys. Adding in ascending order is fastest. */
void sc_key_set_add(sc_context *ctx, sc_key_set *set, sc_key_range range);

/* Adds the keys whose values are in `range`. */
void sc_key_set_add_values(sc_context *ctx, sc_key_set *set, const sc_cell_format *format,
                           const sc_value_range *range);

/* Keeps the keys that `other` has too. */
void sc_key_set_intersect(sc_context *ctx, sc_key_set *set, const sc_key_set *other);

/* Swaps the keys that are in the set for those of the type that are not. */
void sc_key_set_invert(sc_context *ctx, sc_key_set *set, sc_cell_type type);

/* The index of the first range that ends at or after `key`; `count` if there is none. */
size_t sc_key_set_seek(const sc_key_set *set, uint64_t key);

/* How much of `range` is in the set. */
sc_match sc_key_set_match(const sc_key_set *set, sc_key_range range);

#endif
