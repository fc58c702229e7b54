/*
 * What the core gets from its caller: memory, a way to be interrupted, and a place for errors.
 *
 * The core holds no locks, files or mutable globals, so any callback may leave by longjmp or exit.
 * Memory is an arena: whatever the core does not release, the caller drops with the arena. A
 * context serves one thread at a time.
 */
#ifndef SEACOW_BASE_CONTEXT_H
#define SEACOW_BASE_CONTEXT_H

#include "core/base/integer.h"

typedef enum sc_status {
    SC_OK,
    SC_INVALID_ARGUMENT,
    SC_BAD_SYNTAX,       /* text that cannot be parsed */
    SC_BAD_SUBSCRIPT,    /* a position, box or axis that does not suit the array */
    SC_OUT_OF_RANGE,     /* a number that its type cannot hold */
    SC_NULL_NOT_ALLOWED, /* a NULL cell where the result cannot have one */
    SC_TOO_LARGE,        /* past a stated limit */
    SC_DAMAGED,          /* stored bytes that break the format */
    SC_UNSUPPORTED,      /* stored bytes or options that this version does not know */
} sc_status;

typedef struct sc_error {
    sc_status status;
    char message[320]; /* lower case, no full stop */
    char hint[200];    /* a sentence, or empty */
} sc_error;

/* `allocate` gives memory aligned to 8 bytes, and does not return when there is none. */
typedef struct sc_memory {
    void *(*allocate)(struct sc_memory *self, size_t size);
    void (*release)(struct sc_memory *self, void *pointer);
} sc_memory;

/* The block codec's working space. It holds nothing between calls, so it can outlive arenas. */
typedef struct sc_scratch {
    sc_memory *memory;
    void *data;
    size_t size;
} sc_scratch;

typedef struct sc_context {
    sc_memory *memory;
    sc_scratch *scratch;
    const struct sc_kernels *kernels;
    struct sc_spill *spill; /* optional; without it, long lists of cells stay in memory */
    /* Optional. It is called between bounded steps, and cancels the work by not returning. */
    void (*poll)(void);
    bool pruning;    /* off: walks read every block and trust no summary */
    size_t headroom; /* bytes left free in front of each sc_bytes, for the caller's header */
    sc_error error;
} sc_context;

/* A finished result. Its allocation starts at `data - headroom`. */
typedef struct sc_bytes {
    uint8_t *data;
    size_t size;
} sc_bytes;

#define SC_PRINTF(format_index) __attribute__((format(printf, format_index, format_index + 1)))

/* Returns from the calling function unless `call` succeeds. */
#define SC_TRY(call)               \
    do {                           \
        sc_status tried_ = (call); \
        if (tried_ != SC_OK)       \
            return tried_;         \
    } while (0)

/* Records an error in the context and evaluates to `status`: `return sc_fail(ctx, ...)`. */
#define sc_fail(ctx, status, ...) (sc_error_record(ctx, status, __VA_ARGS__), (sc_status)(status))

/* Fails because of stored bytes; `what` is a literal that names the damage. */
#define sc_damaged(ctx, what) sc_fail(ctx, SC_DAMAGED, "damaged seacow value: %s", what)

void sc_error_record(sc_context *ctx, sc_status status, const char *format, ...) SC_PRINTF(3);

/* Adds a hint to the error just recorded, and returns that error's status. */
sc_status sc_hint(sc_context *ctx, const char *format, ...) SC_PRINTF(2);

static inline void sc_poll(const sc_context *ctx)
{
    if (ctx->poll != NULL)
        ctx->poll();
}

/* Polls in one of every 16,384 iterations, for a loop whose body is too short to poll each time. */
static inline void sc_poll_at(const sc_context *ctx, size_t iteration)
{
    if (iteration % 16384 == 16383)
        sc_poll(ctx);
}

/* Like memcpy and memset, but they poll, for sizes that can be as large as a whole array. */
void *sc_copy(const sc_context *ctx, void *to, const void *from, size_t size);
void *sc_clear(const sc_context *ctx, void *to, size_t size);

void *sc_allocate(sc_context *ctx, size_t size) __attribute__((returns_nonnull));
void *sc_allocate_zeroed(sc_context *ctx, size_t size) __attribute__((returns_nonnull));

/* Gives memory back early. `pointer` may be NULL. */
void sc_release(sc_context *ctx, void *pointer);

/*
 * Makes room for `needed` items in a growing list, and returns where the list now is. Start with
 * NULL and a capacity of 0.
 */
void *sc_reserve(sc_context *ctx, void *items, size_t *capacity, size_t needed, size_t item_size)
    __attribute__((returns_nonnull));

sc_bytes sc_bytes_allocate(sc_context *ctx, size_t size);
void sc_bytes_release(sc_context *ctx, sc_bytes bytes);

/* At least `size` bytes aligned to 64, valid until the next call. */
void *sc_scratch_get(sc_context *ctx, size_t size) __attribute__((returns_nonnull));

#endif
