/*
 * Stored: the classes, commonest first; the gaps between the cells that differ; their symbols. The
 * first row has no cell above, and is predicted from the left.
 */
#include "core/codec/modes.h"

#include "core/codec/dictionary.h"
#include "core/codec/mask_code.h"

enum {
    AS_LEFT = 0, /* the other symbols are the classes' numbers, from 1 */
};

/* The keys with each NULL replaced by its prediction, so that it costs nothing. */
static const void *fill_nulls(const sc_workspace *work, const sc_cells *cells, size_t row)
{
    if (sc_workspace_count(work, cells->mask) == work->slots)
        return cells->keys;

    void *keys = memcpy(work->spare[0], cells->keys, work->slots << work->size_log2);

    sc_item_set(keys, work->size_log2, 0, sc_cells_key(cells, sc_cells_next(cells, 0)));
    for (size_t word = 0; word < work->words; word++) {
        for (uint64_t nulls = ~cells->mask[word] & (word == 0 ? ~UINT64_C(1) : UINT64_MAX);
             nulls != 0; nulls &= nulls - 1) {
            size_t slot = word * 64 + (size_t)sc_lowest_bit(nulls);

            sc_item_set(keys, work->size_log2, slot,
                        sc_item_get(keys, work->size_log2, slot - (slot < row ? 1 : row)));
        }
    }
    return keys;
}

/*
 * Marks in `changes` the slots that need a symbol, and counts them. Marks in `from_left` the slots
 * that differ from the slot before. The first slot is in both.
 */
static size_t find_changes(const sc_workspace *work, const void *keys, size_t row,
                           uint64_t *changes, uint64_t *from_left)
{
    sc_workspace_keys(work)->find_changes(keys, work->words, row, changes);
    sc_workspace_keys(work)->find_changes(keys, work->words, 1, from_left);
    from_left[0] |= 1;
    for (size_t word = 0; word < sc_mask_words(row); word++)
        changes[word] |= from_left[word] & sc_low_bits((int)SC_MIN(row, 64));
    return sc_workspace_count(work, changes);
}

/* Writes the classes by falling use, and gives each item of the dictionary its symbol. */
static void write_classes(const sc_workspace *work, const sc_dictionary *classes, size_t count,
                          uint64_t min_key, uint16_t *symbols, sc_output *out)
{
    uint32_t uses[SC_MOST_CLASSES] = {0}, ranked[SC_MOST_CLASSES];
    uint16_t numbers[SC_MOST_CLASSES];
    uint8_t order[SC_MOST_CLASSES];

    for (size_t i = 0; i < SC_LENGTH(numbers); i++)
        numbers[i] = (uint16_t)i;
    sc_dictionary_translate(work, classes, numbers, symbols);
    for (size_t i = 0; i < count; i++)
        uses[symbols[i]]++;

    /* A class's place is the number of classes that come before it, which needs no branch. */
    for (size_t i = 0; i < classes->count; i++)
        ranked[i] = uses[i] << 8 | (uint32_t)(SC_MOST_CLASSES - i);
    for (size_t i = 0; i < classes->count; i++) {
        uint32_t place = 0;

        for (size_t other = 0; other < classes->count; other++)
            place += ranked[other] > ranked[i];
        order[place] = (uint8_t)i;
        numbers[i] = (uint16_t)(place + 1);
    }
    sc_output_byte(out, (unsigned)classes->count);
    for (size_t place = 0; place < classes->count; place++)
        sc_output_varint(out,
                         sc_item_get(classes->entries, work->size_log2, order[place]) - min_key);
    for (size_t i = 0; i < count; i++)
        symbols[i] = numbers[symbols[i]];
}

size_t sc_categorical_encode(sc_workspace work, const sc_cells *cells, uint64_t min_key,
                             sc_categorical_limits limits, sc_output *out,
                             sc_measured_sequence *last)
{
    size_t row = sc_coding_row_length(work.coding);
    uint64_t *changes = sc_workspace_take_mask(&work), *named = sc_workspace_take_mask(&work);
    const void *keys = fill_nulls(&work, cells, row);
    size_t count = find_changes(&work, keys, row, changes, named);
    uint16_t *symbols = work.spare[1];

    if (count > limits.symbols)
        return 0;

    /* Only a slot that is unlike the one before it names a class. */
    sc_mask_intersect(named, changes, work.slots);

    size_t names = sc_workspace_masks(&work)->compact(keys, named, work.words, work.lanes);
    sc_dictionary classes;
    if (!sc_dictionary_build(&work, work.lanes, names, limits.classes, &classes))
        return 0;
    write_classes(&work, &classes, names, min_key, symbols, out);
    sc_gaps_write(&work, changes, count, out);

    /* The slots between those get AS_LEFT. */
    work.kernels->decode[1]->expand(symbols, named, work.words, work.lanes);
    work.kernels->masks[1]->compact(work.lanes, changes, work.words, symbols);
    sc_sequence_measure(&work, (sc_sequence){count, 1, .rice = true}, symbols, last);
    return classes.count;
}

typedef struct changes {
    size_t count, row, slots;
    const uint16_t *gaps, *symbols;
    uint64_t classes[SC_MOST_CLASSES + 1]; /* by symbol */
} changes;

/* Fills in predictions, a row at a time after the first, until `slot` has one. */
static inline size_t predict_through(char *keys, int size_log2, size_t row, size_t filled,
                                     size_t slot)
{
    for (; filled <= slot && filled < row; filled++)
        sc_item_set(keys, size_log2, filled, sc_item_get(keys, size_log2, filled - 1));
    for (; filled <= slot; filled += row)
        memcpy(keys + (filled << size_log2), keys + ((filled - row) << size_log2),
               row << size_log2);
    return filled;
}

static inline __attribute__((always_inline)) bool apply_changes(const changes *list, int size_log2,
                                                                void *restrict keys)
{
    size_t filled = 1, slot = 0;

    sc_item_set(keys, size_log2, 0, list->classes[list->symbols[0] & SC_MOST_CLASSES]);
    for (size_t i = 1; i < list->count; i++) {
        slot += list->gaps[i] + 1U;
        if (slot >= filled) {
            if (slot >= list->slots)
                return false;
            filled = predict_through(keys, size_log2, list->row, filled, slot);
        }

        /*
         * A branch on AS_LEFT could not be predicted. Its entry in `classes` is zero, so the key is
         * the OR of the class and of the masked key on the left.
         */
        uint64_t symbol = list->symbols[i] & SC_MOST_CLASSES;
        uint64_t left =
            sc_item_get(keys, size_log2, slot - 1) & (0 - (uint64_t)(symbol == AS_LEFT));
        sc_item_set(keys, size_log2, slot, list->classes[symbol] | left);
    }
    predict_through(keys, size_log2, list->row, filled, list->slots - 1);
    return true;
}

void sc_categorical_read(const sc_workspace *work, uint64_t min_key, sc_input *in, void *keys)
{
    changes list = {.row = sc_coding_row_length(work->coding),
                    .slots = work->slots,
                    .gaps = work->gaps,
                    .symbols = work->spare[1]};

    for (size_t symbol = 1, last = sc_input_byte(in); symbol <= last; symbol++)
        list.classes[symbol] = min_key + sc_input_varint(in);
    list.count = sc_gaps_read(work, in);
    sc_sequence_read(work, (sc_sequence){list.count, 1, .rice = true}, in, work->spare[1]);
    if (!sc_input_require(in, list.count > 0 && list.gaps[0] == 0))
        return;
    sc_input_require(in, work->size_log2 == 0   ? apply_changes(&list, 0, keys)
                         : work->size_log2 == 1 ? apply_changes(&list, 1, keys)
                         : work->size_log2 == 2 ? apply_changes(&list, 2, keys)
                                                : apply_changes(&list, 3, keys));
}
