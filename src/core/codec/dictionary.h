/* Numbers a block's distinct items in the order in which they come. */
#ifndef SEACOW_CODEC_DICTIONARY_H
#define SEACOW_CODEC_DICTIONARY_H

#include "core/codec/workspace.h"

enum {
    SC_MOST_ENTRIES = 2048,
    SC_DICTIONARY_BYTES = SC_MOST_ENTRIES * (sizeof(uint64_t) + 4 * sizeof(uint16_t)),
};

typedef struct sc_dictionary {
    uint64_t *entries;
    size_t count, limit;
    uint16_t *buckets; /* one more than an entry's number, or 0 */
    int bucket_bits;
} sc_dictionary;

/* For 1 to SC_MOST_ENTRIES entries. */
static inline sc_dictionary sc_dictionary_open(sc_workspace *work, size_t limit)
{
    int bucket_bits = sc_bit_length(limit - 1) + 2;
    size_t size = sizeof(uint16_t) << bucket_bits;

    return (sc_dictionary){
        .entries = sc_workspace_take(work, limit * sizeof(uint64_t)),
        .limit = limit,
        .buckets = memset(sc_workspace_take(work, size), 0, size),
        .bucket_bits = bucket_bits,
    };
}

/* The item's number, which is `limit` if it is new and there is no room. */
static inline size_t sc_dictionary_add(sc_dictionary *dictionary, uint64_t item)
{
    size_t bucket = sc_hash_bucket(item, dictionary->bucket_bits);

    for (; dictionary->buckets[bucket] != 0;
         bucket = (bucket + 1) & sc_low_bits(dictionary->bucket_bits)) {
        if (dictionary->entries[dictionary->buckets[bucket] - 1] == item)
            return dictionary->buckets[bucket] - 1U;
    }
    if (dictionary->count == dictionary->limit)
        return dictionary->limit;
    dictionary->entries[dictionary->count] = item;
    dictionary->buckets[bucket] = (uint16_t)++dictionary->count;
    return dictionary->count - 1;
}

#endif
