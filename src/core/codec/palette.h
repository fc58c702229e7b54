/* Replaces codes by their ranks among the block's distinct codes, which suits quantised data. */
#ifndef SEACOW_CODEC_PALETTE_H
#define SEACOW_CODEC_PALETTE_H

#include "core/codec/value_map.h"

typedef struct sc_block_palette {
    const void *keys;
    uint16_t last;
} sc_block_palette;

/* The most that sc_block_palette_write takes from the workspace. */
size_t sc_block_palette_room(size_t slots);

/*
 * Writes the palette and leaves 16-bit ranks in the workspace's `lanes`. False if it would have too
 * many entries, or so few codes are unused that it would gain nothing.
 */
bool sc_block_palette_write(sc_workspace work, const sc_mapped_cells *mapped, const uint64_t *mask,
                            sc_output *out);

sc_block_palette sc_block_palette_read(sc_workspace *work, const sc_value_map *map, sc_input *in);

void sc_block_palette_apply(const sc_workspace *work, const sc_block_palette *palette,
                            const uint16_t *ranks, void *keys);

#endif
