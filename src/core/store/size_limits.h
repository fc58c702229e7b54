/* Refuses what is too large for one value. */
#ifndef SEACOW_STORE_SIZE_LIMITS_H
#define SEACOW_STORE_SIZE_LIMITS_H

#include "core/store/spec.h"

enum {
    SC_MAX_SCATTERED_CELLS = 1 << 26
};

/* Refuses a value of `size` bytes, if that is past the limit. */
sc_status sc_stored_size_check(sc_context *ctx, uint64_t size);

/* Refuses more than `most` parts, such as "blocks", that have `cells` cells each. */
sc_status sc_part_count_check(sc_context *ctx, uint64_t count, int most, const char *parts,
                              size_t cells);

/* Refuses more than SC_MAX_SCATTERED_CELLS in a scattered layout. */
sc_status sc_scattered_count_check(sc_context *ctx, uint64_t count);

#endif
