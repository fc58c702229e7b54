/* Numbers a block's distinct items in the order in which they come. */
#ifndef SEACOW_CODEC_DICTIONARY_H
#define SEACOW_CODEC_DICTIONARY_H

#include "core/codec/workspace.h"

enum {
    SC_MOST_ENTRIES = 2048,
};

/* A hash table with linear probing. Entries are numbered from 1, and an empty bucket holds 0. */
typedef struct sc_dictionary {
    uint64_t *entries;
    size_t count, limit;
    uint16_t *buckets; /* at least 8 for each entry that the limit allows */
    int bucket_bits;
} sc_dictionary;

/* The most that a dictionary takes from the workspace. `limit` is at most SC_MOST_ENTRIES. */
size_t sc_dictionary_room(size_t limit);
sc_dictionary sc_dictionary_open(sc_workspace *work, size_t limit);

/* Gives each item its entry's number. It fails as soon as the entries look set to pass the limit. */
bool sc_dictionary_number(sc_dictionary *dictionary, const void *items, int size_log2, size_t count,
                          uint16_t *numbers);

#endif
