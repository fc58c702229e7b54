/* Whether an item is new cannot be predicted, so the loop here branches only on a collision. */
#include "core/codec/dictionary.h"

enum {
    BATCH = 64,        /* items between two checks of the limit */
    REPEAT_SHARE = 16, /* items hardly repeat if fewer than one in this many do */
};

static int bucket_bits_for(size_t limit)
{
    return sc_bit_length(SC_MAX(limit, BATCH) - 1) + 3;
}

static size_t entries_size(size_t limit)
{
    return sc_workspace_cost((1 + limit + BATCH) * sizeof(uint64_t));
}

size_t sc_dictionary_room(size_t limit)
{
    return entries_size(limit) + (sizeof(uint16_t) << bucket_bits_for(limit));
}

sc_dictionary sc_dictionary_open(sc_workspace *work, size_t limit)
{
    sc_dictionary dictionary = {.limit = limit, .bucket_bits = bucket_bits_for(limit)};
    size_t size = sizeof(uint16_t) << dictionary.bucket_bits;

    dictionary.entries = sc_workspace_take(work, entries_size(limit));
    dictionary.buckets = memset(sc_workspace_take(work, size), 0, size);
    return dictionary;
}

/* Returns the new count of entries. */
static inline size_t number_batch(sc_dictionary dictionary, const void *items, int size_log2,
                                  size_t start, size_t end, uint16_t *numbers)
{
    uint64_t *entries = dictionary.entries;
    size_t next = dictionary.count + 1;

    for (size_t i = start; i < end; i++) {
        uint64_t item = sc_item_get(items, size_log2, i);
        size_t bucket = sc_hash_bucket(item, dictionary.bucket_bits);
        size_t number = dictionary.buckets[bucket];

        /* The item is put down as the next entry, which it only becomes if its bucket is empty. */
        entries[next] = item;
        entries[0] = item;
        while (__builtin_expect(entries[number] != item, 0)) {
            bucket = (bucket + 1) & sc_low_bits(dictionary.bucket_bits);
            number = dictionary.buckets[bucket];
        }

        size_t is_new = number == 0;
        number |= next & (0 - is_new);
        next += is_new;
        dictionary.buckets[bucket] = numbers[i] = (uint16_t)number;
    }
    return next - 1;
}

bool sc_dictionary_number(sc_dictionary *dictionary, const void *items, int size_log2, size_t count,
                          uint16_t *numbers)
{
    for (size_t start = 0; start < count; start += BATCH) {
        size_t end = SC_MIN(start + BATCH, count);
        size_t entries = size_log2 == 0   ? number_batch(*dictionary, items, 0, start, end, numbers)
                         : size_log2 == 1 ? number_batch(*dictionary, items, 1, start, end, numbers)
                         : size_log2 == 2 ? number_batch(*dictionary, items, 2, start, end, numbers)
                                          : number_batch(*dictionary, items, 3, start, end, numbers);

        /* Items that have hardly repeated by half the limit will not start to. */
        if (entries > dictionary->limit ||
            (entries > dictionary->limit / 2 && end - entries < end / REPEAT_SHARE))
            return false;
        dictionary->count = entries;
    }
    return true;
}
