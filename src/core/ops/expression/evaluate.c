/*
 * SQL's rules for NULL are arithmetic on mask words. A step gives either values or truths, and the
 * other form is derived only if a later step wants it. An array's keys likewise become float64 only
 * on demand, since a comparison with a constant can test the keys themselves.
 */
#include "core/ops/expression/evaluate.h"

#include <math.h>

#include "core/kernels/kernels.h"

enum {
    WORDS_IN_CACHE = 16,     /* a few vectors of this many words fit the fastest cache */
    MOST_WORDS_OF_ALL = 512, /* a long program has shorter batches */
    MOST_TABLE_ENTRIES = 65536,
    MOST_DEPTH_BY_INDEX = 8,
    MEMO_LOG2 = 12,
    MOST_STEPS_WITH_MEMOS = 100,
};

typedef struct table_entry {
    int64_t index;
    sc_scalar scalar;
    bool known;
} table_entry;

typedef struct memo_entry {
    uint64_t x, y; /* the operands' bits */
    double result;
} memo_entry;

typedef struct sc_step_state {
    sc_vector vector;
    uint64_t batch; /* for which the vector was computed; UINT64_MAX if it serves all */
    bool has_values, has_truth;
    char *room; /* for values; allocated when it is first needed */

    /* For a step that depends on one axis alone: that axis, and how many steps deep it is. */
    int axis, depth;
    bool by_index; /* it is computed once for each index, and its operands get no vectors */

    int branch;                        /* of a CASE: the operand that it is known to take, or 0 */
    const sc_cells *cells;             /* of an array */
    sc_lane_function *kernel;          /* of a function, if it has one */
    memo_entry *memo;                  /* of a function that has none */
    table_entry *table;                /* of an axis table: the entries that were asked for last */
    size_t table_size;                 /* a power of two */
    const struct sc_step_state *array; /* of a comparison with a constant that tests keys */
    sc_key_set keys;                   /* and those that pass */
} step_state;

static double *room_of(sc_context *ctx, const sc_evaluator *self, step_state *state)
{
    if (state->room == NULL)
        state->room = sc_allocate_zeroed(ctx, (self->most_words + 1) * sizeof(sc_lane_buffer));

    double *room = (double *)(state->room + -(uintptr_t)state->room % _Alignof(sc_lane_buffer));
    state->vector.values = room;
    state->vector.stride = SC_LANES;
    state->has_values = true;
    return room;
}

/* The forms of a vector */

/* The batch's keys of an array, with another mask. */
static sc_cells batch_of(const sc_evaluator *self, const sc_cells *cells, uint64_t *mask)
{
    size_t skipped = self->first_word * SC_LANES * sc_type_size(cells->type);

    return (sc_cells){.type = cells->type,
                      .slots = self->words * SC_LANES,
                      .keys = (char *)cells->keys + skipped,
                      .mask = mask};
}

static const sc_vector *with_values(sc_context *ctx, sc_evaluator *self, int step)
{
    const sc_step *own = &self->program->steps[step];
    step_state *state = &self->states[step];

    if (state->has_values)
        return &state->vector;

    double *room = room_of(ctx, self, state);
    if (own->op != SC_OP_ARRAY) {
        memset(room, 0, self->words * sizeof(sc_lane_buffer));
        ctx->kernels->masks[3]->paint(room, state->vector.truth, self->words, sc_bits_of_double(1));
    } else if (state->cells != NULL) {
        sc_cells batch = batch_of(self, state->cells, NULL);

        sc_cells_values(ctx, &batch, &self->operands.formats[own->source], room);
    }
    return &state->vector;
}

static const sc_vector *with_truth(sc_context *ctx, sc_evaluator *self, int step)
{
    step_state *state = &self->states[step];

    if (!state->has_truth) {
        const sc_vector *vector = with_values(ctx, self, step);

        for (size_t word = 0; word < self->words; word++)
            vector->truth[word] = ctx->kernels->lanes->nonzero(sc_vector_word(vector, word));
        state->has_truth = true;
    }
    return &state->vector;
}

static inline uint64_t not_null(const sc_vector *vector, size_t word)
{
    return vector->valid[word] | vector->failed[word];
}

/* Sources */

static sc_status run_array(sc_context *ctx, sc_evaluator *self, const sc_step *step,
                           step_state *state)
{
    SC_TRY(self->operands.cells(ctx, self->operands.state, step->source, &state->cells));
    if (state->cells != NULL)
        sc_mask_copy(state->vector.valid, state->cells->mask + self->first_word,
                     self->words * SC_LANES);
    else
        sc_mask_clear_all(state->vector.valid, self->words * SC_LANES);
    return SC_OK;
}

static sc_scalar apply_at_index(sc_context *ctx, sc_evaluator *self, const sc_step *step,
                                int64_t index)
{
    sc_scalar x = sc_evaluator_at_index(ctx, self, step->operands[0], index);
    sc_scalar y = sc_evaluator_at_index(ctx, self, step->operands[1], index);

    if (x.failed || y.failed || x.is_null || y.is_null)
        return (sc_scalar){.is_null = true, .failed = x.failed || y.failed};
    return sc_function_apply(step->op, step->dialect, x.value, y.value);
}

sc_scalar sc_evaluator_at_index(sc_context *ctx, sc_evaluator *evaluator, int step, int64_t index)
{
    const sc_step *own = &evaluator->program->steps[step];
    step_state *state = &evaluator->states[step];

    if (sc_step_is_fixed(own))
        return own->scalar;
    if (own->op == SC_OP_POSITION)
        return (sc_scalar){.value = (double)index};
    if (state->table == NULL) {
        int64_t extent = sc_box_extent(&evaluator->operands.region, state->axis);

        state->table_size = (size_t)1 << sc_bit_length(SC_MIN(extent, MOST_TABLE_ENTRIES) - 1);
        state->table = sc_allocate_zeroed(ctx, state->table_size * sizeof *state->table);
    }

    table_entry *entry = &state->table[(uint64_t)index & (state->table_size - 1)];
    if (!entry->known || entry->index != index)
        *entry =
            (table_entry){index,
                          own->op == SC_OP_AXIS_TABLE ? own->function(own->state, index)
                                                      : apply_at_index(ctx, evaluator, own, index),
                          true};
    return entry->scalar;
}

static void put_lanes(sc_vector *vector, double *room, size_t first, size_t count, sc_scalar scalar)
{
    if (scalar.failed || !scalar.is_null)
        sc_mask_set_range(scalar.failed ? vector->failed : vector->valid, first, count);
    for (size_t lane = first; lane < first + count; lane++)
        room[lane] = scalar.value;
}

/* Fills `words` words of dense slots, a run of one index at a time. */
static void fill_along_axis(sc_context *ctx, sc_evaluator *self, int step, size_t words,
                            double *room)
{
    const sc_box *box = &self->slots->box, *region = &self->operands.region;
    int axis = self->states[step].axis;
    size_t stride = sc_cells_stride(self->slots, axis), first = self->first_word * SC_LANES;
    int64_t index = box->lower[axis] + (int64_t)(first / stride) % sc_box_extent(box, axis);

    for (size_t lane = 0, run = stride - first % stride; lane < words * SC_LANES; run = stride) {
        run = SC_MIN(run, words * SC_LANES - lane);
        if (index >= region->lower[axis] && index <= region->upper[axis])
            put_lanes(&self->states[step].vector, room, lane, run,
                      sc_evaluator_at_index(ctx, self, step, index));
        lane += run;
        index = index < box->upper[axis] ? index + 1 : box->lower[axis];
    }
}

static void run_axis(sc_context *ctx, sc_evaluator *self, int step)
{
    const sc_cells *slots = self->slots;
    sc_vector *vector = &self->states[step].vector;
    double *room = room_of(ctx, self, &self->states[step]);
    int axis = self->states[step].axis;
    size_t lanes = self->words * SC_LANES;

    sc_mask_clear_all(vector->valid, lanes);
    sc_mask_clear_all(vector->failed, lanes);
    if (axis < 0 || axis >= self->operands.region.ndims)
        return;

    uint64_t stride = sc_cells_stride(slots, axis), extent = sc_box_extent(&slots->box, axis);
    if (slots->offsets != NULL) {
        for (size_t lane = sc_mask_next(self->wanted, lanes, 0); lane < lanes;
             lane = sc_mask_next(self->wanted, lanes, lane + 1)) {
            uint64_t along = slots->offsets[self->first_word * SC_LANES + lane] / stride % extent;

            put_lanes(
                vector, room, lane, 1,
                sc_evaluator_at_index(ctx, self, step, slots->box.lower[axis] + (int64_t)along));
        }
    } else if (SC_LANES % (stride * extent) == 0) {
        fill_along_axis(ctx, self, step, 1, room);
        vector->stride = 0;
        for (size_t word = 1; word < self->words; word++) {
            vector->valid[word] = vector->valid[0];
            vector->failed[word] = vector->failed[0];
        }
    } else {
        fill_along_axis(ctx, self, step, self->words, room);
    }
}

/* Steps that give NULL if an operand is NULL */

/* PostgreSQL evaluates both operands even if one is NULL, and seacow_map need not. */
static void inherit_masks(const sc_evaluator *self, const sc_step *step, sc_vector *result)
{
    const sc_vector *x = &self->states[step->operands[0]].vector;
    const sc_vector *y = &self->states[step->operands[1]].vector;
    uint64_t *restrict valid = result->valid, *restrict failed = result->failed, any = 0;
    const uint64_t *x_valid = x->valid, *y_valid = y->valid, *wanted = self->wanted;
    const uint64_t *x_failed = x->failed, *y_failed = y->failed;
    size_t words = self->words;

    for (size_t word = 0; word < words; word++) {
        valid[word] = x_valid[word] & y_valid[word] & wanted[word];
        any |= failed[word] = x_failed[word] | y_failed[word];
    }
    for (size_t word = 0; any != 0 && step->dialect == SC_DIALECT_MAP && word < words; word++)
        failed[word] &= not_null(x, word) & not_null(y, word);
}

static inline size_t memo_bucket(uint64_t x, uint64_t y)
{
    return sc_hash_bucket(x + 2 * y, MEMO_LOG2);
}

static void apply_to_lanes(const sc_step *step, sc_vector *vector, size_t word, uint64_t lanes,
                           const double *x, const double *y, double *results)
{
    for (; lanes != 0; lanes &= lanes - 1) {
        int i = sc_lowest_bit(lanes);
        sc_scalar result = sc_function_apply(step->op, step->dialect, x[i], y[i]);

        results[i] = result.value;
        vector->valid[word] ^= (uint64_t)(result.failed || result.is_null) << i;
        vector->failed[word] |= (uint64_t)result.failed << i;
    }
}

/*
 * Rasters of 8 or 16 bits have few distinct values, and so have most functions of them. So a
 * function that has no kernel remembers its recent results. This looks up lanes until one is
 * missing, and returns those that are left.
 */
__attribute__((noinline)) static uint64_t recall(const memo_entry *memo, uint64_t lanes,
                                                 const double *xs, const double *ys,
                                                 double *restrict results)
{
    for (; lanes != 0; lanes &= lanes - 1) {
        int i = sc_lowest_bit(lanes);
        uint64_t x = sc_bits_of_double(xs[i]), y = sc_bits_of_double(ys[i]);
        const memo_entry *entry = &memo[memo_bucket(x, y)];

        if (((entry->x ^ x) | (entry->y ^ y)) != 0)
            break;
        results[i] = entry->result;
    }
    return lanes;
}

static void apply_with_memo(const sc_step *step, step_state *state, size_t word, const double *xs,
                            const double *ys, double *results)
{
    for (uint64_t lanes = state->vector.valid[word];
         (lanes = recall(state->memo, lanes, xs, ys, results)) != 0; lanes &= lanes - 1) {
        int i = sc_lowest_bit(lanes);
        uint64_t x = sc_bits_of_double(xs[i]), y = sc_bits_of_double(ys[i]);

        apply_to_lanes(step, &state->vector, word, UINT64_C(1) << i, xs, ys, results);
        if (state->vector.valid[word] >> i & 1)
            state->memo[memo_bucket(x, y)] = (memo_entry){x, y, results[i]};
    }
}

static void run_kernel(const sc_evaluator *self, const sc_step *step, step_state *state,
                       const sc_vector *x, const sc_vector *y, double *results)
{
    uint64_t doubtful[SC_MOST_BATCH_WORDS];

    if (!state->kernel((sc_lane_operand){x->values, x->stride},
                       (sc_lane_operand){y->values, y->stride}, self->words, results, doubtful))
        return;
    for (size_t word = 0; word < self->words; word++)
        apply_to_lanes(step, &state->vector, word, doubtful[word] & state->vector.valid[word],
                       sc_vector_word(x, word), sc_vector_word(y, word), results + word * SC_LANES);
}

static void run_function(sc_context *ctx, sc_evaluator *self, const sc_step *step,
                         step_state *state)
{
    const sc_vector *x = with_values(ctx, self, step->operands[0]);
    const sc_vector *y = with_values(ctx, self, step->operands[1]);
    double *results = room_of(ctx, self, state);

    if (state->kernel != NULL) {
        run_kernel(self, step, state, x, y, results);
        return;
    }
    if (state->memo == NULL && !sc_op_is_bitwise(step->op) &&
        self->program->count <= MOST_STEPS_WITH_MEMOS) {
        /* With all bits set, each entry says that NaNs give NaN, as they do in these functions. */
        state->memo = sc_allocate(ctx, sizeof(memo_entry) << MEMO_LOG2);
        memset(state->memo, 0xff, sizeof(memo_entry) << MEMO_LOG2);
        state->memo[memo_bucket(UINT64_MAX, UINT64_MAX)].result = NAN;
    }
    for (size_t word = 0; word < self->words; word++, results += SC_LANES) {
        const double *xs = sc_vector_word(x, word), *ys = sc_vector_word(y, word);

        if (state->memo != NULL)
            apply_with_memo(step, state, word, xs, ys, results);
        else
            apply_to_lanes(step, &state->vector, word, state->vector.valid[word], xs, ys, results);
    }
}

static void run_comparison(sc_context *ctx, sc_evaluator *self, const sc_step *step,
                           sc_vector *result)
{
    /* Each comparison is `less` or `equal`, perhaps with its operands swapped, or its opposite. */
    bool swapped = step->op == SC_OP_GREATER || step->op == SC_OP_AT_MOST;
    bool opposite = sc_popcount(sc_op_outcomes(step->op)) == 2;
    bool is_equality = step->op == SC_OP_EQUAL || step->op == SC_OP_UNEQUAL;
    const sc_lane_kernels *kernels = ctx->kernels->lanes;
    const sc_vector *x = with_values(ctx, self, step->operands[swapped]);
    const sc_vector *y = with_values(ctx, self, step->operands[!swapped]);

    for (size_t word = 0; word < self->words; word++) {
        if (result->valid[word] != 0)
            result->truth[word] = (is_equality ? kernels->equal : kernels->less)(
                                      sc_vector_word(x, word), sc_vector_word(y, word)) ^
                                  (opposite ? UINT64_MAX : 0);
    }
}

/* It never fails, and shares the array's `valid`, so only the truths are left to find. */
static void run_key_test(const sc_context *ctx, const sc_evaluator *self, step_state *state)
{
    state->has_truth = true;
    if (state->array->cells == NULL)
        return;

    sc_cells batch = batch_of(self, state->array->cells, state->vector.truth);
    sc_mask_copy(batch.mask, self->wanted, batch.slots);
    sc_cells_keep_keys(ctx, &batch, &state->keys);
}

static void run_in_set(sc_context *ctx, sc_evaluator *self, const sc_step *step, sc_vector *result)
{
    const sc_vector *x = with_values(ctx, self, step->operands[0]);
    uint64_t keys[SC_LANES];

    for (size_t word = 0; word < self->words; word++) {
        sc_cells lanes = {SC_FLOAT64, .slots = SC_LANES, .keys = keys,
                          .mask = &result->truth[word]};

        result->truth[word] = result->valid[word];
        sc_keys_from_native(ctx, SC_FLOAT64, sc_vector_word(x, word), SC_LANES, keys);
        sc_cells_keep_keys(ctx, &lanes, step->set);
    }
}

static void run_strict(sc_context *ctx, sc_evaluator *self, const sc_step *step, step_state *state)
{
    inherit_masks(self, step, &state->vector);
    if (sc_op_is_function(step->op)) {
        run_function(ctx, self, step, state);
        return;
    }

    state->has_truth = true;
    if (step->op == SC_OP_NOT) {
        const sc_vector *x = with_truth(ctx, self, step->operands[0]);

        for (size_t word = 0; word < self->words; word++)
            state->vector.truth[word] = ~x->truth[word];
    } else if (step->op == SC_OP_IN_SET) {
        run_in_set(ctx, self, step, &state->vector);
    } else {
        run_comparison(ctx, self, step, &state->vector);
    }
}

/* Steps that can give a value for NULL */

static void run_is_null(const sc_evaluator *self, const sc_step *step, step_state *state)
{
    const sc_vector *x = &self->states[step->operands[0]].vector;

    state->has_truth = true;
    for (size_t word = 0; word < self->words; word++) {
        state->vector.truth[word] = ~x->valid[word];
        state->vector.valid[word] = ~x->failed[word];
        state->vector.failed[word] = x->failed[word];
    }
}

/*
 * AND is decided by one false operand, and OR by one true operand. PostgreSQL goes from left to
 * right, so there only the first operand can hide a failure of the other.
 */
static void run_connective(sc_context *ctx, sc_evaluator *self, const sc_step *step,
                           step_state *state)
{
    const sc_vector *x = with_truth(ctx, self, step->operands[0]);
    const sc_vector *y = with_truth(ctx, self, step->operands[1]);
    uint64_t flip = step->op == SC_OP_AND ? UINT64_MAX : 0;

    state->has_truth = true;
    for (size_t word = 0; word < self->words; word++) {
        uint64_t by_x = (x->truth[word] ^ flip) & x->valid[word];
        uint64_t decided = by_x | ((y->truth[word] ^ flip) & y->valid[word]);
        uint64_t failed = x->failed[word] | y->failed[word];

        failed &= step->dialect == SC_DIALECT_SQL
                      ? ~by_x
                      : ~decided & not_null(x, word) & not_null(y, word);
        state->vector.truth[word] = decided ^ flip;
        state->vector.valid[word] = (decided | (x->valid[word] & y->valid[word])) & ~failed;
        state->vector.failed[word] = failed;
    }
}

/* The lanes in which CASE, coalesce, least or greatest takes `x`, and not `y`. */
static uint64_t lanes_taking_first(const sc_context *ctx, sc_opcode op, const sc_vector *condition,
                                   const sc_vector *x, const sc_vector *y, size_t word)
{
    if (op == SC_OP_CHOICE)
        return condition->truth[word] & condition->valid[word];
    if (op == SC_OP_COALESCE)
        return not_null(x, word);

    const double *xs = sc_vector_word(x, word), *ys = sc_vector_word(y, word);
    uint64_t beaten =
        op == SC_OP_LEAST ? ctx->kernels->lanes->less(ys, xs) : ctx->kernels->lanes->less(xs, ys);
    return x->failed[word] | (x->valid[word] & ~y->failed[word] & ~(beaten & y->valid[word]));
}

static void run_blend(sc_context *ctx, sc_evaluator *self, const sc_step *step, step_state *state)
{
    bool is_choice = step->op == SC_OP_CHOICE;
    const sc_vector *condition = is_choice ? with_truth(ctx, self, step->operands[0]) : NULL;
    const sc_vector *x = with_values(ctx, self, step->operands[is_choice]);
    const sc_vector *y = with_values(ctx, self, step->operands[is_choice + 1]);
    double *results = room_of(ctx, self, state);

    for (size_t word = 0; word < self->words; word++, results += SC_LANES) {
        uint64_t first = lanes_taking_first(ctx, step->op, condition, x, y, word);
        uint64_t failed = is_choice ? condition->failed[word] : 0;

        /* In seacow_map, the condition does not matter if both branches are NULL. */
        if (step->dialect == SC_DIALECT_MAP)
            failed &= not_null(x, word) | not_null(y, word);
        failed |= (x->failed[word] & first) | (y->failed[word] & ~first);
        state->vector.valid[word] =
            ((x->valid[word] & first) | (y->valid[word] & ~first)) & ~failed;
        state->vector.failed[word] = failed;
        ctx->kernels->lanes->blend(first, sc_vector_word(x, word), sc_vector_word(y, word),
                                   results);
    }
}

static void run_known_branch(sc_context *ctx, sc_evaluator *self, const sc_step *step,
                             step_state *state)
{
    const sc_vector *taken = with_values(ctx, self, step->operands[state->branch]);

    memcpy(state->vector.valid, taken->valid, self->words * sizeof *taken->valid);
    memcpy(state->vector.failed, taken->failed, self->words * sizeof *taken->failed);
    state->vector.values = taken->values;
    state->vector.stride = taken->stride;
    state->has_values = true;
}

void sc_evaluator_assume_branch(sc_evaluator *evaluator, int step, int operand)
{
    evaluator->states[step].branch = operand;
}

/* Running */

static sc_status run_step(sc_context *ctx, sc_evaluator *self, int index)
{
    const sc_step *step = &self->program->steps[index];
    step_state *state = &self->states[index];

    state->has_values = state->has_truth = false;
    if (step->op == SC_OP_ARRAY)
        SC_TRY(run_array(ctx, self, step, state));
    else if (state->array != NULL)
        run_key_test(ctx, self, state);
    else if (state->by_index)
        run_axis(ctx, self, index);
    else if (step->op == SC_OP_IS_NULL)
        run_is_null(self, step, state);
    else if (step->op == SC_OP_AND || step->op == SC_OP_OR)
        run_connective(ctx, self, step, state);
    else if (state->branch != 0)
        run_known_branch(ctx, self, step, state);
    else if (step->op < SC_OP_NOT)
        run_blend(ctx, self, step, state);
    else
        run_strict(ctx, self, step, state);
    state->batch = self->batch;
    return SC_OK;
}

static int missing_operand(const sc_evaluator *self, int step)
{
    const int *operands = self->program->steps[step].operands;
    int branch = self->states[step].branch;

    if (self->states[step].by_index)
        return SC_NO_STEP;
    for (int i = branch; i <= (branch != 0 ? branch : 2) && operands[i] != SC_NO_STEP; i++) {
        if (self->states[operands[i]].batch < self->batch)
            return operands[i];
    }
    return SC_NO_STEP;
}

/* A program can be thousands of steps deep, so this keeps its own stack. */
sc_status sc_evaluate_validity(sc_context *ctx, sc_evaluator *evaluator, int step,
                               const sc_vector **vector)
{
    size_t depth = evaluator->states[step].batch < evaluator->batch;

    evaluator->stack[0] = step;
    while (depth > 0) {
        int operand = missing_operand(evaluator, evaluator->stack[depth - 1]);

        if (operand != SC_NO_STEP)
            evaluator->stack[depth++] = operand;
        else
            SC_TRY(run_step(ctx, evaluator, evaluator->stack[--depth]));
    }
    *vector = &evaluator->states[step].vector;
    return SC_OK;
}

sc_status sc_evaluate_truth(sc_context *ctx, sc_evaluator *evaluator, int step,
                            const sc_vector **vector)
{
    SC_TRY(sc_evaluate_validity(ctx, evaluator, step, vector));
    with_truth(ctx, evaluator, step);
    return SC_OK;
}

sc_status sc_evaluate_values(sc_context *ctx, sc_evaluator *evaluator, int step,
                             const sc_vector **vector)
{
    SC_TRY(sc_evaluate_validity(ctx, evaluator, step, vector));
    with_values(ctx, evaluator, step);
    return SC_OK;
}

bool sc_evaluator_seek(const sc_context *ctx, sc_evaluator *evaluator, const sc_cells *slots,
                       size_t *word)
{
    size_t words = sc_mask_words(slots->slots);

    while (*word < words && slots->mask[*word] == 0)
        ++*word;
    if (*word >= words)
        return false;

    sc_poll(ctx);
    evaluator->slots = slots;
    evaluator->first_word = *word;
    evaluator->words = SC_MIN(words - *word, evaluator->most_words);
    evaluator->wanted = slots->mask + *word;
    evaluator->batch++;
    return true;
}

int sc_evaluator_blame(const sc_evaluator *evaluator, int step, size_t lane)
{
    for (int i = 0; i < 3;) {
        const sc_step *own = &evaluator->program->steps[step];
        int operand = own->operands[i++];

        if (operand == SC_NO_STEP)
            break;

        const sc_vector *vector = &evaluator->states[operand].vector;
        if (sc_mask_get(vector->failed, lane)) {
            step = operand;
            i = 0;
        } else if (own->op == SC_OP_CHOICE && i == 1) {
            i += !(sc_mask_get(vector->valid, lane) && sc_mask_get(vector->truth, lane));
        }
    }
    return step;
}

/* Opening */

static void prepare_constant(sc_context *ctx, const sc_evaluator *self, sc_scalar scalar,
                             step_state *state)
{
    double *values = sc_allocate(ctx, SC_LANES * sizeof *values);

    for (int lane = 0; lane < SC_LANES; lane++)
        values[lane] = scalar.value;
    for (size_t word = 0; word < self->most_words; word++) {
        state->vector.valid[word] = scalar.is_null || scalar.failed ? 0 : UINT64_MAX;
        state->vector.failed[word] = scalar.failed ? UINT64_MAX : 0;
        state->vector.truth[word] = scalar.value != 0 ? UINT64_MAX : 0;
    }
    state->room = (char *)values;
    state->vector.values = values;
    state->has_values = state->has_truth = true;
    state->batch = UINT64_MAX;
}

/* If the step compares an array with a fixed number, returns the array's side, and otherwise -1. */
static int side_of_keys(const sc_program *program, const sc_step *step)
{
    for (int side = 0; side < 2 && sc_op_outcomes(step->op) != 0; side++) {
        const sc_step *other = &program->steps[step->operands[!side]];

        if (program->steps[step->operands[side]].op == SC_OP_ARRAY && sc_step_is_fixed(other) &&
            !other->scalar.is_null && !other->scalar.failed)
            return side;
    }
    return -1;
}

static void prepare_key_test(sc_context *ctx, const sc_evaluator *self, const sc_step *step,
                             int side, step_state *state)
{
    const sc_step *steps = self->program->steps;
    const sc_cell_format *format = &self->operands.formats[steps[step->operands[side]].source];
    int outcomes = sc_op_outcomes(step->op);

    state->array = &self->states[step->operands[side]];
    state->vector.valid = state->array->vector.valid;
    sc_add_compared_keys(ctx, &state->keys, format,
                         side == 0 ? outcomes : sc_commute_outcomes(outcomes),
                         steps[step->operands[!side]].scalar.value);
}

/*
 * A function that has no kernel and depends on one axis alone, such as the cosine of a latitude, is
 * treated as an axis table. seacow_map's steps are not, because a failure must be traced in them.
 */
static void find_axis(const sc_evaluator *self, const sc_step *step, step_state *state)
{
    if (step->op == SC_OP_POSITION || step->op == SC_OP_AXIS_TABLE) {
        state->axis = step->source;
        state->depth = step->source >= 0 && step->source < self->operands.region.ndims;
        state->by_index = true;
    }
    if (!sc_op_is_function(step->op) || step->dialect != SC_DIALECT_SQL)
        return;

    bool x_is_fixed = sc_step_is_fixed(&self->program->steps[step->operands[0]]);
    bool y_is_fixed = sc_step_is_fixed(&self->program->steps[step->operands[1]]);
    const step_state *x = &self->states[step->operands[x_is_fixed]];
    const step_state *y = &self->states[step->operands[!y_is_fixed]];

    if (x->depth > 0 && y->depth > 0 && x->axis == y->axis &&
        SC_MAX(x->depth, y->depth) < MOST_DEPTH_BY_INDEX) {
        state->axis = x->axis;
        state->depth = SC_MAX(x->depth, y->depth) + 1;
        state->by_index = state->kernel == NULL;
    }
}

static const sc_scalar *fixed_second_operand(const sc_program *program, const sc_step *step)
{
    const sc_step *y = sc_op_is_function(step->op) ? &program->steps[step->operands[1]] : NULL;

    return y != NULL && sc_step_is_fixed(y) ? &y->scalar : NULL;
}

/* A program that only tests keys has no vectors of values to keep in the cache. */
static size_t words_per_batch(const sc_program *program)
{
    size_t words = SC_MOST_BATCH_WORDS;

    for (const sc_step *step = program->steps; step < program->steps + program->count; step++) {
        if (!sc_step_is_fixed(step) && step->op != SC_OP_ARRAY && step->op != SC_OP_AND &&
            step->op != SC_OP_OR && side_of_keys(program, step) < 0)
            words = WORDS_IN_CACHE;
    }
    return SC_MAX(SC_MIN(words, MOST_WORDS_OF_ALL / (program->count + 1)), 1);
}

sc_evaluator sc_evaluator_open(sc_context *ctx, const sc_program *program,
                               const sc_operands *operands)
{
    size_t words = program->count > 0 ? words_per_batch(program) : 1;
    sc_evaluator self = {
        .program = program,
        .operands = *operands,
        .most_words = words,
        .step_count = program->count,
        .states = sc_allocate_zeroed(ctx, (program->count + 1) * sizeof(step_state)),
        .masks = sc_allocate_zeroed(ctx, (program->count + 1) * 3 * words * sizeof(uint64_t)),
        .stack = sc_allocate(ctx, (program->count + 1) * sizeof(int)),
    };

    for (size_t i = 0; i < program->count; i++) {
        const sc_step *step = &program->steps[i];
        step_state *state = &self.states[i];
        uint64_t *masks = self.masks + i * 3 * words;
        int side = side_of_keys(program, step);
        sc_arithmetic kernel;

        state->vector =
            (sc_vector){.valid = masks, .failed = masks + words, .truth = masks + 2 * words};
        if (sc_step_is_fixed(step))
            prepare_constant(ctx, &self, step->scalar, state);
        else if (side >= 0)
            prepare_key_test(ctx, &self, step, side, state);
        else if (sc_function_kernel(step->op, fixed_second_operand(program, step), &kernel))
            state->kernel = ctx->kernels->lanes->arithmetic[kernel];
        find_axis(&self, step, state);
    }
    return self;
}

void sc_evaluator_close(sc_context *ctx, sc_evaluator *evaluator)
{
    for (size_t i = 0; i < evaluator->step_count; i++) {
        const step_state *state = &evaluator->states[i];

        sc_release(ctx, state->room);
        sc_release(ctx, state->memo);
        sc_release(ctx, state->table);
        sc_release(ctx, state->keys.ranges);
    }
    sc_release(ctx, evaluator->states);
    sc_release(ctx, evaluator->masks);
    sc_release(ctx, evaluator->stack);
    *evaluator = (sc_evaluator){0};
}
