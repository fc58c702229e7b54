/*
 * Turns a block's keys into small codes that vary smoothly, in two stages: a float may first become
 * another integer of its width, its item, and then an item loses its base and common divisor.
 */
#ifndef SEACOW_CODEC_VALUE_MAP_H
#define SEACOW_CODEC_VALUE_MAP_H

#include "core/codec/workspace.h"

/* These numbers are stored. */
typedef enum sc_item_kind {
    SC_ITEMS_KEYS,
    SC_ITEMS_DECIMALS,   /* the integer i, where the float is i / 10^exponent */
    SC_ITEMS_MAGNITUDES, /* for floats of both signs: their bits, with the sign lowest */
    SC_ITEM_KINDS,
} sc_item_kind;

typedef struct sc_value_map {
    sc_item_kind kind;
    int exponent;
    sc_linear_map linear;
    int lane_log2; /* of the codes */
} sc_value_map;

/* A block's coded cells as items, with the map that turns those into codes. */
typedef struct sc_mapped_cells {
    sc_value_map map;
    const void *items; /* one for each slot */
    const void *dense; /* those of the cells alone */
    size_t count;
    uint64_t last_code;
} sc_mapped_cells;

/*
 * Chooses a map for the cells in `mask`. Floats that the chosen decimals cannot hold move from
 * `mask` to `misfits`. `extremes` are the least and greatest of their keys, or NULL if not known.
 */
sc_mapped_cells sc_value_map_choose(sc_workspace *work, const void *keys, uint64_t *mask,
                                    const sc_key_range *extremes, uint64_t *misfits);

/* Whether averages of the codes stand for averages of the cells. */
bool sc_value_map_keeps_averages(const sc_mapped_cells *mapped);

/* The kind, the lane and whether there is a divisor are the caller's to store, in these bits. */
enum {
    SC_VALUE_MAP_FLAG_BITS = 5
};
unsigned sc_value_map_flags(const sc_value_map *map);

void sc_value_map_write(const sc_workspace *work, const sc_value_map *map, uint64_t min_key,
                        sc_output *out);
sc_value_map sc_value_map_read(const sc_workspace *work, unsigned flags, uint64_t min_key,
                               sc_input *in);

/* Turns items back into keys, in place. */
void sc_items_to_keys(const sc_workspace *work, const sc_value_map *map, size_t words, void *items);

void sc_codes_to_keys(const sc_workspace *work, const sc_value_map *map, const void *lanes,
                      size_t words, void *keys);

#endif
