/*
 * Runs a SeacowAgg with percentiles, a mode or a count of distinct values, whose input comes sorted
 * by the grouping keys, which are its own columns. It lists a group's arrays, each with the
 * selection of its cells. Where the argument or a condition takes a program, it lists the numbers
 * that the program gives instead.
 */
#include "pg/scan/node.h"

#include "pg/compat.h"
#include "pg/scan/distribution.h"
#include "pg/types/summary.h"

typedef struct DistributionNode {
    ScNode node;
    ScDistribution distribution;
    Expr *argument;
    ExprState *argument_state;
    int argument_step;
    sc_measure counter; /* of the rows that have one value of the argument */
    sc_zip_groups *values;

    bool started;
    sc_selection selection; /* of the current array, which is in no group yet */
} DistributionNode;

static void begin_agg(CustomScanState *state, EState *estate, int eflags)
{
    DistributionNode *self = (DistributionNode *)state;
    ScNode *node = &self->node;

    scpg_node_begin(node, estate, eflags);

    List *extra = list_nth(node->plan->custom_exprs, SCPG_EXPRS_EXTRA);
    List *keys = list_nth(extra, SCPG_DISTRIBUTION_KEYS);

    self->argument = list_nth(extra, SCPG_DISTRIBUTION_ARGUMENT);
    self->argument_state = ExecInitExpr(self->argument, &state->ss.ps);
    self->argument_step = scpg_node_compile(node, self->argument, false);
    self->counter =
        (sc_measure){.argument = sc_program_number(node->program.ctx, &node->program.steps, 1),
                     .filter = SC_NO_STEP};
    self->values = sc_zip_groups_open(&node->lasting.context);
    scpg_distribution_begin(&self->distribution, state, self->argument,
                            list_nth(extra, SCPG_DISTRIBUTION_FRACTIONS));
    if (keys != NIL)
        scpg_distribution_group_by(&self->distribution, node->input, keys);
}

/* A listed array is opened anew for each walk, so its own count of bytes is never seen. */
typedef struct CountedSource {
    sc_source source;
    ScNode *node;
} CountedSource;

static sc_status read_counted(sc_context *ctx, void *state, uint64_t offset, size_t size,
                              uint8_t *to)
{
    const CountedSource *counted = state;

    counted->node->other_bytes_read += size;
    return sc_source_read(ctx, &counted->source, offset, size, to);
}

static void list_array(DistributionNode *self, const sc_source *source, sc_query query)
{
    sc_source *listed = scpg_distribution_add_array(&self->distribution, source, query);

    if (source->bytes != NULL)
        return;

    CountedSource *counted = sc_allocate(&self->distribution.of_group.context, sizeof *counted);

    *counted = (CountedSource){*listed, &self->node};
    *listed = (sc_source){.size = listed->size, .read = read_counted, .state = counted};
}

static const sc_key_set *copy_keys(sc_context *ctx, const sc_key_set *keys)
{
    if (keys == NULL)
        return NULL;

    sc_key_set *copy = sc_allocate_zeroed(ctx, sizeof *copy);
    for (size_t i = 0; i < keys->count; i++)
        sc_key_set_add(ctx, copy, keys->ranges[i]);
    return copy;
}

static void list_selection(DistributionNode *self, sc_array *array, const sc_selection *selection)
{
    sc_context *ctx = &self->distribution.of_group.context,
               *per_array = &self->node.per_array.context;
    sc_selection *kept = memcpy(sc_allocate(ctx, sizeof *kept), selection, sizeof *kept);

    kept->keys = copy_keys(ctx, selection->keys);
    for (int axis = 0; axis < SC_MAX_DIMS; axis++)
        kept->indexes[axis] = copy_keys(ctx, selection->indexes[axis]);

    sc_query query = sc_selection_query(kept, false);
    list_array(self, &array->fetcher.source, query);

    /* With keys, the count tells whether there is a group at all. */
    if (!self->distribution.needs_stats && self->distribution.group_row == NULL)
        return;

    sc_summary summary = {0};
    scpg_check(per_array, sc_summarize(per_array, array, &query, SC_DETAIL_M2, &summary));

    sc_stats stats = sc_stats_of_summary(&sc_array_spec(array)->format, &summary);
    for (int i = 0; i < SCPG_MEASURES; i++)
        scpg_stats_merge(&self->distribution.group.stats[i], &stats);
}

static void list_undecided(DistributionNode *self, const sc_zip_row *row)
{
    if (scpg_node_decide(&self->node, row))
        scpg_distribution_add_argument(&self->distribution, self->argument_state, 1);
}

static void list_computed(DistributionNode *self, const sc_zip_query *query)
{
    sc_context *ctx = &self->node.lasting.context;
    sc_grouping by_argument = {&self->argument_step, 1, &self->counter, 1};
    const sc_zip_group *equals;

    scpg_check(ctx, sc_zip_groups_start(ctx, self->values, query, &by_argument));
    for (;;) {
        scpg_check(ctx, sc_zip_groups_next(ctx, self->values, &equals));
        if (equals == NULL)
            break;
        if (equals->undecided != NULL)
            list_undecided(self, equals->undecided);
        else
            scpg_distribution_add_rows(&self->distribution, equals->keys[0], equals->stats->count);
    }
}

/*
 * The current array whose cells are just the argument's values, or NULL. One of seacow_zip's may be
 * NULL in some rows, so it serves only if no row needs counting.
 */
static sc_array *array_of_argument(const DistributionNode *self)
{
    const ScNode *node = &self->node;
    ScSubject subject = scpg_subject_of(self->argument, node->columns);

    if (subject == SCPG_ON_VALUE)
        return node->arrays[0];
    if (subject != SCPG_ON_ELEMENT || self->distribution.counts_rows ||
        self->distribution.group_row != NULL)
        return NULL;

    sc_array *array = node->arrays[scpg_array_of(self->argument, node->columns)];
    return sc_array_spec(array)->bounds.ndims == node->spec->bounds.ndims ? array : NULL;
}

/* Takes arrays until the input ends, or the node is at the first array of another group. */
static void list_group(DistributionNode *self)
{
    ScNode *node = &self->node;

    scpg_distribution_reset(&self->distribution);
    if (self->distribution.group_row != NULL)
        ExecCopySlot(self->distribution.group_row, node->input_row);
    while (node->spec != NULL && scpg_distribution_takes(&self->distribution, node->input_row)) {
        scpg_node_store(node, &(sc_row){.is_null = true});

        sc_zip_query query = scpg_node_query(node, &self->selection);
        sc_array *array = query.condition_count == 0 ? array_of_argument(self) : NULL;

        if (node->may_have_rows && array != NULL)
            list_selection(self, array, &query.selection);
        else if (node->may_have_rows)
            list_computed(self, &query);
        (void)scpg_node_next_array(node, &self->selection);
    }
}

static TupleTableSlot *finish_group(DistributionNode *self)
{
    ScNode *node = &self->node;
    TupleTableSlot *next_row = node->input_row;

    node->input_row = self->distribution.group_row;
    scpg_node_store(node, &(sc_row){.is_null = true});
    node->input_row = next_row;
    return scpg_distribution_finish(&self->distribution);
}

/* Without a GROUP BY there is one group even if there are no rows. */
static TupleTableSlot *exec_agg(CustomScanState *state)
{
    DistributionNode *self = (DistributionNode *)state;
    bool grouped = self->distribution.group_row != NULL;
    TupleTableSlot *result = NULL;

    while (result == NULL && (!self->started || self->node.spec != NULL)) {
        if (!self->started && !scpg_node_next_array(&self->node, &self->selection) && grouped)
            break;
        self->started = true;
        list_group(self);
        if (!grouped || self->distribution.group.stats[SCPG_OF_ROWS].count > 0)
            result = finish_group(self);
    }
    return result;
}

static void rescan_agg(CustomScanState *state)
{
    ((DistributionNode *)state)->started = false;
    scpg_node_rescan((ScNode *)state);
}

static void end_agg(CustomScanState *state)
{
    scpg_distribution_reset(&((DistributionNode *)state)->distribution);
    scpg_node_end(state);
}

static void explain_agg(CustomScanState *state, List *ancestors, ExplainState *es)
{
    DistributionNode *self = (DistributionNode *)state;
    List *extra = list_nth(self->node.plan->custom_exprs, SCPG_EXPRS_EXTRA);

    scpg_explain_walk(&self->node, ancestors, es);
    scpg_explain_distribution(&self->node.plan->scan.plan, extra, ancestors, es);
    scpg_explain_counts(&self->node, es);
}

Node *scpg_create_distribution_agg(void)
{
    static const CustomExecMethods methods = {
        .CustomName = "SeacowAgg",
        .BeginCustomScan = begin_agg,
        .ExecCustomScan = exec_agg,
        .ReScanCustomScan = rescan_agg,
        .EndCustomScan = end_agg,
        .ExplainCustomScan = explain_agg,
        SCPG_COUNTING_CALLBACKS,
    };

    return scpg_node_create(sizeof(DistributionNode), &methods);
}
