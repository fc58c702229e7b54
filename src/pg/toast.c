/* The core's byte source over each form that a varlena can take. */
#include "pg/toast.h"

#include "access/detoast.h"
#include "access/table.h"
#include "access/tableam.h"
#include "fmgr.h"

#include "core/store/frames.h"
#include "pg/compat.h"

/* A value in a TOAST table. It holds a copy of the pointer, so it can outlive the datum. */
typedef struct ToastedValue {
    char datum[TOAST_POINTER_SIZE];
    struct varatt_external pointer;
    MemoryContext memory_context;
    struct varlena *decompressed;
} ToastedValue;

/* Does what detoast_attr_slice does, but straight into the caller's buffer. */
static sc_status read_slice(sc_context *ctx, void *state, uint64_t offset, size_t size, uint8_t *to)
{
    const struct varatt_external *pointer = &((ToastedValue *)state)->pointer;

    /* The access method fills in a varlena's data, and leaves its length word to the caller. */
    Relation table = table_open(pointer->va_toastrelid, AccessShareLock);
    table_relation_fetch_toast_slice(table, pointer->va_valueid, pointer->va_rawsize - VARHDRSZ,
                                     (int32)offset, (int32)size, (struct varlena *)(to - VARHDRSZ));
    table_close(table, AccessShareLock);
    return SC_OK;
}

static void copy_part(struct varlena *flat, uint64_t offset, size_t size, uint8_t *to)
{
    if (offset + size > VARSIZE(flat) - VARHDRSZ)
        ereport(ERROR, (errcode(ERRCODE_DATA_CORRUPTED),
                        errmsg("damaged seacow value: it is shorter than its TOAST pointer says")));
    memcpy(to, VARDATA(flat) + offset, size);
}

/*
 * PostgreSQL decompresses from the start for every slice. That is cheap for the header; for
 * anything further on, the whole value is decompressed once.
 */
static sc_status read_compressed(sc_context *ctx, void *state, uint64_t offset, size_t size,
                                 uint8_t *to)
{
    ToastedValue *value = state;
    struct varlena *datum = (struct varlena *)value->datum;

    if (value->decompressed == NULL && offset + size <= SC_FRAME_BYTES) {
        struct varlena *start = detoast_attr_slice(datum, 0, (int32)(offset + size));

        copy_part(start, offset, size, to);
        pfree(start);
        return SC_OK;
    }
    if (value->decompressed == NULL) {
        MemoryContext caller = MemoryContextSwitchTo(value->memory_context);

        value->decompressed = detoast_attr(datum);
        MemoryContextSwitchTo(caller);
    }
    copy_part(value->decompressed, offset, size, to);
    return SC_OK;
}

static sc_source toasted_source(MemoryContext memory_context, const struct varlena *datum)
{
    ToastedValue *value = MemoryContextAllocZero(memory_context, sizeof *value);

    memcpy(value->datum, datum, sizeof value->datum);
    VARATT_EXTERNAL_GET_POINTER(value->pointer, datum);
    value->memory_context = memory_context;
    return (sc_source){
        .size = (uint64_t)value->pointer.va_rawsize - VARHDRSZ,
        .read = VARATT_EXTERNAL_IS_COMPRESSED(value->pointer) ? read_compressed : read_slice,
        .state = value,
    };
}

/* Plain and short-header values are read in place; the other forms are flattened. */
static sc_source in_memory_source(MemoryContext memory_context, struct varlena *datum)
{
    MemoryContext caller = MemoryContextSwitchTo(memory_context);
    struct varlena *flat = pg_detoast_datum_packed(datum);

    MemoryContextSwitchTo(caller);
    return sc_source_in_memory(VARDATA_ANY(flat), VARSIZE_ANY_EXHDR(flat));
}

sc_source scpg_source(MemoryContext memory_context, Datum datum)
{
    struct varlena *value = (struct varlena *)DatumGetPointer(datum);

    return VARATT_IS_EXTERNAL_ONDISK(value) ? toasted_source(memory_context, value)
                                            : in_memory_source(memory_context, value);
}

bool scpg_can_stay_in_toast(Datum datum)
{
    const struct varlena *value = (struct varlena *)DatumGetPointer(datum);
    struct varatt_external pointer;

    if (!VARATT_IS_EXTERNAL_ONDISK(value))
        return false;
    VARATT_EXTERNAL_GET_POINTER(pointer, value);
    return !VARATT_EXTERNAL_IS_COMPRESSED(pointer);
}

bool scpg_source_share(MemoryContext memory_context, const sc_source *source, sc_source *shared)
{
    if (source->read == read_slice)
        *shared = toasted_source(memory_context,
                                 (const struct varlena *)((ToastedValue *)source->state)->datum);
    return source->read == read_slice;
}

size_t scpg_source_bytes(const sc_source *source)
{
    return sizeof(ToastedValue) + (source->read == read_compressed ? source->size : 0);
}

void scpg_source_release(const sc_source *source)
{
    ToastedValue *value = source->state;

    if (value->decompressed != NULL)
        pfree(value->decompressed);
    pfree(value);
}

sc_array *scpg_array_open(sc_context *ctx, Datum datum)
{
    sc_source source = scpg_source(((ScBridge *)ctx->memory)->memory_context, datum);
    sc_array *array = sc_allocate(ctx, sizeof *array);

    scpg_check(ctx, sc_array_open(ctx, &source, array));
    return array;
}
