/* Where a stored value's bytes come from, and the few pieces of them that are kept at hand. */
#ifndef SEACOW_STORE_SOURCE_H
#define SEACOW_STORE_SOURCE_H

#include "core/store/header.h"

/* Either `bytes` is set, or `read` and `grain` are. */
typedef struct sc_source {
    uint64_t size;
    const uint8_t *bytes;
    /* Copies a part of the value to `to`. It does not return on failure. */
    void (*read)(void *state, uint64_t offset, size_t size, uint8_t *to);
    void *state;
    uint32_t grain; /* the storage reads in aligned pieces of this many bytes anyway */
} sc_source;

enum {
    SC_MERGED_READ_BYTES = 64 * 1024, /* neighbouring reads are merged up to this size */
    SC_TREE_BUFFERS = 8,
};

typedef struct sc_fetch_buffer {
    sc_span held;
    uint8_t *data;
    size_t capacity;
    uint64_t last_use;
    int streak; /* reads in a row that each began where the last one ended */
} sc_fetch_buffer;

typedef struct sc_fetcher {
    sc_source source;
    sc_memory *memory;
    uint64_t bytes_read; /* so far, from the source */
    uint64_t clock;
    sc_fetch_buffer tree[SC_TREE_BUFFERS]; /* the first holds the value's start, for good */
    sc_fetch_buffer other[SC_SECTIONS];
    sc_fetch_buffer whole;
} sc_fetcher;

static inline sc_source sc_source_in_memory(const void *bytes, size_t size)
{
    return (sc_source){.size = size, .bytes = bytes};
}

/* Reads the start of the value, and returns at least what sc_header_read needs. */
const uint8_t *sc_fetcher_open(sc_fetcher *fetcher, const sc_source *source, sc_memory *memory);

/*
 * The bytes of `span`, which lies inside the value, followed by SC_READ_SLACK more that mean
 * nothing. They stay until the next fetch for the same section.
 */
const uint8_t *sc_fetch(sc_fetcher *fetcher, sc_section section, sc_span span);

/* Whether sc_fetch would have the span without reading. */
bool sc_fetcher_holds(const sc_fetcher *fetcher, sc_section section, sc_span span);

/* Says that most of `span` is about to be fetched, so that it is read in one piece. */
void sc_fetch_ahead(sc_fetcher *fetcher, sc_section section, sc_span span);

/*
 * Counts on more scattered reads. It reads all of the tree, and later all of the value, once the
 * reads so far have cost about as much as that does.
 */
void sc_fetcher_expect_more(sc_fetcher *fetcher, sc_span tree);

/* Asks the processor for fetched bytes together, which a search would wait for one by one. */
static inline void sc_prefetch(const uint8_t *bytes, size_t size)
{
    for (size_t offset = 0; offset < size; offset += 64)
        __builtin_prefetch(bytes + offset);
}

/* Copies a span of any size, keeping none of it. */
void sc_fetch_into(sc_fetcher *fetcher, sc_span span, uint8_t *to);

/* How much memory its buffers take. */
size_t sc_fetcher_bytes_held(const sc_fetcher *fetcher);

void sc_fetcher_close(sc_fetcher *fetcher);

#endif
