/* A list with 32 bytes for each tile, which say where its own bytes are. */
#include "pg/layer/store.h"

#include "access/detoast.h"
#include "fmgr.h"
#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/wait_event.h"

#include "pg/compat.h"
#include "pg/toast.h"

enum {
    BUFFER_BYTES = 64 * 1024
};

typedef struct StoredTile {
    enum {
        IN_TOAST,
        IN_MEMORY,
        IN_FILE
    } place;
    uint32 size;
    union {
        char pointer[TOAST_POINTER_SIZE];
        const void *bytes;
        off_t offset;
    };
} StoredTile;

struct ScTileStore {
    ScBridge bridge;
    MemoryContextCallback on_delete;
    StoredTile *tiles;
    size_t count, capacity, bytes_in_memory;

    /* The file's last bytes wait in `buffer`. It is open once any have been written. */
    File file;
    off_t file_size, written;
    char *buffer;

    uint32 largest_copy;
};

typedef struct FilePart {
    const ScTileStore *store;
    off_t offset;
} FilePart;

static void close_file(void *store)
{
    FileClose(((ScTileStore *)store)->file);
}

ScTileStore *scpg_store_create(MemoryContext memory)
{
    ScTileStore *store = MemoryContextAllocZero(memory, sizeof *store);

    scpg_bridge_open(&store->bridge, memory);
    return store;
}

static void write_to_file(ScTileStore *store, char *bytes, int size)
{
    if (size == 0)
        return;

    /* A function is not told when its statement ends, so no resource owner may have the file. */
    if (store->written == 0) {
        store->file = OpenTemporaryFile(true);
        store->on_delete = (MemoryContextCallback){.func = close_file, .arg = store};
        MemoryContextRegisterResetCallback(store->bridge.memory_context, &store->on_delete);
    }
    if (FileWrite(store->file, bytes, size, store->written, WAIT_EVENT_BUFFILE_WRITE) != size)
        ereport(ERROR,
                (errcode_for_file_access(), errmsg("could not write to a temporary file: %m")));
    store->written += size;
}

/* A tile is never split between the file and the buffer. */
static off_t append_to_file(ScTileStore *store, char *bytes, uint32 size)
{
    off_t offset = store->file_size;

    if (store->buffer == NULL)
        store->buffer = sc_allocate(&store->bridge.context, BUFFER_BYTES);
    if (offset - store->written + size > BUFFER_BYTES)
        write_to_file(store, store->buffer, (int)(offset - store->written));
    if (size > BUFFER_BYTES)
        write_to_file(store, bytes, (int)size);
    else
        memcpy(store->buffer + (offset - store->written), bytes, size);
    store->file_size += size;
    return offset;
}

static StoredTile keep(ScTileStore *store, Datum datum)
{
    sc_context *ctx = &store->bridge.context;
    StoredTile tile = {.place = IN_TOAST};

    if (scpg_can_stay_in_toast(datum)) {
        memcpy(tile.pointer, DatumGetPointer(datum), sizeof tile.pointer);
        return tile;
    }

    struct varlena *flat = PG_DETOAST_DATUM_PACKED(datum);
    tile.size = VARSIZE_ANY_EXHDR(flat);
    store->largest_copy = Max(store->largest_copy, tile.size);
    if (store->bytes_in_memory + tile.size <= (size_t)work_mem * 1024) {
        tile.place = IN_MEMORY;
        tile.bytes = sc_copy(ctx, sc_allocate(ctx, tile.size), VARDATA_ANY(flat), tile.size);
        store->bytes_in_memory += tile.size;
    } else {
        tile.place = IN_FILE;
        tile.offset = append_to_file(store, VARDATA_ANY(flat), tile.size);
    }
    return tile;
}

uint64 scpg_store_add(ScTileStore *store, Datum tile)
{
    store->tiles = sc_reserve(&store->bridge.context, store->tiles, &store->capacity,
                              store->count + 1, sizeof *store->tiles);
    store->tiles[store->count] = keep(store, tile);
    return store->count++;
}

bool scpg_store_has(const ScTileStore *store, uint64 id, Datum tile)
{
    if (id >= store->count || store->tiles[id].place == IN_FILE)
        return false;

    const StoredTile *own = &store->tiles[id];
    if (own->place == IN_TOAST)
        return VARATT_IS_EXTERNAL_ONDISK(DatumGetPointer(tile)) &&
               memcmp(own->pointer, DatumGetPointer(tile), sizeof own->pointer) == 0;
    if (toast_raw_datum_size(tile) != own->size + VARHDRSZ)
        return false;

    const struct varlena *flat = PG_DETOAST_DATUM_PACKED(tile);
    return memcmp(own->bytes, VARDATA_ANY(flat), own->size) == 0;
}

bool scpg_store_is_small(const ScTileStore *store)
{
    return store->file_size == 0 && store->largest_copy < BLCKSZ;
}

static sc_status read_file(sc_context *ctx, void *state, uint64_t offset, size_t size, uint8_t *to)
{
    const FilePart *part = state;
    const ScTileStore *store = part->store;
    off_t start = part->offset + (off_t)offset;

    if (start >= store->written)
        memcpy(to, store->buffer + (start - store->written), size);
    else if (FileRead(store->file, (char *)to, (int)size, start, WAIT_EVENT_BUFFILE_READ) !=
             (int)size)
        ereport(ERROR, (errcode(ERRCODE_IO_ERROR), errmsg("could not read from a temporary file")));
    return SC_OK;
}

sc_source scpg_store_source(sc_context *ctx, const ScTileStore *store, uint64 id)
{
    const StoredTile *tile = &store->tiles[id];

    if (tile->place == IN_TOAST)
        return scpg_source(((ScBridge *)ctx->memory)->memory_context,
                           PointerGetDatum(tile->pointer));
    if (tile->place == IN_MEMORY)
        return sc_source_in_memory(tile->bytes, tile->size);

    FilePart *part = sc_allocate(ctx, sizeof *part);
    *part = (FilePart){store, tile->offset};
    return (sc_source){.size = tile->size, .read = read_file, .state = part};
}

void scpg_store_release_source(const sc_source *source)
{
    if (source->read == read_file)
        pfree(source->state);
    else if (source->read != NULL)
        scpg_source_release(source);
}
