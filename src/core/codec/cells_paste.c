/* Writes over decoded cells, with other cells or with one key. */
#include "core/codec/cells.h"

#include "core/kernels/kernels.h"

enum {
    CACHE_LINE = 64,
    ROWS_AHEAD = 8,
    SHORT_ROW = 32,
};

static char *key_at(const sc_cells *cells, size_t slot)
{
    return (char *)cells->keys + slot * sc_type_size(cells->type);
}

/*
 * Trailing axes on which `part` spans both boxes make one long row. Returns the axis on which such
 * rows start, and gives their length.
 */
static inline int find_long_rows(const sc_box *part, const sc_box *a, const sc_box *b,
                                 size_t *length)
{
    int axis = part->ndims - 1;

    *length = (size_t)sc_box_extent(part, axis);
    while (axis > 0 && sc_box_extent(part, axis) == sc_box_extent(a, axis) &&
           sc_box_extent(part, axis) == sc_box_extent(b, axis))
        *length *= (size_t)sc_box_extent(part, --axis);
    return axis;
}

static inline void paste_row(sc_cells *to, size_t to_slot, const sc_cells *from, size_t from_slot,
                             size_t length)
{
    for (size_t done = 0; done < length; done += 64, to_slot += 64, from_slot += 64) {
        int count = (int)SC_MIN(length - done, 64);
        uint64_t bits = sc_mask_extract(from->mask, from_slot, count);

        if (bits == 0)
            continue;
        if (bits == sc_low_bits(count) ||
            (sc_mask_extract(to->mask, to_slot, count) & ~bits) == 0) {
            memcpy(key_at(to, to_slot), key_at(from, from_slot), count * sc_type_size(to->type));
            sc_mask_deposit(to->mask, to_slot, bits);
            continue;
        }
        for (; bits != 0; bits &= bits - 1)
            sc_cells_put(to, to_slot + (size_t)sc_lowest_bit(bits),
                         sc_cells_key(from, from_slot + (size_t)sc_lowest_bit(bits)));
    }
}

/* Rows of one length that lie a constant stride apart. */
typedef struct rows {
    size_t count, length, to_stride, from_stride;
} rows;

/*
 * For rows in which every slot is a cell. Those of a large target are far apart, which defeats the
 * processor's own prefetching.
 */
static void copy_full_rows(sc_cells *to, size_t to_slot, const sc_cells *from, size_t from_slot,
                           rows all)
{
    size_t width = sc_type_size(to->type), bytes = all.length * width;
    char *target = key_at(to, to_slot);
    const char *source = key_at(from, from_slot);
    uint64_t *mask = to->mask;

    for (size_t row = 0; row < all.count; row++, to_slot += all.to_stride) {
        for (size_t at = 0; at < bytes && row + ROWS_AHEAD < all.count; at += CACHE_LINE)
            __builtin_prefetch(target + (row + ROWS_AHEAD) * all.to_stride * width + at, 1);
        memcpy(target + row * all.to_stride * width, source + row * all.from_stride * width, bytes);
        for (size_t done = 0; done < all.length; done += 64)
            sc_mask_deposit(mask, to_slot + done, sc_low_bits((int)SC_MIN(all.length - done, 64)));
    }
}

/* For so few bytes, a call of memcpy would cost more than the copying. */
static inline void copy_short(char *to, const char *from, size_t bytes)
{
    if (bytes % 32 == 0) {
        for (size_t at = 0; at < bytes; at += 32)
            memcpy(to + at, from + at, 32);
    } else if (bytes == 2) {
        memcpy(to, from, 2);
    } else if (bytes == 4) {
        memcpy(to, from, 4);
    } else {
        memcpy(to, from, bytes);
    }
}

/* For rows of up to SHORT_ROW slots, such as those of a cube's blocks. */
static void paste_short_rows(sc_cells *to, size_t to_slot, const sc_cells *from, size_t from_slot,
                             rows all)
{
    size_t width = sc_type_size(to->type), bytes = all.length * width;
    char *target = to->keys;
    const char *source = from->keys;
    uint64_t *to_mask = to->mask, full = sc_low_bits((int)all.length);
    const uint64_t *from_mask = from->mask;

    for (size_t row = 0; row < all.count;
         row++, to_slot += all.to_stride, from_slot += all.from_stride) {
        if (sc_mask_extract(from_mask, from_slot, (int)all.length) != full) {
            paste_row(to, to_slot, from, from_slot, all.length);
            continue;
        }
        copy_short(target + to_slot * width, source + from_slot * width, bytes);
        sc_mask_deposit(to_mask, to_slot, full);
    }
}

static bool is_full(const sc_cells *cells)
{
    uint64_t all = UINT64_MAX;

    for (size_t word = 0; word < cells->slots / 64; word++)
        all &= cells->mask[word];
    return all == UINT64_MAX && cells->slots % 64 == 0;
}

static void paste_indexed(sc_cells *to, const sc_cells *from)
{
    int64_t position[SC_MAX_DIMS];

    for (size_t slot = sc_cells_next(from, 0); slot < from->slots;
         slot = sc_cells_next(from, slot + 1)) {
        sc_cells_position(from, slot, position);
        if (sc_box_holds(&to->box, position))
            sc_cells_put(to, sc_box_offset(&to->box, position), sc_cells_key(from, slot));
    }
}

/* Row-major order is the same in every box, so one pass over indexed cells finds them all. */
static void paste_onto_indexed(sc_cells *to, const sc_cells *from)
{
    bool same_box = sc_box_equal(&to->box, &from->box);
    size_t next = 0;

    for (size_t slot = 0; slot < to->slots; slot++) {
        uint64_t offset = to->offsets[slot];
        int64_t position[SC_MAX_DIMS];

        if (!same_box) {
            sc_cells_position(to, slot, position);
            if (!sc_box_holds(&from->box, position))
                continue;
            offset = sc_box_offset(&from->box, position);
        }
        if (from->offsets == NULL)
            next = offset;
        while (from->offsets != NULL && next + 1 < from->slots && from->offsets[next] < offset)
            next++;
        if ((from->offsets == NULL || from->offsets[next] == offset) &&
            sc_mask_get(from->mask, next))
            sc_cells_put(to, slot, sc_cells_key(from, next));
    }
}

void sc_cells_paste(sc_cells *to, const sc_cells *from)
{
    sc_box shared;

    if (!sc_box_intersect(&to->box, &from->box, &shared))
        return;
    if (to->offsets != NULL) {
        paste_onto_indexed(to, from);
        return;
    }
    if (from->offsets != NULL) {
        paste_indexed(to, from);
        return;
    }

    size_t length;
    int axis = find_long_rows(&shared, &to->box, &from->box, &length);

    /* The rows along the innermost axis that has several lie a constant stride apart. */
    int across = SC_MAX(axis - 1, 0);
    while (across > 0 && sc_box_extent(&shared, across) == 1)
        across--;

    rows all = {axis > 0 ? (size_t)sc_box_extent(&shared, across) : 1, length,
                sc_cells_stride(to, across), sc_cells_stride(from, across)};
    int64_t first[SC_MAX_DIMS];

    /* Looking at the whole mask pays only if much of the source is copied. */
    bool all_are_cells =
        length > SHORT_ROW && sc_box_cells(&shared) >= from->slots / 4 && is_full(from);

    memcpy(first, shared.lower, sizeof first);
    do {
        size_t to_slot = sc_box_offset(&to->box, first);
        size_t from_slot = sc_box_offset(&from->box, first);

        if (length <= SHORT_ROW) {
            paste_short_rows(to, to_slot, from, from_slot, all);
            continue;
        }
        if (all_are_cells) {
            copy_full_rows(to, to_slot, from, from_slot, all);
            continue;
        }
        for (size_t row = 0; row < all.count; row++)
            paste_row(to, to_slot + row * all.to_stride, from, from_slot + row * all.from_stride,
                      length);
    } while (sc_box_advance(&shared, across, first));
}

static void fill_indexed(sc_cells *cells, const sc_box *part, uint64_t key)
{
    for (size_t slot = 0; slot < cells->slots; slot++) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(cells, slot, position);
        if (sc_box_holds(part, position))
            sc_cells_put(cells, slot, key);
    }
}

void sc_cells_make_constant(const sc_context *ctx, sc_cells *cells, const sc_box *part,
                            uint64_t key)
{
    ctx->kernels->keys[sc_type_size_log2(cells->type)]->fill(cells->keys, cells->slots, key);
    sc_mask_set_all(cells->mask, cells->slots);
    sc_cells_keep_region(cells, part);
}

void sc_cells_fill(sc_cells *cells, const sc_box *part, uint64_t key)
{
    const sc_key_kernels *kernels = sc_kernels_portable()->keys[sc_type_size_log2(cells->type)];
    sc_box shared;

    if (!sc_box_intersect(&cells->box, part, &shared))
        return;
    if (cells->offsets != NULL) {
        fill_indexed(cells, part, key);
        return;
    }

    size_t length;
    int axis = find_long_rows(&shared, &cells->box, &cells->box, &length);
    int64_t row[SC_MAX_DIMS];

    memcpy(row, shared.lower, sizeof row);
    do {
        size_t slot = sc_box_offset(&cells->box, row);

        kernels->fill(key_at(cells, slot), length, key);
        sc_mask_set_range(cells->mask, slot, length);
    } while (sc_box_advance(&shared, axis, row));
}
