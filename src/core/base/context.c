/* Errors and memory, over what the caller put in the context. */
#include "core/base/context.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

enum {
    SCRATCH_ALIGNMENT = 64,
    BYTES_PER_POLL = 1 << 20,
};

void sc_error_record(sc_context *ctx, sc_status status, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(ctx->error.message, sizeof ctx->error.message, format, arguments);
    va_end(arguments);
    ctx->error.status = status;
    ctx->error.hint[0] = '\0';
}

sc_status sc_hint(sc_context *ctx, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(ctx->error.hint, sizeof ctx->error.hint, format, arguments);
    va_end(arguments);
    return ctx->error.status;
}

void *sc_copy(const sc_context *ctx, void *to, const void *from, size_t size)
{
    for (size_t done = 0; done < size; done += BYTES_PER_POLL) {
        if (done > 0)
            sc_poll(ctx);
        memcpy((char *)to + done, (const char *)from + done, SC_MIN(size - done, BYTES_PER_POLL));
    }
    return to;
}

void *sc_clear(const sc_context *ctx, void *to, size_t size)
{
    for (size_t done = 0; done < size; done += BYTES_PER_POLL) {
        if (done > 0)
            sc_poll(ctx);
        memset((char *)to + done, 0, SC_MIN(size - done, BYTES_PER_POLL));
    }
    return to;
}

void *sc_allocate(sc_context *ctx, size_t size)
{
    return ctx->memory->allocate(ctx->memory, size);
}

void *sc_allocate_zeroed(sc_context *ctx, size_t size)
{
    return sc_clear(ctx, sc_allocate(ctx, size), size);
}

void sc_release(sc_context *ctx, void *pointer)
{
    if (pointer != NULL)
        ctx->memory->release(ctx->memory, pointer);
}

void *sc_reserve(sc_context *ctx, void *items, size_t *capacity, size_t needed, size_t item_size)
{
    if (items != NULL && needed <= *capacity)
        return items;

    size_t grown = SC_MAX(needed, *capacity * 2);
    void *moved = sc_allocate(ctx, grown * item_size);
    if (items != NULL)
        sc_copy(ctx, moved, items, *capacity * item_size);
    sc_release(ctx, items);
    *capacity = grown;
    return moved;
}

sc_bytes sc_bytes_allocate(sc_context *ctx, size_t size)
{
    uint8_t *start = sc_allocate(ctx, ctx->headroom + size);
    return (sc_bytes){start + ctx->headroom, size};
}

void sc_bytes_release(sc_context *ctx, sc_bytes bytes)
{
    sc_release(ctx, bytes.data - ctx->headroom);
}

void *sc_scratch_get(sc_context *ctx, size_t size)
{
    sc_scratch *scratch = ctx->scratch;
    size_t padded = size + SCRATCH_ALIGNMENT;

    if (scratch->size < padded) {
        /* Zeroed, because vector code reads a little past what it has written. */
        void *grown = memset(scratch->memory->allocate(scratch->memory, padded), 0, padded);
        if (scratch->data != NULL)
            scratch->memory->release(scratch->memory, scratch->data);
        scratch->data = grown;
        scratch->size = padded;
    }
    return (uint8_t *)scratch->data + (-(uintptr_t)scratch->data & (SCRATCH_ALIGNMENT - 1));
}
