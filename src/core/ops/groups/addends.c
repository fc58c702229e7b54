/* Converts every slot in a loop that vectorises, and then clears the NULL ones. */
#include "core/ops/groups/addends.h"

#include <math.h>

#include "core/ops/visit.h"

enum {
    ITEM_BYTES = 8
};

void sc_addends_release(sc_context *ctx, sc_addends *addends)
{
    void *lists[] = {addends->finite, addends->specials, addends->keys, addends->greatest,
                     addends->least};

    for (size_t i = 0; i < SC_LENGTH(lists); i++)
        sc_release(ctx, lists[i]);
}

static void make_room(sc_context *ctx, sc_addends *addends, size_t slots)
{
    size_t bytes = slots * ITEM_BYTES;

    sc_addends_release(ctx, addends);
    addends->finite = addends->wants_values ? sc_allocate(ctx, bytes) : NULL;
    addends->specials = addends->wants_values ? sc_allocate(ctx, bytes) : NULL;
    addends->keys = addends->wants_keys ? sc_allocate(ctx, bytes) : NULL;
    addends->greatest = addends->wants_greatest ? sc_allocate(ctx, bytes) : NULL;
    addends->least = addends->wants_least ? sc_allocate(ctx, bytes) : NULL;
    addends->capacity = slots;
}

static void clear_nulls(const sc_cells *cells, void *list)
{
    for (size_t word = 0; word < sc_mask_words(cells->slots); word++) {
        uint8_t *items = (uint8_t *)list + word * 64 * ITEM_BYTES;

        if (cells->mask[word] == 0) {
            memset(items, 0, 64 * ITEM_BYTES);
            continue;
        }
        for (uint64_t nulls = ~cells->mask[word]; nulls != 0; nulls &= nulls - 1)
            memset(items + sc_lowest_bit(nulls) * ITEM_BYTES, 0, ITEM_BYTES);
    }
}

static bool all_are_finite(const double *values, size_t count)
{
    uint64_t carries = 0;

    /* Adding one to the exponent carries into the sign only if all its bits are set. */
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;

        memcpy(&bits, &values[i], sizeof bits);
        carries |= (bits & UINT64_MAX >> 1) + (UINT64_C(1) << 52);
    }
    return carries >> 63 == 0;
}

static void load_values(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                        const sc_cells *cells)
{
    size_t slots = sc_padded_slots(cells);

    sc_cells_values(ctx, cells, format, addends->finite);
    clear_nulls(cells, addends->finite);
    addends->has_specials = (sc_type_is_float(format->type) || sc_format_is_scaled(format)) &&
                            !all_are_finite(addends->finite, slots);
    for (size_t slot = 0; slot < slots && addends->has_specials; slot++) {
        double value = addends->finite[slot];

        addends->finite[slot] = isfinite(value) ? value : 0;
        addends->specials[slot] = isfinite(value) ? 0 : value;
    }
}

static void load_ranks(const sc_cell_format *format, const sc_cells *cells, uint64_t inversion,
                       uint64_t *restrict ranks)
{
    size_t slots = cells->slots;

    switch (sc_type_size_log2(cells->type)) {
    case 0:
        for (size_t slot = 0; slot < slots; slot++)
            ranks[slot] = sc_item_get(cells->keys, 0, slot) ^ inversion;
        break;
    case 1:
        for (size_t slot = 0; slot < slots; slot++)
            ranks[slot] = sc_item_get(cells->keys, 1, slot) ^ inversion;
        break;
    default:
        for (size_t slot = 0; slot < slots; slot++)
            ranks[slot] = sc_cells_key(cells, slot) ^ inversion;
        break;
    }
    for (size_t slot = 0; slot < slots && format->scale < 0; slot++)
        ranks[slot] = sc_rank_of_key(format, ranks[slot] ^ inversion) ^ inversion;
    clear_nulls(cells, ranks);
}

void sc_addends_load(sc_context *ctx, sc_addends *addends, const sc_cell_format *format,
                     const sc_cells *cells)
{
    if (addends->capacity < sc_padded_slots(cells))
        make_room(ctx, addends, sc_padded_slots(cells));
    addends->mask = cells->mask;
    addends->full = sc_cells_count(ctx, cells) == cells->slots;

    if (addends->wants_values)
        load_values(ctx, addends, format, cells);
    if (addends->wants_keys)
        clear_nulls(cells, memcpy(addends->keys, cells->keys, cells->slots * ITEM_BYTES));
    if (addends->wants_greatest)
        load_ranks(format, cells, 0, addends->greatest);
    if (addends->wants_least)
        load_ranks(format, cells, UINT64_MAX, addends->least);
}
