/*
 * Where a stored value's bytes come from, and the fetcher, which serves spans of its content from a
 * few buffers. All reading goes through the fetcher, so this is where checksums are verified.
 *
 * In format 2 each frame is verified as it is read. Format 1 has one checksum for all its sections.
 * That is verified once a quarter of the value has been asked for, and so before any read of the
 * whole ends, or when sc_fetcher_require_verified asks for it.
 */
#ifndef SEACOW_STORE_SOURCE_H
#define SEACOW_STORE_SOURCE_H

#include "core/store/header.h"

/* A value as it is stored. Either `bytes` or `read` is set. */
typedef struct sc_source {
    uint64_t size;
    const uint8_t *bytes;
    /* Copies a part of the value to `to`. */
    sc_status (*read)(sc_context *ctx, void *state, uint64_t offset, size_t size, uint8_t *to);
    void *state;
} sc_source;

static inline sc_source sc_source_in_memory(const void *bytes, size_t size)
{
    return (sc_source){.size = size, .bytes = bytes};
}

/* Copies stored bytes as they are, unverified. */
sc_status sc_source_read(sc_context *ctx, const sc_source *source, uint64_t offset, size_t size,
                         uint8_t *to);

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
    uint64_t bytes_read; /* so far, from the source */

    /* Private. */
    sc_memory *memory;
    uint32_t size;          /* of the content */
    const uint8_t *content; /* all of it, once it is in memory and verified */
    bool framed;
    bool has_raw_start; /* tree[0] has the first frame, which is not verified yet */
    struct {
        bool pending;
        uint32_t expected, start; /* the checksum, and the first byte that it covers */
        uint32_t due;             /* it is verified when `bytes_read` would reach this */
    } unframed;
    uint64_t clock;
    sc_fetch_buffer tree[SC_TREE_BUFFERS]; /* the first keeps the value's start */
    sc_fetch_buffer other[SC_SECTIONS];
    sc_fetch_buffer copying, whole;
} sc_fetcher;

/* Reads and verifies the header. The buffers are in the memory that the context has now. */
sc_status sc_fetcher_open(sc_context *ctx, sc_fetcher *fetcher, const sc_source *source,
                          sc_header *header);

/* For sections that were coded just now, and have neither a header nor checksums yet. */
sc_fetcher sc_fetcher_of_sections(const sc_context *ctx, const sc_source *sections);

/*
 * The bytes of `span`, which lies inside the content, followed by SC_READ_SLACK more that mean
 * nothing. They stay until the next fetch for the same section.
 */
sc_status sc_fetch(sc_context *ctx, sc_fetcher *fetcher, sc_section section, sc_span span,
                   const uint8_t **bytes);

/* Whether sc_fetch would have the span without reading. */
bool sc_fetcher_holds(const sc_fetcher *fetcher, sc_section section, sc_span span);

/* Says that most of `span` is about to be fetched, so that it is read in one piece. */
sc_status sc_fetch_ahead(sc_context *ctx, sc_fetcher *fetcher, sc_section section, sc_span span);

/*
 * Says that more scattered reads will follow. It reads all of the tree, and later all of the value,
 * once the reads so far have cost about as much as that does.
 */
sc_status sc_fetcher_expect_more(sc_context *ctx, sc_fetcher *fetcher, sc_span tree);

/* Copies a span of any size, verified in either format. */
sc_status sc_fetch_into(sc_context *ctx, sc_fetcher *fetcher, sc_span span, uint8_t *to);

/*
 * Makes every fetch a verified one, as those in format 2 always are. Call it before a new value is
 * made from this one, which would otherwise give damage a checksum that passes.
 */
sc_status sc_fetcher_require_verified(sc_context *ctx, sc_fetcher *fetcher);

/* Verifies every checksum of the value. */
sc_status sc_fetcher_verify_all(sc_context *ctx, sc_fetcher *fetcher);

/* How much memory its buffers take. */
size_t sc_fetcher_bytes_held(const sc_fetcher *fetcher);

void sc_fetcher_close(sc_fetcher *fetcher);

#endif
