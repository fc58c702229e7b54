/* Fills one page after another, and decides where each goes when it is full. */
#include "core/base/spool.h"

enum {
    PAGE_BYTES = SC_SPOOL_PAGE_BYTES,
    FIRST_TAIL_BYTES = 256,
    LOADED_PAGES = 2, /* so that reads on both sides of a page's edge do not evict each other */
};

typedef struct sc_page {
    uint8_t *bytes; /* NULL if it is in the file */
    uint64_t file_offset;
} sc_page;

typedef struct sc_loaded_pages {
    size_t numbers[LOADED_PAGES];
    uint8_t bytes[LOADED_PAGES][PAGE_BYTES];
} sc_loaded_pages;

/* The first page doubles as it fills, so that a small spool takes little memory. */
static void grow_tail(sc_context *ctx, sc_spool *spool, size_t needed)
{
    size_t bytes = spool->size < PAGE_BYTES ? FIRST_TAIL_BYTES : PAGE_BYTES;

    while (bytes < needed)
        bytes *= 2;
    spool->tail = sc_reserve(ctx, spool->tail, &spool->tail_capacity, bytes, 1);
}

static void close_page(sc_context *ctx, sc_spool *spool)
{
    size_t count = spool->size / PAGE_BYTES;
    sc_spill *spill = spool->spill;

    sc_poll(ctx);
    spool->pages = sc_reserve(ctx, spool->pages, &spool->page_capacity, count, sizeof(sc_page));
    if (spill != NULL && spill->bytes_in_memory + PAGE_BYTES > spill->budget) {
        spill->write(spill, spill->file_size, spool->tail, PAGE_BYTES);
        spool->pages[count - 1] = (sc_page){.file_offset = spill->file_size};
        spool->memory = ctx->memory;
        spill->file_size += PAGE_BYTES;
        spill->bytes_in_file += PAGE_BYTES;
        return;
    }
    if (spill != NULL)
        spill->bytes_in_memory += PAGE_BYTES;
    spool->pages[count - 1] = (sc_page){.bytes = spool->tail};
    spool->tail = NULL;
    spool->tail_capacity = 0;
}

void sc_spool_append_slowly(sc_context *ctx, sc_spool *spool, const void *from, size_t size)
{
    for (size_t done = 0; done < size;) {
        size_t used = spool->size % PAGE_BYTES, step = SC_MIN(size - done, PAGE_BYTES - used);

        grow_tail(ctx, spool, used + step);
        memcpy(spool->tail + used, (const uint8_t *)from + done, step);
        spool->size += step;
        done += step;
        if (used + step == PAGE_BYTES)
            close_page(ctx, spool);
    }
}

static const uint8_t *load_page(sc_spool *spool, size_t number)
{
    size_t place = number % LOADED_PAGES;

    if (spool->loaded == NULL) {
        spool->loaded = spool->memory->allocate(spool->memory, sizeof *spool->loaded);
        memset(spool->loaded->numbers, 0xff, sizeof spool->loaded->numbers);
    }
    if (spool->loaded->numbers[place] != number) {
        spool->spill->read(spool->spill, spool->pages[number].file_offset,
                           spool->loaded->bytes[place], PAGE_BYTES);
        spool->loaded->numbers[place] = number;
    }
    return spool->loaded->bytes[place];
}

void sc_spool_read(sc_spool *spool, uint64_t offset, size_t size, void *to)
{
    for (size_t done = 0; done < size;) {
        size_t number = (offset + done) / PAGE_BYTES, start = (offset + done) % PAGE_BYTES;
        size_t step = SC_MIN(size - done, PAGE_BYTES - start);
        const uint8_t *page =
            number < spool->size / PAGE_BYTES ? spool->pages[number].bytes : spool->tail;

        memcpy((uint8_t *)to + done, (page != NULL ? page : load_page(spool, number)) + start,
               step);
        done += step;
    }
}

void sc_spool_release(sc_context *ctx, sc_spool *spool)
{
    sc_spill *spill = spool->spill;

    for (size_t number = 0; number < spool->size / PAGE_BYTES; number++) {
        uint8_t *bytes = spool->pages[number].bytes;

        sc_release(ctx, bytes);
        if (spill != NULL && bytes != NULL)
            spill->bytes_in_memory -= PAGE_BYTES;
        else if (spill != NULL)
            spill->bytes_in_file -= PAGE_BYTES;
    }
    if (spill != NULL && spill->file_size > 0 && spill->bytes_in_file == 0) {
        spill->remove(spill);
        spill->file_size = 0;
    }
    sc_release(ctx, spool->pages);
    sc_release(ctx, spool->tail);
    sc_release(ctx, spool->loaded);
    *spool = (sc_spool){.spill = spill};
}
