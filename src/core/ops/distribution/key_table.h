/* A hash table from keys to positive numbers. */
#ifndef SEACOW_OPS_DISTRIBUTION_KEY_TABLE_H
#define SEACOW_OPS_DISTRIBUTION_KEY_TABLE_H

#include "core/base/context.h"

typedef struct sc_key_entry {
    uint64_t key, number;
} sc_key_entry;

typedef struct sc_key_table {
    sc_key_entry *entries; /* 2^room_log2 of them, at most half in use */
    int room_log2, least_room_log2;
    size_t size;
} sc_key_table;

/* A large table has fewer collisions while it has few keys, but takes longer to clear and sort. */
sc_key_table sc_key_table_open(sc_context *ctx);
sc_key_table sc_key_table_open_large(sc_context *ctx);
void sc_key_table_close(sc_context *ctx, sc_key_table *table);

/* Takes time in proportion to the keys that the table has now, however large it once was. */
void sc_key_table_clear(sc_context *ctx, sc_key_table *table);

/* The key's entry, or an unused one, whose number is 0. */
static inline sc_key_entry *sc_key_table_find(const sc_key_table *table, uint64_t key)
{
    size_t index = sc_hash_bucket(key, table->room_log2);

    while (table->entries[index].number != 0 && table->entries[index].key != key)
        index = (index + 1) & (((size_t)1 << table->room_log2) - 1);
    return &table->entries[index];
}

/* For a key that the table lacks. */
void sc_key_table_insert(sc_context *ctx, sc_key_table *table, uint64_t key, uint64_t number);

static inline void sc_key_table_add(sc_context *ctx, sc_key_table *table, uint64_t key,
                                    uint64_t number)
{
    sc_key_entry *entry = sc_key_table_find(table, key);

    if (entry->number != 0)
        entry->number += number;
    else if (number != 0)
        sc_key_table_insert(ctx, table, key, number);
}

/* Moves the `size` entries to the front, in order. Clear the table before more use. */
void sc_key_table_sort(const sc_context *ctx, sc_key_table *table);

/* Keeps the `size` least keys, and returns the greatest of them. */
uint64_t sc_key_table_truncate(sc_context *ctx, sc_key_table *table, size_t size);

#endif
