/* The core's context over palloc and BufFile, and the one place where its errors become ereport. */
#include "pg/bridge.h"

#include <sys/mman.h>

#include "commands/tablespace.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "storage/buffile.h"
#include "utils/memdebug.h"
#include "utils/memutils.h"

#include "core/kernels/kernels.h"
#include "pg/compat.h"

#define HUGE_PAGE_BYTES ((size_t)2 << 20)
#define MOST_EXTRA_SPOOL_BYTES ((size_t)16 << 20)

bool scpg_enable_custom_scan = true;
bool scpg_enable_pruning = true;
bool scpg_enable_simd = true;

static void *bridge_allocate(sc_memory *memory, size_t size)
{
    void *pointer = MemoryContextAllocHuge(((ScBridge *)memory)->memory_context, size);

#ifdef MADV_HUGEPAGE
    /* Mapping a large cache or value in small pages would cost more than filling it does. */
    if (size >= 2 * HUGE_PAGE_BYTES) {
        uintptr_t start = TYPEALIGN(HUGE_PAGE_BYTES, pointer);
        uintptr_t end = TYPEALIGN_DOWN(HUGE_PAGE_BYTES, (char *)pointer + size);

        (void)madvise((char *)pointer + (start - (uintptr_t)pointer), end - start, MADV_HUGEPAGE);
    }
#endif

    /*
     * This acts only with USE_VALGRIND. An ordinary server does not tell Valgrind when it reuses
     * memory.
     */
    VALGRIND_MAKE_MEM_UNDEFINED(pointer, size);
    return pointer;
}

static void bridge_release(sc_memory *memory, void *pointer)
{
    pfree(pointer);
}

static BufFile *file_at(sc_spill *spill, uint64_t offset)
{
    ScBridge *bridge = (ScBridge *)((char *)spill - offsetof(ScBridge, spill));

    if (bridge->file == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(bridge->memory_context);

        PrepareTempTablespaces();
        bridge->file = BufFileCreateTemp(false);
        MemoryContextSwitchTo(caller);
    }
    if (BufFileSeek(bridge->file, 0, (off_t)offset, SEEK_SET) != 0)
        ereport(ERROR, (errcode(ERRCODE_IO_ERROR), errmsg("could not seek in a temporary file")));
    return bridge->file;
}

static void spill_write(sc_spill *spill, uint64_t offset, const void *from, size_t size)
{
    BufFileWrite(file_at(spill, offset), (void *)from, size);
}

static void spill_read(sc_spill *spill, uint64_t offset, void *to, size_t size)
{
    if (BufFileRead(file_at(spill, offset), to, size) != size)
        ereport(ERROR, (errcode(ERRCODE_IO_ERROR), errmsg("could not read from a temporary file")));
}

static void spill_remove(sc_spill *spill)
{
    ScBridge *bridge = (ScBridge *)((char *)spill - offsetof(ScBridge, spill));

    if (bridge->file != NULL)
        BufFileClose(bridge->file);
    bridge->file = NULL;
}

static void bridge_poll(void)
{
    CHECK_FOR_INTERRUPTS();
}

/* One working space serves the whole backend, which saves allocating it in every call. */
static sc_scratch *backend_scratch(void)
{
    static ScBridge owner = {.memory = {bridge_allocate, bridge_release}};
    static sc_scratch scratch = {.memory = &owner.memory};

    owner.memory_context = TopMemoryContext;
    return &scratch;
}

sc_context *scpg_bridge_open(ScBridge *bridge, MemoryContext memory_context)
{
    sc_context *ctx = &bridge->context;
    size_t work_bytes = (size_t)work_mem * 1024;

    bridge->spill = (sc_spill){.budget = work_bytes + Min(4 * work_bytes, MOST_EXTRA_SPOOL_BYTES),
                               .write = spill_write,
                               .read = spill_read,
                               .remove = spill_remove};
    bridge->file = NULL;
    bridge->memory = (sc_memory){bridge_allocate, bridge_release};
    bridge->memory_context = memory_context;
    ctx->memory = &bridge->memory;
    ctx->scratch = backend_scratch();
    ctx->kernels = scpg_enable_simd ? sc_kernels_fastest() : sc_kernels_portable();
    ctx->spill = &bridge->spill;
    ctx->poll = bridge_poll;
    ctx->pruning = scpg_enable_pruning;
    ctx->headroom = VARHDRSZ;
    return ctx;
}

sc_context *scpg_context(void)
{
    return scpg_bridge_open(palloc(sizeof(ScBridge)), CurrentMemoryContext);
}

static int sqlstate_of(sc_status status)
{
    switch (status) {
    case SC_INVALID_ARGUMENT:
        return ERRCODE_INVALID_PARAMETER_VALUE;
    case SC_BAD_SYNTAX:
        return ERRCODE_INVALID_TEXT_REPRESENTATION;
    case SC_BAD_SUBSCRIPT:
        return ERRCODE_ARRAY_SUBSCRIPT_ERROR;
    case SC_OUT_OF_RANGE:
        return ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE;
    case SC_NULL_NOT_ALLOWED:
        return ERRCODE_NULL_VALUE_NOT_ALLOWED;
    case SC_TOO_LARGE:
        return ERRCODE_PROGRAM_LIMIT_EXCEEDED;
    case SC_DAMAGED:
        return ERRCODE_DATA_CORRUPTED;
    case SC_UNSUPPORTED:
        return ERRCODE_FEATURE_NOT_SUPPORTED;
    case SC_OK:
        break;
    }
    return ERRCODE_INTERNAL_ERROR;
}

bool scpg_check_input(const sc_context *ctx, sc_status status, struct Node *catcher)
{
    if (status == SC_OK)
        return true;

    /* A soft error does not abort the transaction, so nothing else would close the file. */
    spill_remove(ctx->spill);
    errsave(catcher, (errcode(sqlstate_of(status)), errmsg("%s", ctx->error.message),
                      ctx->error.hint[0] != '\0' ? errhint("%s", ctx->error.hint) : 0));
    return false;
}

void scpg_check(const sc_context *ctx, sc_status status)
{
    (void)scpg_check_input(ctx, status, NULL);
}

Datum scpg_bytes_datum(sc_bytes bytes)
{
    uint8_t *start = bytes.data - VARHDRSZ;

    SET_VARSIZE(start, VARHDRSZ + bytes.size);
    return PointerGetDatum(start);
}
