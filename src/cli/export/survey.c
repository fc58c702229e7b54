/* Answers from the tiles' headers where it can, and else by a walk over the cells. */
#include "cli/export/survey.h"

#include <math.h>
#include <stdlib.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/export/window.h"

/* GDAL takes a float for the nodata value if it is within a few steps of float32 from it. */
#define NODATA_TOLERANCE 5e-7

enum {
    CANDIDATES = 1 << 16,
    WIDE_STEP = 1 << 13,
};

static bool is_zero_where_unset(const sc_cells *cells, const uint64_t *mask)
{
    for (size_t slot = 0; slot < cells->slots; slot++) {
        if ((sc_cells_key(cells, slot) != 0) != sc_mask_get(mask, slot))
            return false;
    }
    return true;
}

/* The planes of a cube seldom have the same NULL cells, and are not compared. */
null_pattern survey_nulls(const selection *tiles)
{
    uint64_t *first_mask = NULL;
    bool has_nulls = false, same = true, like_alpha = tiles->band_count > 1;

    for (int axis = 0; axis < tiles->bounds.ndims - 2; axis++) {
        if (sc_box_extent(&tiles->bounds, axis) > 1)
            same = like_alpha = false;
    }
    for (window piece = window_open(tiles, "looking for NULL cells"); window_next(&piece);) {
        size_t size = sc_mask_words(piece.cells.slots) * sizeof *first_mask;

        if (first_mask == NULL)
            first_mask = allocate(size, 1);
        if (piece.band == 0)
            memcpy(first_mask, piece.cells.mask, size);

        bool as_first = memcmp(first_mask, piece.cells.mask, size) == 0;
        has_nulls |= piece.nulls > 0;
        same &= as_first;
        if (piece.band + 1 < tiles->band_count)
            like_alpha &= as_first;
        else if (like_alpha)
            like_alpha = piece.nulls == 0 && is_zero_where_unset(&piece.cells, first_mask);
    }
    free(first_mask);
    if (!has_nulls)
        return NO_NULLS;
    return same         ? SAME_NULLS_IN_EACH_PLANE
           : like_alpha ? NULLS_WHERE_LAST_BAND_IS_ZERO
                        : OTHER_NULLS;
}

/* False if the type has none. */
static bool keys_taken_for(const sc_number *sentinel, sc_cell_type type, sc_key_range *keys)
{
    if (!sc_sentinel_keys(sentinel, type, keys))
        return false;
    if (sc_type_is_float(type) && isfinite(sentinel->value) && sentinel->value != 0) {
        double margin = fabs(sentinel->value) * NODATA_TOLERANCE;
        sc_number low = sc_number_of_double(sentinel->value - margin);
        sc_number high = sc_number_of_double(sentinel->value + margin);
        sc_key_range near;

        if (sc_sentinel_keys(&low, type, &near))
            keys->first = near.first;
        if (sc_sentinel_keys(&high, type, &near))
            keys->last = near.last;
    }
    return true;
}

/* False only if the extremes of each tile rule the keys out. */
static bool may_hold(const selection *tiles, sc_key_range keys)
{
    sc_context *ctx = context_create();
    bool possible = false;

    for (size_t i = 0; i < tiles->band_count && !possible; i++) {
        const selected_band *band = &tiles->bands[i];

        for (size_t tile = 0; tile < band->count && !possible; tile++) {
            sc_array array;

            selection_open_tile(ctx, &band->tiles[tile], &array);

            const sc_summary *summary = &array.header.summary;
            possible = !sc_format_equal(&sc_array_spec(&array)->format, &band->format) ||
                       (sc_summary_numbers(summary) > 0 && summary->min <= keys.last &&
                        summary->max >= keys.first);
            context_clear(ctx);
        }
    }
    context_destroy(ctx);
    return possible;
}

bool survey_holds(const selection *tiles, const sc_number *sentinel)
{
    sc_key_range keys;
    bool found = false;

    if (isnan(sentinel->value) || !keys_taken_for(sentinel, tiles->bands[0].format.type, &keys) ||
        !may_hold(tiles, keys))
        return false;
    for (window piece = window_open(tiles, "checking the nodata value"); window_next(&piece);) {
        sc_cells_keep_keys(main_context(), &piece.cells, &(sc_key_set){&keys, 1, 1});
        found |= sc_cells_next(&piece.cells, 0) < piece.cells.slots;
    }
    return found;
}

/*
 * Candidates count from the far end of the type. Readers compare 64-bit cells as float64, so those
 * candidates lie further apart than it rounds, and a cell rules out the nearest.
 */
const sc_number *survey_unused_value(const selection *tiles)
{
    sc_cell_type type = tiles->bands[0].format.type;
    uint64_t end = sc_type_is_signed_integer(type) ? 0 : sc_type_last_key(type);
    uint64_t step = sc_type_size(type) == sizeof(uint64_t) ? WIDE_STEP : 1;
    uint64_t used[CANDIDATES / 64] = {0};
    sc_number *unused = allocate(1, sizeof *unused);

    *unused = sc_number_of_double(NAN);
    if (sc_type_is_float(type))
        return unused;
    if (may_hold(tiles,
                 (sc_key_range){end - (end != 0) * (step / 2), end + (end == 0) * (step / 2)})) {
        for (window piece = window_open(tiles, "choosing a nodata value"); window_next(&piece);) {
            for (size_t slot = 0; slot < piece.cells.slots; slot++) {
                uint64_t distance = sc_cells_key(&piece.cells, slot) ^ end;

                if (distance < (CANDIDATES - 1) * step + SC_MAX(step / 2, 1) &&
                    sc_mask_get(piece.cells.mask, slot))
                    sc_mask_set(used, (distance + step / 2) / step);
            }
        }
    }
    for (uint64_t i = 0; i < CANDIDATES && i <= sc_type_last_key(type); i++) {
        *unused = number_of_integer(sc_key_to_integer(type, (i * step) ^ end));
        if (!sc_mask_get(used, i))
            return unused;
    }
    return NULL;
}

const sc_number *survey_make_unused_value(selection *tiles)
{
    static const sc_cell_type wider[SC_CELL_TYPES] = {
        [SC_UINT8] = SC_UINT16, [SC_INT8] = SC_INT16,    [SC_UINT16] = SC_UINT32,
        [SC_INT16] = SC_INT32,  [SC_UINT32] = SC_UINT64, [SC_INT32] = SC_INT64};
    const sc_number *unused = survey_unused_value(tiles);
    sc_cell_type type = tiles->bands[0].format.type;

    if (unused != NULL)
        return unused;
    if (sc_type_size(type) == sizeof(uint64_t))
        fail("the cells take all values near the end of %s\nGive a value for NULL with --nodata.",
             sc_type_name(type));
    for (size_t i = 0; i < tiles->band_count; i++)
        tiles->bands[i].format.type = wider[type];
    return survey_unused_value(tiles);
}
