/* The GiST operator class: the upper levels of the min-max tree, across the rows of a table. */
#include "pg/index/search.h"

#include <float.h>
#include <math.h>

#include "access/gist.h"
#include "access/stratnum.h"
#include "fmgr.h"
#include "utils/datum.h"
#include "utils/memutils.h"

#include "pg/arguments.h"
#include "pg/toast.h"

/* Neither half of a split page gets less than this share of the entries. */
#define LEAST_SPLIT_SHARE 0.3

/* Among keys that need not grow, this makes the smallest the cheapest. */
#define SIZE_PENALTY 1e-6

/* The length that endless times count as. It exceeds that of most stacks. */
#define UNDATED_DAYS 1e6

/* The last parsed operand of one strategy. A scan passes the same one for entry after entry. */
typedef struct SearchCache {
    Datum datum;
    ScSearch search;
} SearchCache;

static const ScSearch *cached_search(FmgrInfo *function, StrategyNumber strategy, Datum datum)
{
    if (strategy < 1 || strategy > SCPG_STRATEGIES)
        elog(ERROR, "unrecognized strategy number: %d", strategy);
    if (function->fn_extra == NULL)
        function->fn_extra =
            MemoryContextAllocZero(function->fn_mcxt, SCPG_STRATEGIES * sizeof(SearchCache));

    SearchCache *cache = (SearchCache *)function->fn_extra + strategy - 1;
    bool is_box = strategy == SCPG_OVERLAPS_BOX || strategy == SCPG_MAY_OVERLAP_BOX;
    int length = is_box ? SCPG_BOX_BYTES : -1;

    if (!is_box)
        datum = PointerGetDatum(PG_DETOAST_DATUM_PACKED(datum));
    if (cache->datum != 0 && datumIsEqual(cache->datum, datum, false, length))
        return &cache->search;

    if (cache->datum != 0)
        pfree(DatumGetPointer(cache->datum));
    cache->datum = 0;
    cache->search = scpg_search_from_datum(strategy, datum);

    MemoryContext caller = MemoryContextSwitchTo(function->fn_mcxt);
    cache->datum = datumCopy(datum, false, length);
    MemoryContextSwitchTo(caller);
    return &cache->search;
}

PG_FUNCTION_INFO_V1(seacow_gist_consistent);
Datum seacow_gist_consistent(PG_FUNCTION_ARGS)
{
    const GISTENTRY *entry = (const GISTENTRY *)PG_GETARG_POINTER(0);
    const ScSearch *search = cached_search(fcinfo->flinfo, PG_GETARG_UINT16(2), PG_GETARG_DATUM(1));
    bool *recheck = (bool *)PG_GETARG_POINTER(4);
    ScOutline outline;

    scpg_outline_read(entry->key, &outline);

    sc_match match = scpg_outline_match(&outline, search);
    *recheck = match != SC_MATCH_ALL;
    PG_RETURN_BOOL(match != SC_MATCH_NONE);
}

PG_FUNCTION_INFO_V1(seacow_gist_compress);
Datum seacow_gist_compress(PG_FUNCTION_ARGS)
{
    GISTENTRY *entry = (GISTENTRY *)PG_GETARG_POINTER(0);
    if (!entry->leafkey)
        PG_RETURN_POINTER(entry);

    sc_context *ctx = scpg_context();
    ScOutline outline = scpg_outline_of_array(ctx, scpg_array_open(ctx, entry->key));
    GISTENTRY *key = palloc(sizeof *key);
    gistentryinit(*key, scpg_outline_to_datum(&outline), entry->rel, entry->page, entry->offset,
                  false);
    PG_RETURN_POINTER(key);
}

PG_FUNCTION_INFO_V1(seacow_gist_union);
Datum seacow_gist_union(PG_FUNCTION_ARGS)
{
    const GistEntryVector *entries = (const GistEntryVector *)PG_GETARG_POINTER(0);
    ScOutline all = scpg_outline_from_datum(entries->vector[0].key);

    for (int i = 1; i < entries->n; i++) {
        ScOutline one = scpg_outline_from_datum(entries->vector[i].key);
        scpg_outline_include(&all, &one);
    }
    return scpg_outline_to_datum(&all);
}

PG_FUNCTION_INFO_V1(seacow_gist_same);
Datum seacow_gist_same(PG_FUNCTION_ARGS)
{
    bool *same = (bool *)PG_GETARG_POINTER(2);

    *same = datum_image_eq(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1), false, -1);
    PG_RETURN_POINTER(same);
}

/* The length is clamped, so that a product of all lengths is a finite number above zero. */
static double interval_length(ScInterval interval, double unit)
{
    return scpg_interval_is_empty(interval)
               ? 1
               : fmax(fmin(interval.high - interval.low + unit, 1e30), 1e-30);
}

/*
 * Estimates how likely a search is to meet the outline, up to a constant factor. It is a product of
 * lengths, so the map's units do not affect comparisons. Values count logarithmically, so that one
 * outlier does not separate neighbouring tiles. The square root keeps the result within the float
 * that GiST wants. The numbers of an axis follow its indexes, so they need not count.
 */
static double outline_size(const ScOutline *outline)
{
    ScInterval values = outline->intervals[SCPG_INTERVAL_VALUES];
    double volume = scpg_interval_is_empty(values) ? 1 : 1 + log1p(interval_length(values, 0));

    for (int interval = SCPG_INTERVAL_X; interval < SCPG_INTERVAL_TIMES; interval++)
        volume *= interval_length(outline->intervals[interval], interval >= SCPG_INTERVAL_AXES);

    /* Logarithmic too, since the indexes of a stack already say much the same. */
    ScInterval times = outline->intervals[SCPG_INTERVAL_TIMES];
    return sqrt(volume * (1 + log1p(fmin((times.high - times.low) / SC_DAY, UNDATED_DAYS))));
}

PG_FUNCTION_INFO_V1(seacow_gist_penalty);
Datum seacow_gist_penalty(PG_FUNCTION_ARGS)
{
    ScOutline outline = scpg_outline_from_datum(((const GISTENTRY *)PG_GETARG_POINTER(0))->key);
    ScOutline added = scpg_outline_from_datum(((const GISTENTRY *)PG_GETARG_POINTER(1))->key);
    float *penalty = (float *)PG_GETARG_POINTER(2);
    double before = outline_size(&outline);

    scpg_outline_include(&outline, &added);
    *penalty = (float)fmin(fabs(outline_size(&outline) - before) + SIZE_PENALTY * before, FLT_MAX);
    PG_RETURN_POINTER(penalty);
}

typedef struct SplitEntry {
    ScOutline outline;
    OffsetNumber offset;
} SplitEntry;

/* The first `left` entries, when sorted along `interval`, against the others. */
typedef struct Split {
    int interval, left;
    double cost;
} Split;

static int compare_along(const void *a, const void *b, void *interval)
{
    const SplitEntry *first = a, *second = b;
    ScInterval x = first->outline.intervals[*(int *)interval],
               y = second->outline.intervals[*(int *)interval];
    int order = sc_value_compare(x.low / 2 + x.high / 2, y.low / 2 + y.high / 2);

    return order != 0 ? order : first->offset - second->offset;
}

/* Tries every cut along `interval`; of equal ones, the most even wins. */
static void improve_split(SplitEntry *entries, int count, int interval, Split *best)
{
    int least = Max(1, (int)(count * LEAST_SPLIT_SHARE));
    double *right_sizes = palloc(count * sizeof *right_sizes);

    qsort_arg(entries, count, sizeof *entries, compare_along, &interval);
    ScOutline side = entries[count - 1].outline;
    for (int i = count - 1; i > 0; i--) {
        scpg_outline_include(&side, &entries[i].outline);
        right_sizes[i] = outline_size(&side);
    }

    side = entries[0].outline;
    for (int left = 1; left <= count - least; left++) {
        double cost = outline_size(&side) * left + right_sizes[left] * (count - left);
        bool more_even = abs(2 * left - count) < abs(2 * best->left - count);

        if (left >= least && (cost < best->cost || (cost == best->cost && more_even)))
            *best = (Split){interval, left, cost};
        scpg_outline_include(&side, &entries[left].outline);
    }
    pfree(right_sizes);
}

static Datum gather_side(const SplitEntry *entries, int count, OffsetNumber **offsets)
{
    ScOutline side = entries[0].outline;

    /* GiST may add an entry of its own. */
    *offsets = palloc((count + 1) * sizeof **offsets);
    for (int i = 0; i < count; i++) {
        (*offsets)[i] = entries[i].offset;
        scpg_outline_include(&side, &entries[i].outline);
    }
    return scpg_outline_to_datum(&side);
}

PG_FUNCTION_INFO_V1(seacow_gist_picksplit);
Datum seacow_gist_picksplit(PG_FUNCTION_ARGS)
{
    const GistEntryVector *page = (const GistEntryVector *)PG_GETARG_POINTER(0);
    GIST_SPLITVEC *result = (GIST_SPLITVEC *)PG_GETARG_POINTER(1);
    int count = page->n - FirstOffsetNumber;
    SplitEntry *entries = palloc(count * sizeof *entries);
    Split best = {.left = count / 2, .cost = INFINITY};

    for (int i = 0; i < count; i++) {
        OffsetNumber offset = FirstOffsetNumber + i;
        entries[i] = (SplitEntry){scpg_outline_from_datum(page->vector[offset].key), offset};
    }
    for (int interval = 0; interval <= SCPG_INTERVAL_TIMES; interval++)
        improve_split(entries, count, interval, &best);

    qsort_arg(entries, count, sizeof *entries, compare_along, &best.interval);
    result->spl_nleft = best.left;
    result->spl_nright = count - best.left;
    result->spl_ldatum = gather_side(entries, result->spl_nleft, &result->spl_left);
    result->spl_rdatum = gather_side(entries + best.left, result->spl_nright, &result->spl_right);
    PG_RETURN_POINTER(result);
}
