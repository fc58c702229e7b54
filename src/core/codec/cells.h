/* Decoded cells: what cursors hand out and writers take in. */
#ifndef SEACOW_CODEC_CELLS_H
#define SEACOW_CODEC_CELLS_H

#include "core/base/mask.h"
#include "core/base/summary.h"

/*
 * Slots that each hold a key. Only those set in `mask` are cells; the others hold anything.
 * `keys` has room for a multiple of 64 slots, so loops may work a whole mask word at a time.
 *
 * Dense cells have a slot for each position of `box`, in row-major order. Indexed cells have
 * `offsets`, which give each slot's row-major offset in `box`, and rise. A block's box may reach
 * past its array. Cells that were asked for without positions may come as a bare list: their box
 * then has no axes, and only their keys and mask mean anything.
 */
typedef struct sc_cells {
    sc_cell_type type;
    sc_box box;
    size_t slots;
    void *keys;
    uint64_t *mask;
    const uint64_t *offsets; /* NULL when dense, and in a bare list */
} sc_cells;

/* Dense cells over `box`, all NULL. The caller has checked that the box is small enough. */
sc_cells sc_cells_allocate(sc_context *ctx, sc_cell_type type, const sc_box *box);
void sc_cells_release(sc_context *ctx, sc_cells *cells);

/* Lays dense cells over another box, no larger than the allocated one, and makes all NULL. */
void sc_cells_reset(sc_cells *cells, const sc_box *box);

/* Room for one set of cells after another. Start with `{0}`. */
typedef struct sc_spare_cells {
    sc_cells cells;
    size_t capacity;
} sc_spare_cells;

/* Cells of `type`, all NULL, with the box and slots of `model`, whose offsets they share. */
sc_cells *sc_spare_cells_like(sc_context *ctx, sc_spare_cells *spare, sc_cell_type type,
                              const sc_cells *model);
void sc_spare_cells_release(sc_context *ctx, sc_spare_cells *spare);

static inline uint64_t sc_cells_key(const sc_cells *cells, size_t slot)
{
    return sc_item_get(cells->keys, sc_type_size_log2(cells->type), slot);
}

static inline void sc_cells_put(sc_cells *cells, size_t slot, uint64_t key)
{
    sc_item_set(cells->keys, sc_type_size_log2(cells->type), slot, key);
    sc_mask_set(cells->mask, slot);
}

/* The first cell at or after `slot`, or `slots` if there is none. */
static inline size_t sc_cells_next(const sc_cells *cells, size_t slot)
{
    return sc_mask_next(cells->mask, cells->slots, slot);
}

static inline void sc_cells_position(const sc_cells *cells, size_t slot, int64_t *position)
{
    sc_box_position(&cells->box, cells->offsets != NULL ? cells->offsets[slot] : slot, position);
}

/* The slots that whole mask words cover. */
static inline size_t sc_padded_slots(const sc_cells *cells)
{
    return sc_mask_words(cells->slots) * 64;
}

/* How many slots apart the neighbours along `axis` are in dense cells. */
static inline size_t sc_cells_stride(const sc_cells *cells, int axis)
{
    size_t stride = 1;

    while (++axis < cells->box.ndims)
        stride *= (size_t)sc_box_extent(&cells->box, axis);
    return stride;
}

/* The slot that has `position`, whether or not it is a cell, or `slots` if there is none. */
size_t sc_cells_slot(const sc_cells *cells, const int64_t *position);

/* Gives the key at `position`, and returns false if there is no cell. */
static inline bool sc_cells_get(const sc_cells *cells, const int64_t *position, uint64_t *key)
{
    size_t slot = sc_cells_slot(cells, position);

    if (slot == cells->slots)
        return false;
    *key = sc_cells_key(cells, slot);
    return sc_mask_get(cells->mask, slot);
}

size_t sc_cells_count(const sc_context *ctx, const sc_cells *cells);

/* These clear the mask of the cells that are outside `region`, or whose key is not in `keys`. */
void sc_cells_keep_region(sc_cells *cells, const sc_box *region);
void sc_cells_keep_keys(const sc_context *ctx, sc_cells *cells, const sc_key_set *keys);

/* Fields beyond `detail` may be left zero. */
sc_summary sc_cells_summarize(const sc_context *ctx, const sc_cells *cells, sc_detail detail);

/* The value in every slot, cell or not. `values` has room for a multiple of 64. */
void sc_cells_values(const sc_context *ctx, const sc_cells *cells, const sc_cell_format *format,
                     double *values);

/* Room for the values of one leaf after another. Start with `{0}`, and release `values`. */
typedef struct sc_value_buffer {
    double *values;
    size_t capacity;
} sc_value_buffer;

/* As sc_cells_values, into the buffer. */
double *sc_value_buffer_fill(sc_context *ctx, sc_value_buffer *buffer, const sc_cells *cells,
                             const sc_cell_format *format);

/* Copies the cells of `from` that have a slot in `to`, which is of the same type. */
void sc_cells_paste(sc_cells *to, const sc_cells *from);

/* Sets every slot of `cells` that lies in `part` to `key`. */
void sc_cells_fill(sc_cells *cells, const sc_box *part, uint64_t key);

/* The same, and makes all other positions NULL. */
void sc_cells_make_constant(const sc_context *ctx, sc_cells *cells, const sc_box *part,
                            uint64_t key);

/* Between `count` keys and cells as C holds them, at any alignment. They may not overlap. */
void sc_keys_from_native(const sc_context *ctx, sc_cell_type type, const void *native, size_t count,
                         void *keys);
void sc_keys_to_native(const sc_context *ctx, sc_cell_type type, const void *keys, size_t count,
                       void *native);

#endif
