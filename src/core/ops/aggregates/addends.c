/* Converts every slot in a loop that vectorises, and then clears the NULL ones. */
#include "core/ops/aggregates/addends.h"

#include <math.h>

#include "core/kernels/kernels.h"

enum {
    ITEM_BYTES_LOG2 = 3,
    ITEM_BYTES = 1 << ITEM_BYTES_LOG2,
};

void sc_addends_release(sc_context *ctx, sc_addends *addends)
{
    void *lists[] = {
        addends->finite, addends->non_finite, addends->keys,     addends->greatest,
        addends->least,  addends->nulls,      addends->ordinary, addends->finite_keys.ranges};

    for (size_t i = 0; i < SC_LENGTH(lists); i++)
        sc_release(ctx, lists[i]);
}

static void make_room(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                      size_t slots)
{
    size_t bytes = slots * ITEM_BYTES;
    sc_value_range finite = {
        {.present = true, .value = -INFINITY}, {.present = true, .value = INFINITY}, false};

    sc_addends_release(ctx, addends);
    addends->finite = addends->wants_values ? sc_allocate(ctx, bytes) : NULL;
    addends->non_finite = addends->wants_values ? sc_allocate(ctx, bytes) : NULL;
    addends->keys = addends->wants_keys ? sc_allocate(ctx, bytes) : NULL;
    addends->greatest = addends->wants_greatest ? sc_allocate(ctx, bytes) : NULL;
    addends->least = addends->wants_least ? sc_allocate(ctx, bytes) : NULL;
    addends->nulls = sc_allocate(ctx, slots / 8);
    addends->ordinary = sc_allocate(ctx, slots / 8);
    addends->capacity = slots;
    addends->finite_keys = (sc_key_set){0};
    if (addends->wants_values && !sc_format_is_whole(format))
        sc_key_set_add_values(ctx, &addends->finite_keys, format, &finite);
}

static void clear_nulls(const sc_context *ctx, const sc_addends *addends, const sc_cells *cells,
                        void *list)
{
    if (addends->count < sc_padded_slots(cells))
        ctx->kernels->masks[ITEM_BYTES_LOG2]->paint(list, addends->nulls,
                                                    sc_mask_words(cells->slots), 0);
}

static bool all_are_finite(const sc_context *ctx, const sc_addends *addends, const sc_cells *cells)
{
    sc_cells ordinary = *cells;

    ordinary.mask = addends->ordinary;
    sc_mask_copy(ordinary.mask, cells->mask, cells->slots);
    sc_cells_keep_keys(ctx, &ordinary, &addends->finite_keys);
    return sc_cells_count(ctx, &ordinary) == addends->count;
}

static void load_values(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                        const sc_cells *cells)
{
    size_t slots = sc_padded_slots(cells);
    uint64_t zero = 0;

    /* Where a key has the value 0, it is cheaper to clear the keys, which are narrower. */
    if (format->offset == 0 && addends->count < slots) {
        sc_key_from_integer(format->type, 0, &zero);
        ctx->kernels->masks[sc_type_size_log2(format->type)]->paint(cells->keys, addends->nulls,
                                                                    slots / 64, zero);
    }
    sc_cells_values(ctx, cells, format, addends->finite);
    if (format->offset != 0)
        clear_nulls(ctx, addends, cells, addends->finite);
    addends->has_non_finite = !sc_format_is_whole(format) && !all_are_finite(ctx, addends, cells);
    for (size_t slot = 0; slot < slots && addends->has_non_finite; slot++) {
        double value = addends->finite[slot];

        addends->finite[slot] = isfinite(value) ? value : 0;
        addends->non_finite[slot] = isfinite(value) ? 0 : value;
    }
}

static void load_ranks(const sc_context *ctx, const sc_addends *addends,
                       const sc_cell_format *format, const sc_cells *cells, uint64_t inversion,
                       uint64_t *restrict ranks)
{
    size_t slots = cells->slots;
    int size_log2 = sc_type_size_log2(cells->type);

    /* Inverting the bits of x gives -1 - x, so that widening and inverting are one linear map. */
    if (size_log2 > 0)
        ctx->kernels->keys[ITEM_BYTES_LOG2]->from_codes(
            cells->keys, size_log2, sc_mask_words(slots),
            &(sc_linear_map){inversion, inversion | 1}, ranks);
    for (size_t slot = 0; slot < slots && size_log2 == 0; slot++)
        ranks[slot] = sc_item_get(cells->keys, 0, slot) ^ inversion;
    for (size_t slot = 0; slot < slots && format->scale < 0; slot++)
        ranks[slot] = sc_rank_of_key(format, ranks[slot] ^ inversion) ^ inversion;
    clear_nulls(ctx, addends, cells, ranks);
}

static void load_mask(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                      const sc_cells *cells)
{
    if (addends->capacity < sc_padded_slots(cells))
        make_room(ctx, addends, format, sc_padded_slots(cells));
    addends->mask = cells->mask;
    addends->count = sc_cells_count(ctx, cells);
    addends->full = addends->count == cells->slots;
    for (size_t word = 0; word < sc_mask_words(cells->slots); word++)
        addends->nulls[word] = ~cells->mask[word];
}

void sc_addends_load_narrow_keys(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                                 const sc_cells *cells)
{
    load_mask(ctx, addends, format, cells);
    addends->narrow_keys = cells->keys;
    if (!addends->full)
        ctx->kernels->masks[sc_type_size_log2(format->type)]->paint(cells->keys, addends->nulls,
                                                                    sc_mask_words(cells->slots), 0);
}

void sc_addends_load(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                     const sc_cells *cells)
{
    load_mask(ctx, addends, format, cells);
    addends->narrow_keys = NULL;
    if (addends->wants_values)
        load_values(ctx, addends, format, cells);
    if (addends->wants_keys)
        clear_nulls(ctx, addends, cells,
                    memcpy(addends->keys, cells->keys, cells->slots * ITEM_BYTES));
    if (addends->wants_greatest)
        load_ranks(ctx, addends, format, cells, 0, addends->greatest);
    if (addends->wants_least)
        load_ranks(ctx, addends, format, cells, UINT64_MAX, addends->least);
}
