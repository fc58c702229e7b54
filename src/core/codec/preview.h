/*
 * A block's groups, and the thumbnail that stands in for a low band that cannot be the preview. A
 * group here is the box of cells under one slot of the low band, and not SC_GROUP numbers.
 */
#ifndef SEACOW_CODEC_PREVIEW_H
#define SEACOW_CODEC_PREVIEW_H

#include "core/codec/workspace.h"

/* Writes which groups have a cell of `mask`. */
void sc_group_mask_write(sc_workspace work, const uint64_t *mask, sc_output *out);
void sc_group_mask_read(const sc_workspace *work, sc_input *in, uint64_t *group_mask);

size_t sc_group_count(const sc_block_coding *coding);
size_t sc_groups_with_cells(sc_workspace work, const uint64_t *mask);

/*
 * Writes the mean of each group's `numbers`, in 6 bits, after the group mask if one is needed.
 * Writes nothing where the cells have no finite range.
 */
void sc_thumbnail_write(sc_workspace work, const void *keys, const uint64_t *numbers,
                        const sc_summary *summary, sc_output *out);

#endif
