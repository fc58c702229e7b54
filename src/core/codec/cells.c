/* Selecting, copying and converting decoded cells. */
#include "core/codec/cells.h"

#include "core/kernels/kernels.h"

enum {
    MOST_RANGES_BY_KERNEL = 8, /* past this, a search for each cell is faster */
    BATCH_WORDS = 64,
};

static char *key_at(const sc_cells *cells, size_t slot)
{
    return (char *)cells->keys + slot * sc_type_size(cells->type);
}

sc_cells sc_cells_allocate(sc_context *ctx, sc_cell_type type, const sc_box *box)
{
    size_t slots = sc_box_cells(box), words = sc_mask_words(slots);

    return (sc_cells){
        .type = type,
        .box = *box,
        .slots = slots,
        .keys = sc_allocate_zeroed(ctx, words * 64 * sc_type_size(type)),
        .mask = sc_allocate_zeroed(ctx, words * sizeof(uint64_t)),
    };
}

void sc_cells_release(sc_context *ctx, sc_cells *cells)
{
    sc_release(ctx, cells->keys);
    sc_release(ctx, cells->mask);
    cells->keys = cells->mask = NULL;
}

void sc_cells_reset(sc_cells *cells, const sc_box *box)
{
    cells->box = *box;
    cells->slots = sc_box_cells(box);
    cells->offsets = NULL;
    sc_mask_clear_all(cells->mask, cells->slots);
}

sc_cells *sc_spare_cells_like(sc_context *ctx, sc_spare_cells *spare, sc_cell_type type,
                              const sc_cells *model)
{
    sc_cells *cells = &spare->cells;

    if (spare->capacity < model->slots || cells->type != type) {
        sc_spare_cells_release(ctx, spare);
        spare->capacity = sc_mask_words(model->slots) * 64;
        *cells = sc_cells_allocate(ctx, type, &(sc_box){1, {1}, {(int64_t)spare->capacity}});
    }
    *cells = (sc_cells){type, model->box, model->slots, cells->keys, cells->mask, model->offsets};
    sc_mask_clear_all(cells->mask, cells->slots);
    return cells;
}

void sc_spare_cells_release(sc_context *ctx, sc_spare_cells *spare)
{
    sc_cells_release(ctx, &spare->cells);
    spare->capacity = 0;
}

size_t sc_run_find(const sc_cells *run, uint64_t offset)
{
    size_t slot = 0;

    for (size_t left = run->slots; left > 1; left -= left / 2)
        slot += run->offsets[slot + left / 2] <= offset ? left / 2 : 0;
    return slot < run->slots && run->offsets[slot] == offset ? slot : run->slots;
}

size_t sc_cells_count(const sc_context *ctx, const sc_cells *cells)
{
    return ctx->kernels->bits->count(cells->mask, sc_mask_words(cells->slots));
}

static void clear_range(uint64_t *mask, size_t start, size_t end)
{
    while (start < end) {
        size_t taken = SC_MIN(end - start, 64 - start % 64);

        mask[start / 64] &= ~(sc_low_bits((int)taken) << start % 64);
        start += taken;
    }
}

/* Keeps `kept` slots, from `first` on, of each `line`. */
static void keep_part_of_lines(sc_cells *cells, size_t line, size_t first, size_t kept)
{
    if (line <= 64 && (line & (line - 1)) == 0) {
        uint64_t bits = sc_low_bits((int)kept) << first, *mask = cells->mask;

        for (size_t repeat = line; repeat < 64; repeat *= 2)
            bits |= bits << repeat;
        for (size_t word = 0, words = sc_mask_words(cells->slots); word < words; word++)
            mask[word] &= bits;
        return;
    }
    clear_range(cells->mask, 0, first);
    for (size_t start = first; start < cells->slots; start += line)
        clear_range(cells->mask, start + kept, SC_MIN(start + line, cells->slots));
}

static void keep_dense_part(sc_cells *cells, const sc_box *part)
{
    size_t stride = 1;

    for (int axis = part->ndims - 1; axis >= 0; axis--) {
        size_t line = stride * (size_t)sc_box_extent(&cells->box, axis);
        size_t kept = stride * (size_t)sc_box_extent(part, axis);
        size_t first = stride * (size_t)(part->lower[axis] - cells->box.lower[axis]);

        if (kept < line)
            keep_part_of_lines(cells, line, first, kept);
        stride = line;
    }
}

/* An offset's remainder by a line's length says where it is along that line's axis. */
static void keep_run_part(sc_cells *cells, const sc_box *part)
{
    uint64_t stride = 1;

    for (int axis = part->ndims - 1; axis >= 0; axis--) {
        uint64_t line = stride * (uint64_t)sc_box_extent(&cells->box, axis);
        uint64_t kept = stride * (uint64_t)sc_box_extent(part, axis);
        uint64_t first = stride * (uint64_t)(part->lower[axis] - cells->box.lower[axis]);
        bool by_mask = (line & (line - 1)) == 0;

        for (size_t word = 0; kept < line && word < sc_mask_words(cells->slots); word++) {
            const uint64_t *offsets = cells->offsets + word * 64;
            uint64_t inside = 0;

            for (uint64_t bits = cells->mask[word]; bits != 0; bits &= bits - 1) {
                uint64_t offset = offsets[sc_lowest_bit(bits)];
                uint64_t along = by_mask ? offset & (line - 1) : axis > 0 ? offset % line : offset;

                inside |= (uint64_t)(along - first < kept) << sc_lowest_bit(bits);
            }
            cells->mask[word] = inside;
        }
        stride = line;
    }
}

void sc_cells_keep_region(sc_cells *cells, const sc_box *region)
{
    sc_box part;

    if (!sc_box_intersect(&cells->box, region, &part))
        sc_mask_clear_all(cells->mask, cells->slots);
    else if (cells->offsets == NULL)
        keep_dense_part(cells, &part);
    else
        keep_run_part(cells, &part);
}

static void keep_keys_by_search(sc_cells *cells, const sc_key_set *keys)
{
    for (size_t slot = sc_cells_next(cells, 0); slot < cells->slots;
         slot = sc_cells_next(cells, slot + 1)) {
        uint64_t key = sc_cells_key(cells, slot);
        size_t range = sc_key_set_seek(keys, key);

        if (range == keys->count || keys->ranges[range].first > key)
            sc_mask_clear(cells->mask, slot);
    }
}

void sc_cells_keep_keys(const sc_context *ctx, sc_cells *cells, const sc_key_set *keys)
{
    const sc_mask_kernels *kernels = ctx->kernels->masks[sc_type_size_log2(cells->type)];
    size_t words = sc_mask_words(cells->slots);

    if (keys->count > MOST_RANGES_BY_KERNEL) {
        keep_keys_by_search(cells, keys);
        return;
    }
    for (size_t word = 0; word < words; word += BATCH_WORDS) {
        size_t batch = SC_MIN(words - word, (size_t)BATCH_WORDS);
        uint64_t matches[BATCH_WORDS] = {0};

        for (size_t i = 0; i < keys->count; i++)
            kernels->match(key_at(cells, word * 64), batch, keys->ranges[i].first,
                           keys->ranges[i].last, matches);
        sc_mask_intersect(cells->mask + word, matches, batch * 64);
    }
}

void sc_cells_values(const sc_context *ctx, const sc_cells *cells, const sc_cell_format *format,
                     double *values)
{
    size_t words = sc_mask_words(cells->slots);
    double scale = format->scale, offset = format->offset;

    sc_keys_to_doubles(ctx->kernels, cells->type, cells->keys, words, values);
    if (sc_format_is_scaled(format)) {
        for (size_t slot = 0; slot < words * 64; slot++)
            values[slot] = values[slot] * scale + offset;
    }
}

static void paste_row(sc_cells *to, size_t to_slot, const sc_cells *from, size_t from_slot,
                      size_t length)
{
    for (size_t done = 0; done < length; done += 64, to_slot += 64, from_slot += 64) {
        int count = (int)SC_MIN(length - done, 64);
        uint64_t bits = sc_mask_extract(from->mask, from_slot, count);

        if (bits == 0)
            continue;
        if ((sc_mask_extract(to->mask, to_slot, count) & ~bits) == 0) {
            memcpy(key_at(to, to_slot), key_at(from, from_slot), count * sc_type_size(to->type));
            sc_mask_deposit(to->mask, to_slot, bits);
            continue;
        }
        for (; bits != 0; bits &= bits - 1)
            sc_cells_put(to, to_slot + (size_t)sc_lowest_bit(bits),
                         sc_cells_key(from, from_slot + (size_t)sc_lowest_bit(bits)));
    }
}

static void paste_run(sc_cells *to, const sc_cells *from)
{
    int64_t position[SC_MAX_DIMS];

    for (size_t slot = sc_cells_next(from, 0); slot < from->slots;
         slot = sc_cells_next(from, slot + 1)) {
        sc_cells_position(from, slot, position);
        if (sc_box_holds(&to->box, position))
            sc_cells_put(to, sc_box_offset(&to->box, position), sc_cells_key(from, slot));
    }
}

/* Row-major order is the same in every box, so one pass over a run finds all of its cells. */
static void paste_onto_run(sc_cells *to, const sc_cells *from)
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
        paste_onto_run(to, from);
        return;
    }
    if (from->offsets != NULL) {
        paste_run(to, from);
        return;
    }

    /* Trailing axes that both have in full make one long row. */
    int axis = shared.ndims - 1;
    size_t length = (size_t)sc_box_extent(&shared, axis);
    while (axis > 0 && sc_box_extent(&shared, axis) == sc_box_extent(&to->box, axis) &&
           sc_box_extent(&shared, axis) == sc_box_extent(&from->box, axis))
        length *= (size_t)sc_box_extent(&shared, --axis);

    int64_t row[SC_MAX_DIMS];
    memcpy(row, shared.lower, sizeof row);
    do {
        paste_row(to, sc_box_offset(&to->box, row), from, sc_box_offset(&from->box, row), length);
    } while (sc_box_advance(&shared, axis, row));
}

static void fill_run(sc_cells *run, const sc_box *part, uint64_t key)
{
    for (size_t slot = 0; slot < run->slots; slot++) {
        int64_t position[SC_MAX_DIMS];

        sc_cells_position(run, slot, position);
        if (sc_box_holds(part, position))
            sc_cells_put(run, slot, key);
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
        fill_run(cells, part, key);
        return;
    }

    int axis = shared.ndims - 1;
    size_t length = (size_t)sc_box_extent(&shared, axis);
    while (axis > 0 && sc_box_extent(&shared, axis) == sc_box_extent(&cells->box, axis))
        length *= (size_t)sc_box_extent(&shared, --axis);

    int64_t row[SC_MAX_DIMS];
    memcpy(row, shared.lower, sizeof row);
    do {
        size_t slot = sc_box_offset(&cells->box, row);

        kernels->fill(key_at(cells, slot), length, key);
        sc_mask_set_range(cells->mask, slot, length);
    } while (sc_box_advance(&shared, axis, row));
}

void sc_keys_from_native(const sc_context *ctx, sc_cell_type type, const void *native, size_t count,
                         void *keys)
{
    int size_log2 = sc_type_size_log2(type);

    if (sc_type_is_float(type))
        ctx->kernels->floats[size_log2]->from_native(native, count, keys);
    else if (sc_type_is_signed_integer(type))
        ctx->kernels->keys[size_log2]->flip_sign(native, count, keys);
    else
        memcpy(keys, native, count << size_log2);
}

void sc_keys_to_native(const sc_context *ctx, sc_cell_type type, const void *keys, size_t count,
                       void *native)
{
    /* For integers the way back is the way there. */
    if (sc_type_is_float(type))
        ctx->kernels->floats[sc_type_size_log2(type)]->to_native(keys, count, native);
    else
        sc_keys_from_native(ctx, type, keys, count, native);
}
