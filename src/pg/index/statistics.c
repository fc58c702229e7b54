/*
 * Estimates conditions by trying them on the sample. Where too few samples match a small region, it
 * assumes instead that the arrays are spread evenly, as the tiles of a raster are.
 */
#include "pg/index/statistics.h"

#include <math.h>

#include "access/htup_details.h"
#include "catalog/pg_statistic.h"
#include "lib/ilist.h"

/* Most tiles reach across most values. */
#define UNKNOWN_VALUE_SHARE 0.75

/* The most that a period is taken to find, also where some arrays have no times. */
#define UNKNOWN_PERIOD_SHARE 0.1

enum {
    /* Fewer matches than this among the samples say little. */
    TELLING_MATCHES = 3
};

/* The length of one of the outline's intervals. One of indexes counts both its ends. */
static double length_of(const ScOutline *outline, int interval)
{
    ScInterval ends = outline->intervals[interval];
    return scpg_interval_is_empty(ends)
               ? 0
               : ends.high - ends.low + scpg_interval_counts_indexes(interval);
}

static double positions_of(const ScOutline *outline)
{
    double positions = 1;
    for (int interval = SCPG_INTERVAL_AXES; interval < SCPG_INTERVAL_TIMES; interval++)
        positions *= Max(length_of(outline, interval), 1);
    return positions;
}

static void take_means(ScStatistics *statistics)
{
    double count = statistics->sample_count;

    statistics->outline = statistics->samples[0].outline;
    for (int i = 0; i < statistics->sample_count; i++) {
        const ScSample *sample = &statistics->samples[i];

        statistics->mean_cells += sample->cells / count;
        statistics->mean_positions += positions_of(&sample->outline) / count;
        statistics->mean_block_cells += sample->block_cells / count;
        scpg_outline_include(&statistics->outline, &sample->outline);
    }

    statistics->bounds.ndims = Min(sc_bit_length(statistics->outline.ranks) - 1, SC_MAX_DIMS);
    for (int axis = 0; axis < statistics->bounds.ndims; axis++) {
        statistics->bounds.lower[axis] = -SC_OPEN_END;
        statistics->bounds.upper[axis] = SC_OPEN_END;
    }
}

static void read_column(PlannerInfo *root, Node *array, ScStatistics *statistics)
{
    VariableStatData column;

    examine_variable(root, array, 0, &column);
    statistics->samples = scpg_samples_of_column(&column, &statistics->sample_count);
    if (statistics->samples != NULL) {
        statistics->null_fraction = ((Form_pg_statistic)GETSTRUCT(column.statsTuple))->stanullfrac;
        statistics->complete =
            column.rel != NULL &&
            column.rel->tuples * (1 - statistics->null_fraction) < statistics->sample_count + 1;
        take_means(statistics);
    }
    ReleaseVariableStats(column);
}

/*
 * A column's statistics, cached because planning one query asks for them many times. An entry is
 * dropped with the planner's memory.
 */
typedef struct KnownColumn {
    dlist_node link;
    MemoryContextCallback on_reset;
    const PlannerInfo *root;
    int varno;
    AttrNumber attribute;
    ScStatistics statistics;
} KnownColumn;

static dlist_head known_columns = DLIST_STATIC_INIT(known_columns);

static void forget_column(void *known)
{
    dlist_delete(&((KnownColumn *)known)->link);
}

static const ScStatistics *statistics_of_column(PlannerInfo *root, Var *column)
{
    dlist_iter each;

    dlist_foreach (each, &known_columns) {
        const KnownColumn *known = dlist_container(KnownColumn, link, each.cur);

        if (known->root == root && known->varno == (int)column->varno &&
            known->attribute == column->varattno)
            return &known->statistics;
    }

    MemoryContext caller = MemoryContextSwitchTo(root->planner_cxt);
    KnownColumn *known = palloc(sizeof *known);

    *known = (KnownColumn){.on_reset = {.func = forget_column, .arg = known},
                           .root = root,
                           .varno = (int)column->varno,
                           .attribute = column->varattno};
    read_column(root, (Node *)column, &known->statistics);
    dlist_push_head(&known_columns, &known->link);
    MemoryContextRegisterResetCallback(root->planner_cxt, &known->on_reset);
    MemoryContextSwitchTo(caller);
    return &known->statistics;
}

static const ScStatistics *statistics_of_constant(Datum array)
{
    ScStatistics *statistics = palloc(sizeof *statistics);
    ScSample *sample = palloc(sizeof *sample);

    *sample = scpg_sample_of(array);
    *statistics = (ScStatistics){.samples = sample, .sample_count = 1, .complete = true};
    take_means(statistics);
    return statistics;
}

/* Costs are also asked for before the planner has built its relations. */
static bool is_planned_column(const PlannerInfo *root, const Var *column)
{
    return IsA(column, Var) && column->varlevelsup == 0 && root != NULL &&
           root->simple_rel_array != NULL && column->varno > 0 &&
           (int)column->varno < root->simple_rel_array_size &&
           root->simple_rel_array[column->varno] != NULL;
}

const ScStatistics *scpg_statistics_find(PlannerInfo *root, Node *array)
{
    if (IsA(array, RelabelType))
        array = (Node *)((RelabelType *)array)->arg;
    if (IsA(array, Const) && !((Const *)array)->constisnull)
        return statistics_of_constant(((Const *)array)->constvalue);
    if (!is_planned_column(root, (Var *)array))
        return NULL;

    const ScStatistics *statistics = statistics_of_column(root, (Var *)array);
    return statistics->samples != NULL ? statistics : NULL;
}

/*
 * The share of evenly spread arrays that meet a search range, whose length is `length` plus
 * `arrays` times that of an average array.
 */
static double even_share(const ScStatistics *statistics, int interval, double length, double arrays)
{
    double whole = length_of(&statistics->outline, interval), total = 0;

    for (int i = 0; i < statistics->sample_count; i++)
        total += length_of(&statistics->samples[i].outline, interval);

    double share = (length + (1 + arrays) * total / statistics->sample_count) / whole;
    return share < 1 ? Max(share, 0) : 1;
}

static double overlap_along(const ScOutline *outline, const sc_box *box, int axis)
{
    ScInterval interval = outline->intervals[SCPG_INTERVAL_AXES + axis];
    return fmax(fmin(interval.high, (double)box->upper[axis]) -
                    fmax(interval.low, (double)box->lower[axis]) + 1,
                0);
}

static double even_selectivity(const ScStatistics *statistics, const ScSearch *search)
{
    const sc_area *area = &search->area;
    double share = 1;

    if (scpg_outline_match(&statistics->outline, search) == SC_MATCH_NONE)
        return 0;
    if (search->strategy == SCPG_MEETS_AREA)
        return even_share(statistics, SCPG_INTERVAL_X, area->east - area->west, 0) *
               even_share(statistics, SCPG_INTERVAL_Y, area->north - area->south, 0);
    if (search->strategy == SCPG_MAY_HAVE_TIME)
        return even_share(statistics, SCPG_INTERVAL_TIMES, search->limit.high - search->limit.low,
                          0);
    if (search->strategy == SCPG_MAY_HOLD && search->limit_kind != SCPG_LIMIT_INDEXES)
        return even_share(statistics, SCPG_INTERVAL_AXES + search->axis - 1, 0, 0);
    if (search->strategy == SCPG_MAY_HOLD && search->axis > 0)
        return even_share(statistics, SCPG_INTERVAL_AXES + search->axis - 1,
                          search->limit.high - search->limit.low, 0);

    for (int axis = 0; axis < search->box.ndims; axis++)
        share *= even_share(statistics, SCPG_INTERVAL_AXES + axis,
                            overlap_along(&statistics->outline, &search->box, axis) - 1, 0);
    return share;
}

static int count_matches(const ScStatistics *statistics, const ScSearch *search)
{
    int matches = 0;
    for (int i = 0; i < statistics->sample_count; i++)
        matches += scpg_outline_match(&statistics->samples[i].outline, search) != SC_MATCH_NONE;
    return matches;
}

double scpg_statistics_selectivity(const ScStatistics *statistics, const ScSearch *search)
{
    double matches = count_matches(statistics, search), count = statistics->sample_count;

    if (statistics->complete || matches >= TELLING_MATCHES)
        return matches / count;
    if (scpg_search_is_by_value(search))
        return fmin((matches + 0.5) / count, 1);
    return fmin(even_selectivity(statistics, search), TELLING_MATCHES / count);
}

double scpg_statistics_guess(const ScStatistics *statistics, const ScSearch *search, double size)
{
    bool on_map = search->strategy == SCPG_MEETS_AREA;
    int first = on_map ? SCPG_INTERVAL_X : SCPG_INTERVAL_AXES;
    int end = on_map ? SCPG_INTERVAL_AXES : SCPG_INTERVAL_TIMES;
    double share = 1;

    if (scpg_search_is_by_value(search))
        return UNKNOWN_VALUE_SHARE;
    if (search->strategy == SCPG_MAY_HAVE_TIME)
        return fmin(even_share(statistics, SCPG_INTERVAL_TIMES, 0, size), UNKNOWN_PERIOD_SHARE);
    if (search->strategy == SCPG_MAY_HOLD)
        return even_share(statistics, first + search->axis - 1, 0, size);
    for (int interval = first; interval < end; interval++)
        share *= even_share(statistics, interval, 0, size);
    return share;
}

static double region_share(const ScOutline *outline, const sc_box *region)
{
    double share = 1;
    for (int axis = 0; axis < region->ndims; axis++) {
        double length = length_of(outline, SCPG_INTERVAL_AXES + axis);
        share *= length > 0 ? overlap_along(outline, region, axis) / length : 1;
    }
    return share;
}

/*
 * The share of the numbers below `value`, assuming a normal distribution that is truncated to the
 * array's extremes.
 */
static double share_below(const ScSample *sample, double value)
{
    ScInterval values = sample->outline.intervals[SCPG_INTERVAL_VALUES];
    double width = sample->stddev * M_SQRT2;

    if (value <= values.low)
        return 0;
    if (!(value < values.high))
        return 1;

    double bottom = erf((values.low - sample->mean) / width);
    double share = (erf((value - sample->mean) / width) - bottom) /
                   (erf((values.high - sample->mean) / width) - bottom);
    return isfinite(share) ? share : 0.5;
}

static bool range_holds(const sc_value_range *range, double value)
{
    return (!range->low.present ||
            sc_value_compare(value, range->low.value) >= !range->low.inclusive) &&
           (!range->high.present ||
            sc_value_compare(range->high.value, value) >= !range->high.inclusive);
}

static double cells_in_range(const ScSample *sample, const sc_value_range *range)
{
    ScInterval values = sample->outline.intervals[SCPG_INTERVAL_VALUES];
    double low = range->low.present ? range->low.value : -INFINITY;
    double high = range->high.present ? range->high.value : INFINITY;
    double numbers = sample->cells - sample->nans, share;

    if (range->empty)
        return 0;
    if (values.low == values.high)
        share = range_holds(range, values.low);
    else if (low == high && low >= values.low && low <= values.high)
        share = DEFAULT_EQ_SEL;
    else
        share = fmax(share_below(sample, high) - share_below(sample, low), 0);
    return numbers * share + (range_holds(range, NAN) ? sample->nans : 0);
}

ScEstimate scpg_statistics_estimate(const ScStatistics *statistics, const sc_box *region,
                                    const sc_value_range *range)
{
    ScSearch by_place = {.strategy = SCPG_OVERLAPS_BOX, .box = *region};
    ScSearch by_value = {.strategy = SCPG_HAS_VALUE, .range = *range};
    bool seen = statistics->complete || count_matches(statistics, &by_place) >= TELLING_MATCHES;
    double arrays = 0, cells = 0;

    for (int i = 0; i < statistics->sample_count; i++) {
        const ScSample *sample = &statistics->samples[i];
        double share = region_share(seen ? &sample->outline : &statistics->outline, region);

        if (share > 0 && scpg_outline_match(&sample->outline, &by_value) != SC_MATCH_NONE) {
            arrays++;
            cells += share * cells_in_range(sample, range);
        }
    }
    if (!seen)
        arrays *= scpg_statistics_selectivity(statistics, &by_place);
    return (ScEstimate){arrays / statistics->sample_count, cells / statistics->sample_count};
}
