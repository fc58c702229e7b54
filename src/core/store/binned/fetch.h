/* Fetches and decodes the parts of a binned array: a node's children, a bin's keys and offsets. */
#ifndef SEACOW_STORE_BINNED_FETCH_H
#define SEACOW_STORE_BINNED_FETCH_H

#include "core/store/binned/binned.h"

sc_status sc_binned_children(sc_context *ctx, sc_array *array, const sc_node *parent,
                             sc_node *children, size_t *count);

/* `keys` has room for the fullest bin, in whole groups of 64. */
sc_status sc_binned_keys(sc_context *ctx, sc_array *array, const sc_node *bin, void *keys);

/* The offsets lie in the scratch space, so a bin's keys must be read before them. */
sc_status sc_binned_offsets(sc_context *ctx, sc_array *array, const sc_node *bin, size_t slots,
                            const uint16_t **offsets);

#endif
