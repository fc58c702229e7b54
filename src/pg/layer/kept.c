/*
 * A kept finder is used again only if the layer's query returns the same tiles in the same order.
 * So privileges, row security and the snapshot remain PostgreSQL's own work. The comparison reads
 * no TOAST table, because a value there never changes, and its pointer stands for it.
 *
 * A plain table is not even scanned if no transaction has ended since it last was. Its query then
 * runs with a false condition, which leaves only the check of privileges.
 */
#include "pg/layer/kept.h"

#include "access/xact.h"
#include "lib/ilist.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"

enum {
    MOST_KEPT = 8,
    FEWEST_TILES = 16, /* fewer are as quick to read as to compare */
};

/*
 * Equal stamps mean equal rows. Among snapshots with one xmax, the list of running transactions
 * only shrinks. TRUNCATE ignores snapshots, but gives the table a new file.
 */
typedef struct Stamp {
    Oid table, file; /* InvalidOid if the rest proves nothing */
    TransactionId xmin, xmax;
    uint32 running, running_subtransactions;
} Stamp;

typedef struct Kept {
    dlist_node node;
    MemoryContext memory;
    const char *query;
    ScFinder *finder;
    Stamp stamp;
    int users; /* the open layers, and the list */
    bool is_listed;
} Kept;

/* The most recently used come first. */
static dlist_head kept_layers = DLIST_STATIC_INIT(kept_layers);

/* A transaction's own changes do not show in its snapshot. A serializable one must note reads. */
static Stamp current_stamp(const ScLayerRelation *relation)
{
    if (!relation->is_plain || !ActiveSnapshotSet() || IsolationIsSerializable() ||
        TransactionIdIsValid(GetTopTransactionIdIfAny()))
        return (Stamp){.table = InvalidOid};

    Snapshot snapshot = GetActiveSnapshot();
    return (Stamp){relation->table, relation->file, snapshot->xmin,
                   snapshot->xmax,  snapshot->xcnt, (uint32)snapshot->subxcnt};
}

static void release(void *argument)
{
    Kept *kept = argument;

    if (--kept->users == 0)
        MemoryContextDelete(kept->memory);
}

static void hold(Kept *kept)
{
    MemoryContextCallback *on_delete = palloc(sizeof *on_delete);

    *on_delete = (MemoryContextCallback){.func = release, .arg = kept};
    MemoryContextRegisterResetCallback(CurrentMemoryContext, on_delete);
    kept->users++;
}

static void unlist(Kept *kept)
{
    if (!kept->is_listed)
        return;
    kept->is_listed = false;
    dlist_delete(&kept->node);
    release(kept);
}

static void list_first(Kept *kept)
{
    dlist_mutable_iter each;
    int count = 0;

    kept->users++;
    unlist(kept);
    kept->is_listed = true;
    dlist_push_head(&kept_layers, &kept->node);
    dlist_foreach_modify(each, &kept_layers)
    {
        if (++count > MOST_KEPT)
            unlist(dlist_container(Kept, node, each.cur));
    }
}

static Kept *find_kept(const char *query)
{
    dlist_iter each;

    dlist_foreach (each, &kept_layers) {
        Kept *kept = dlist_container(Kept, node, each.cur);

        if (strcmp(kept->query, query) == 0)
            return kept;
    }
    return NULL;
}

static bool is_unchanged(const Kept *kept, const Stamp *now)
{
    if (!OidIsValid(now->table) || memcmp(now, &kept->stamp, sizeof *now) != 0)
        return scpg_finder_has_tiles_of(kept->finder, &(ScLayerQuery){.text = kept->query});

    scpg_layer_read(&(ScLayerQuery){.text = psprintf("%s AND false", kept->query)}, NULL, NULL,
                    NULL);
    return true;
}

/* Until it is listed it belongs to the caller's memory, so that an error leaves nothing behind. */
static Kept *read_anew(const ScLayer *layer, const ScLayerRelation *relation)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "seacow headers", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);
    Kept *kept = palloc(sizeof *kept);

    *kept = (Kept){.memory = memory, .query = pstrdup(relation->query)};
    kept->finder = scpg_finder_read(layer->name, &(ScLayerQuery){.text = kept->query}, NULL);
    MemoryContextSwitchTo(caller);
    return kept;
}

ScFinder *scpg_kept_open(ScLayer *layer, const ScLayerRelation *relation)
{
    Kept *kept = scpg_enable_pruning ? find_kept(relation->query) : NULL;
    Stamp stamp = current_stamp(relation);

    /* The query may use layers itself, and push this one off the list. */
    if (kept != NULL) {
        hold(kept);
        if (!is_unchanged(kept, &stamp)) {
            unlist(kept);
            kept = NULL;
        }
    }
    if (kept == NULL) {
        kept = read_anew(layer, relation);
        if (scpg_enable_pruning && scpg_finder_tiles(kept->finder) >= FEWEST_TILES &&
            scpg_finder_can_be_kept(kept->finder)) {
            hold(kept);
            MemoryContextSetParent(kept->memory, TopMemoryContext);
        }
    }
    if (kept->users > 0) {
        kept->stamp = stamp;
        list_first(kept);
    }
    scpg_finder_attach(kept->finder, layer);
    return kept->finder;
}
