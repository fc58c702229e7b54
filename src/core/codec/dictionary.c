/*
 * Hashing in rounds, with no probing. A round stores each item's index in its bucket, from the last
 * item down, so that the first one stays. It then reads the buckets back: an item that finds an
 * equal one there is settled, and the others go to the next round, which hashes differently. Unlike
 * in an ordinary hash table, no branch depends on the items and no load waits for a store.
 */
#include "core/codec/dictionary.h"

typedef struct hash_round {
    const void *items;
    size_t count, limit;
    uint16_t *unsettled; /* the indexes of the `count` items, except in the first round */
    uint16_t *buckets;
    int bucket_bits;
    uint64_t multiplier;
} hash_round;

static int bucket_bits_for(size_t limit)
{
    return sc_bit_length(SC_MAX(limit, 64) - 1) + 2;
}

size_t sc_dictionary_room(size_t slots)
{
    size_t limit = SC_MIN(SC_MAX(slots, UINT8_MAX), SC_MOST_ENTRIES);

    return ((1U << bucket_bits_for(limit)) + 3 * slots + 128) * sizeof(uint16_t) +
           sc_items_size(limit);
}

/* Leaves each item's bucket in `firsts`. */
static inline void store_indexes(hash_round round, int size_log2, bool is_first, uint16_t *firsts)
{
#pragma GCC unroll 4
    for (size_t i = round.count; i-- > 0;) {
        size_t index = is_first ? i : round.unsettled[i];
        uint64_t hash = sc_item_get(round.items, size_log2, index) * round.multiplier;
        uint16_t bucket = (uint16_t)(hash >> (64 - round.bucket_bits));

        firsts[index] = bucket;
        round.buckets[bucket] = (uint16_t)index;
    }
}

/* Returns how many items are still unsettled. */
static inline size_t settle(hash_round round, int size_log2, bool is_first,
                            sc_dictionary *dictionary)
{
    uint16_t *firsts = dictionary->firsts, *indexes = dictionary->indexes;
    size_t entries = dictionary->count, left = 0;

#pragma GCC unroll 4
    for (size_t i = 0; i < round.count; i++) {
        size_t index = is_first ? i : round.unsettled[i], first = round.buckets[firsts[index]];

        firsts[index] = (uint16_t)first;
        indexes[entries] = round.unsettled[left] = (uint16_t)index;
        entries += first == index;
        left += sc_item_get(round.items, size_log2, first) !=
                sc_item_get(round.items, size_log2, index);
    }
    dictionary->count = entries;
    return left;
}

/* Of n entries in m buckets, a little under n * n / 2m share a bucket with an earlier one. */
static bool fills_too_many_buckets(const sc_kernels *kernels, const hash_round *round)
{
    uint64_t used[4 * SC_MOST_ENTRIES / 64] = {0};
    size_t words = ((size_t)1 << round->bucket_bits) / 64;
    size_t sharing = round->limit * round->limit >> (round->bucket_bits + 1);

    kernels->masks[1]->match(round->buckets, words, 1, UINT16_MAX, used);
    return kernels->bits->count(used, words) > round->limit - sharing * 3 / 4;
}

static inline __attribute__((always_inline)) bool
settle_all(const sc_kernels *kernels, hash_round round, int size_log2, sc_dictionary *dictionary)
{
    store_indexes(round, size_log2, true, dictionary->firsts);
    if (fills_too_many_buckets(kernels, &round))
        return false;
    round.count = settle(round, size_log2, true, dictionary);
    while (round.count > 0 && dictionary->count <= round.limit) {
        round.multiplier *= UINT64_C(0xd1342543de82ef95);
        store_indexes(round, size_log2, false, dictionary->firsts);
        round.count = settle(round, size_log2, false, dictionary);
    }
    if (dictionary->count > round.limit)
        return false;
    for (size_t i = 0, count = dictionary->count; i < count; i++)
        sc_item_set(dictionary->entries, size_log2, i,
                    sc_item_get(round.items, size_log2, dictionary->indexes[i]));
    return true;
}

bool sc_dictionary_build(sc_workspace *work, const void *items, size_t count, size_t limit,
                         sc_dictionary *dictionary)
{
    size_t most = SC_MIN(limit, count);
    hash_round round = {items, count, limit, .bucket_bits = bucket_bits_for(limit),
                        .multiplier = UINT64_C(0x9e3779b97f4a7c15)};

    round.buckets = sc_workspace_take(work, sizeof(uint16_t) << round.bucket_bits);
    memset(round.buckets, 0, sizeof(uint16_t) << round.bucket_bits);
    round.unsettled = sc_workspace_take(work, count * sizeof(uint16_t));
    *dictionary = (sc_dictionary){sc_workspace_take(work, sc_items_size(most)), .items = count};
    dictionary->firsts = sc_workspace_take(work, count * sizeof(uint16_t));
    dictionary->indexes = sc_workspace_take(work, count * sizeof(uint16_t));
    return work->size_log2 == 0   ? settle_all(work->kernels, round, 0, dictionary)
           : work->size_log2 == 1 ? settle_all(work->kernels, round, 1, dictionary)
           : work->size_log2 == 2 ? settle_all(work->kernels, round, 2, dictionary)
                                  : settle_all(work->kernels, round, 3, dictionary);
}

void sc_dictionary_translate(const sc_workspace *work, const sc_dictionary *dictionary,
                             const uint16_t *numbers, uint16_t *result)
{
    const sc_dictionary own = *dictionary;
    uint16_t *by_index = work->gaps;

    for (size_t i = 0; i < own.count; i++)
        by_index[own.indexes[i]] = numbers[i];
#pragma GCC unroll 8
    for (size_t i = 0; i < own.items; i++)
        result[i] = by_index[own.firsts[i]];
}
