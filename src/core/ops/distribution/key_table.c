/* Open addressing with linear probing, and a radix sort that uses the table's free half. */
#include "core/ops/distribution/key_table.h"

enum {
    SMALL_ROOM_LOG2 = 4,
    LARGE_ROOM_LOG2 = 10,
    MOST_ROOM_PER_KEY = 64, /* in a table that keeps its room when it is cleared */
    MOST_SORTED_BY_INSERTION = 48,
};

static size_t room_of(const sc_key_table *table)
{
    return (size_t)1 << table->room_log2;
}

static sc_key_table table_of(sc_context *ctx, int room_log2, int least_room_log2)
{
    return (sc_key_table){.entries = sc_allocate_zeroed(ctx, sizeof(sc_key_entry) << room_log2),
                          .room_log2 = room_log2,
                          .least_room_log2 = least_room_log2};
}

sc_key_table sc_key_table_open(sc_context *ctx)
{
    return table_of(ctx, SMALL_ROOM_LOG2, SMALL_ROOM_LOG2);
}

sc_key_table sc_key_table_open_large(sc_context *ctx)
{
    return table_of(ctx, LARGE_ROOM_LOG2, LARGE_ROOM_LOG2);
}

void sc_key_table_close(sc_context *ctx, sc_key_table *table)
{
    sc_release(ctx, table->entries);
}

/* Rehashes the used ones among the first `count` entries into a table of 2^room_log2. */
static void rebuild(sc_context *ctx, sc_key_table *table, size_t count, int room_log2)
{
    sc_key_table fresh = table_of(ctx, room_log2, table->least_room_log2);

    for (const sc_key_entry *entry = table->entries; entry < table->entries + count; entry++) {
        sc_poll_at(ctx, (size_t)(entry - table->entries));
        if (entry->number != 0) {
            *sc_key_table_find(&fresh, entry->key) = *entry;
            fresh.size++;
        }
    }
    sc_key_table_close(ctx, table);
    *table = fresh;
}

void sc_key_table_clear(sc_context *ctx, sc_key_table *table)
{
    if (table->size == 0)
        return;
    if (table->room_log2 > table->least_room_log2 &&
        room_of(table) > table->size * MOST_ROOM_PER_KEY) {
        rebuild(ctx, table, 0, table->least_room_log2);
        return;
    }
    sc_clear(ctx, table->entries, room_of(table) * sizeof(sc_key_entry));
    table->size = 0;
}

void sc_key_table_insert(sc_context *ctx, sc_key_table *table, uint64_t key, uint64_t number)
{
    if (table->size == room_of(table) / 2)
        rebuild(ctx, table, room_of(table), table->room_log2 + 1);
    *sc_key_table_find(table, key) = (sc_key_entry){key, number};
    table->size++;
}

static void sort_by_insertion(sc_key_entry *entries, size_t count)
{
    for (size_t sorted = 1; sorted < count; sorted++) {
        sc_key_entry entry = entries[sorted];
        size_t place = sorted;

        for (; place > 0 && entries[place - 1].key > entry.key; place--)
            entries[place] = entries[place - 1];
        entries[place] = entry;
    }
}

static void sort_by_byte(const sc_context *ctx, sc_key_entry *entries, size_t count, int shift,
                         sc_key_entry *spare)
{
    size_t starts[256 + 1] = {0};

    for (size_t i = 0; i < count; i++)
        starts[(entries[i].key >> shift & 0xff) + 1]++;
    for (size_t byte = 1; byte < 256; byte++)
        starts[byte] += starts[byte - 1];
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        spare[starts[entries[i].key >> shift & 0xff]++] = entries[i];
    }
    sc_copy(ctx, entries, spare, count * sizeof *entries);
}

static void gather(const sc_context *ctx, sc_key_table *table)
{
    sc_key_entry *entries = table->entries;

    for (size_t from = 0, to = 0; to < table->size; from++) {
        sc_poll_at(ctx, from);
        entries[to] = entries[from];
        to += entries[to].number != 0;
    }
}

void sc_key_table_sort(const sc_context *ctx, sc_key_table *table)
{
    sc_key_entry *entries = table->entries;
    uint64_t differing_bits = 0;

    gather(ctx, table);
    if (table->size <= MOST_SORTED_BY_INSERTION) {
        sort_by_insertion(entries, table->size);
        return;
    }
    for (size_t i = 1; i < table->size; i++)
        differing_bits |= entries[i].key ^ entries[0].key;
    for (int shift = 0; shift < 64; shift += 8) {
        sc_poll(ctx);
        if ((differing_bits >> shift & 0xff) != 0)
            sort_by_byte(ctx, entries, table->size, shift, entries + table->size);
    }
}

uint64_t sc_key_table_truncate(sc_context *ctx, sc_key_table *table, size_t size)
{
    sc_key_table_sort(ctx, table);

    uint64_t greatest = table->entries[size - 1].key;
    rebuild(ctx, table, size, table->room_log2);
    return greatest;
}
