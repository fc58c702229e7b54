/*
 * Finds the distinct items of a list, its entries, and replaces each item by a number for its
 * entry.
 */
#ifndef SEACOW_CODEC_DICTIONARY_H
#define SEACOW_CODEC_DICTIONARY_H

#include "core/codec/workspace.h"

enum {
    SC_MOST_ENTRIES = 2048
};

typedef struct sc_dictionary {
    void *entries; /* as wide as the items */
    size_t count;

    /* Private. */
    size_t items;
    uint16_t *firsts;  /* for each item, the index of the first that equals it */
    uint16_t *indexes; /* for each entry, the index of its first item */
} sc_dictionary;

/* The most that a dictionary takes from the workspace. */
size_t sc_dictionary_room(size_t slots);

/*
 * The `count` items, at least one, are as wide as the workspace's keys. It fails as soon as their
 * entries look set to pass `limit`, which is at most SC_MOST_ENTRIES, and if over 255 at most the
 * slots.
 */
bool sc_dictionary_build(sc_workspace *work, const void *items, size_t count, size_t limit,
                         sc_dictionary *dictionary);

/*
 * Gives each item the number that `numbers` has for its entry. It spoils the workspace's `gaps`.
 */
void sc_dictionary_translate(const sc_workspace *work, const sc_dictionary *dictionary,
                             const uint16_t *numbers, uint16_t *result);

#endif
