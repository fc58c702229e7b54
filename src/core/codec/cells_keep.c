/* Narrows the mask of decoded cells to a region, or to a set of keys. */
#include "core/codec/cells.h"

#include "core/kernels/kernels.h"

enum {
    MOST_RANGES_BY_KERNEL = 8, /* past this, a search for each cell is faster */
    BATCH_WORDS = 64,
};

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
    int size_log2 = sc_type_size_log2(cells->type);
    const sc_mask_kernels *kernels = ctx->kernels->masks[size_log2];
    size_t words = sc_mask_words(cells->slots);

    if (keys->count > MOST_RANGES_BY_KERNEL) {
        keep_keys_by_search(cells, keys);
        return;
    }
    for (size_t word = 0; word < words; word += BATCH_WORDS) {
        size_t batch = SC_MIN(words - word, (size_t)BATCH_WORDS);
        const char *items = (const char *)cells->keys + (word * 64 << size_log2);
        uint64_t matches[BATCH_WORDS] = {0};

        for (size_t i = 0; i < keys->count; i++)
            kernels->match(items, batch, keys->ranges[i].first, keys->ranges[i].last, matches);
        sc_mask_intersect(cells->mask + word, matches, batch * 64);
    }
}
