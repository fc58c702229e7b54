/*
 * Bytes that are appended and read back later, and that may outgrow memory. A spool keeps them in
 * pages. Once the spools that share an sc_spill have used up its budget, further pages go to the
 * caller's temporary file.
 */
#ifndef SEACOW_BASE_SPOOL_H
#define SEACOW_BASE_SPOOL_H

#include <string.h>

#include "core/base/context.h"

enum {
    /* PostgreSQL's allocator really frees pieces of this size, but keeps smaller ones. */
    SC_SPOOL_PAGE_BYTES = 16384
};

/* The caller's temporary file. Like `allocate`, the callbacks do not return when they fail. */
typedef struct sc_spill {
    size_t budget; /* for the pages that stay in memory, in bytes */

    /*
     * Whether a value that is being built may spill too. If not, its bytes are briefly in memory
     * twice, which is quicker.
     */
    bool includes_results;

    /* Each write starts where the last one ended, or at 0 for a new file. */
    void (*write)(struct sc_spill *self, uint64_t offset, const void *from, size_t size);
    void (*read)(struct sc_spill *self, uint64_t offset, void *to, size_t size);
    void (*remove)(struct sc_spill *self); /* called once nothing in the file is needed */

    /* Private, and zero at first. */
    size_t bytes_in_memory;
    uint64_t bytes_in_file, file_size;
} sc_spill;

/* Start with zeros, and a `spill` unless all pages are to stay in memory. */
typedef struct sc_spool {
    sc_spill *spill;
    uint64_t size;

    /* Private. */
    struct sc_page *pages; /* the full ones */
    uint8_t *tail;         /* the page that is being filled, which starts small */
    size_t page_capacity, tail_capacity;
    sc_memory *memory;
    struct sc_loaded_pages *loaded; /* those that were last read from the file */
} sc_spool;

void sc_spool_append_slowly(sc_context *ctx, sc_spool *spool, const void *from, size_t size);

static inline void sc_spool_append(sc_context *ctx, sc_spool *spool, const void *from, size_t size)
{
    size_t used = spool->size % SC_SPOOL_PAGE_BYTES;

    if (size == 0 || used + size >= spool->tail_capacity) {
        sc_spool_append_slowly(ctx, spool, from, size);
        return;
    }
    memcpy(spool->tail + used, from, size);
    spool->size += size;
}

/* Copies any part of the bytes to `to`. It is quickest when reads are near each other. */
void sc_spool_read(sc_spool *spool, uint64_t offset, size_t size, void *to);

/* Leaves the spool empty and usable. */
void sc_spool_release(sc_context *ctx, sc_spool *spool);

#endif
