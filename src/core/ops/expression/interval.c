/*
 * Most functions are monotonic in each operand on either side of zero, and so are their overflows,
 * underflows and domains. So they are applied to a few samples of each operand: the ends of its
 * interval, and the numbers next to zero and to infinity. What those give bounds all other results.
 */
#include "core/ops/expression/interval.h"

#include <float.h>
#include <math.h>

enum {
    MOST_SAMPLES = 9,
    MOST_INDEXES_LOOKED_UP = 4096, /* for one box, in an axis table */
};

/* Sets */

static inline bool is_below(double x, double y)
{
    return x < y || (x == y && signbit(x) && !signbit(y));
}

static inline double magnitude(const sc_interval *x)
{
    return SC_MAX(-x->low, x->high);
}

static inline bool is_one_number(const sc_interval *x)
{
    return x->numbers && !is_below(x->low, x->high);
}

static inline sc_interval between(double low, double high, double tiny, bool whole)
{
    return (sc_interval){.numbers = true, .whole = whole, .low = low, .high = high, .tiny = tiny};
}

static inline void include_numbers(sc_interval *set, const sc_interval *other)
{
    if (!other->numbers)
        return;
    set->low = set->numbers && is_below(set->low, other->low) ? set->low : other->low;
    set->high = set->numbers && is_below(other->high, set->high) ? set->high : other->high;
    set->tiny = set->numbers ? SC_MIN(set->tiny, other->tiny) : other->tiny;
    set->whole = other->whole && (set->whole || !set->numbers);
    set->numbers = true;
}

static inline void include(sc_interval *set, const sc_interval *other)
{
    include_numbers(set, other);
    set->nan |= other->nan;
    set->null |= other->null;
    set->fails |= other->fails;
}

static inline sc_interval of_scalar(sc_scalar scalar)
{
    double x = scalar.value;

    if (scalar.failed || scalar.is_null)
        return (sc_interval){.null = !scalar.failed, .fails = scalar.failed};
    if (isnan(x))
        return (sc_interval){.nan = true};
    return between(x, x, x == 0 ? INFINITY : fabs(x), fabs(x) >= 0x1p52 || x == (double)(int64_t)x);
}

static void include_all_numbers(sc_interval *set)
{
    sc_interval all = between(-INFINITY, INFINITY, DBL_TRUE_MIN, false);

    include_numbers(set, &all);
}

static void include_everything(sc_interval *set)
{
    include_all_numbers(set);
    set->nan = set->null = set->fails = true;
}

/* Raises `tiny` to what the other fields imply. */
static inline void tighten(sc_interval *x)
{
    double least = SC_MAX(x->whole ? 1 : DBL_TRUE_MIN, SC_MAX(x->low, -x->high));

    x->tiny = SC_MAX(x->tiny, least);
}

/* A sum of two numbers is a multiple of the last place of the smaller. */
static double tiny_of_sum(double tiny, double other)
{
    return SC_MIN(tiny, other) < 0x1p-960 ? 0 : SC_MIN(tiny, other) * 0x1p-54;
}

sc_interval sc_interval_of_summary(const sc_cell_format *format, const sc_summary *summary)
{
    sc_interval result = {0};

    if (sc_summary_numbers(summary) > 0) {
        double first = sc_key_to_value(format, summary->min);
        double last = sc_key_to_value(format, summary->max);
        double tiny = format->type == SC_FLOAT64 ? 0 : format->type == SC_FLOAT32 ? 0x1p-149 : 1;

        tiny *= fabs(format->scale);
        result = between(format->scale < 0 ? last : first, format->scale < 0 ? first : last,
                         format->offset != 0 ? tiny_of_sum(tiny, fabs(format->offset)) : tiny,
                         sc_format_is_whole(format));
        tighten(&result);
    }
    result.nan = summary->nans > 0;
    return result;
}

/* Conditions */

static inline bool may_be_true(const sc_interval *x)
{
    return x->nan || (x->numbers && (x->low != 0 || x->high != 0));
}

static inline bool may_be_false(const sc_interval *x)
{
    return x->numbers && x->low <= 0 && x->high >= 0;
}

static inline sc_interval of_truths(bool may_be_false, bool may_be_true)
{
    sc_interval result = between(!may_be_false, may_be_true, 1, true);

    result.numbers = may_be_false || may_be_true;
    return result;
}

sc_match sc_interval_match(const sc_interval *condition)
{
    if (condition->fails)
        return SC_MATCH_SOME;
    if (!may_be_true(condition))
        return SC_MATCH_NONE;
    return condition->null || may_be_false(condition) ? SC_MATCH_SOME : SC_MATCH_ALL;
}

bool sc_interval_is_constant(const sc_interval *interval, sc_scalar *scalar)
{
    *scalar = (sc_scalar){interval->numbers ? interval->low
                          : interval->nan   ? NAN
                                            : 0,
                          .is_null = interval->null};
    return !interval->fails && interval->numbers + interval->nan + interval->null == 1 &&
           (!interval->numbers || is_one_number(interval));
}

static sc_interval compare(sc_opcode op, const sc_interval *x, const sc_interval *y)
{
    bool numbers = x->numbers && y->numbers;
    int outcomes = 0;

    if ((numbers && x->low < y->high) || (x->numbers && y->nan))
        outcomes |= SC_OUTCOME_LESS;
    if ((numbers && x->high > y->low) || (x->nan && y->numbers))
        outcomes |= SC_OUTCOME_GREATER;
    if ((numbers && x->low <= y->high && y->low <= x->high) || (x->nan && y->nan))
        outcomes |= SC_OUTCOME_EQUAL;
    return of_truths(outcomes & ~sc_op_outcomes(op), outcomes & sc_op_outcomes(op));
}

static sc_interval test_set(const sc_key_set *set, const sc_interval *x)
{
    sc_key_range nans = {sc_type_last_number_key(SC_FLOAT64) + 1, UINT64_MAX};
    unsigned matches = x->nan ? 1U << sc_key_set_match(set, nans) : 0;

    if (x->numbers)
        matches |= 1U << sc_key_set_match(
                       set, (sc_key_range){sc_key_of_float64(x->low), sc_key_of_float64(x->high)});
    return of_truths(matches & ~(1U << SC_MATCH_ALL), matches & ~(1U << SC_MATCH_NONE));
}

static sc_interval connect(const sc_step *step, const sc_interval *x, const sc_interval *y)
{
    bool is_or = step->op == SC_OP_OR;
    bool x_decides = is_or ? may_be_true(x) : may_be_false(x);
    bool x_passes = is_or ? may_be_false(x) : may_be_true(x);
    bool y_decides = is_or ? may_be_true(y) : may_be_false(y);
    bool y_passes = is_or ? may_be_false(y) : may_be_true(y);
    bool asks_y = x_passes || x->null || x->fails;
    bool decided = x_decides || (asks_y && y_decides), passed = x_passes && y_passes;
    sc_interval result = is_or ? of_truths(passed, decided) : of_truths(decided, passed);

    result.null = (asks_y && y->null) || (x->null && (y_passes || y->fails));
    result.fails = x->fails || (asks_y && y->fails);
    return result;
}

/* Choices */

static sc_interval choose(const sc_interval *condition, const sc_interval *then,
                          const sc_interval *otherwise)
{
    sc_interval result = {.fails = condition->fails,
                          .null = condition->fails && then->null && otherwise->null};

    if (may_be_true(condition))
        include(&result, then);
    if (may_be_false(condition) || condition->null)
        include(&result, otherwise);
    return result;
}

static sc_interval skip_nulls(sc_opcode op, const sc_interval *x, const sc_interval *y)
{
    sc_interval result = *x;

    if (op != SC_OP_COALESCE || x->null)
        include(&result, y);
    result.null = x->null && y->null;

    /* An operand that is always a number bounds the result. Of two zeros, either may win. */
    for (int i = 0; i < 2 && op != SC_OP_COALESCE; i++) {
        const sc_interval *side = i == 0 ? x : y;

        if (!side->numbers || side->null)
            continue;
        if (op == SC_OP_LEAST && !side->nan && side->high < result.high)
            result.high = side->high + 0.0;
        if (op == SC_OP_GREATEST && !side->nan && side->low > result.low)
            result.low = -(0.0 - side->low);
    }
    return result;
}

/* Functions */

static int list_samples(const sc_interval *x, bool near_zero, double *samples)
{
    int count = 0;

    if (x->nan)
        samples[count++] = NAN;
    if (!x->numbers)
        return count;
    samples[count++] = x->low;
    if (is_one_number(x))
        return count;
    samples[count++] = x->high;

    double inner[] = {-DBL_MAX, DBL_MAX, -x->tiny, x->tiny, -0.0, 0.0};
    for (size_t i = 0; i < (near_zero ? SC_LENGTH(inner) : 2); i++) {
        if (is_below(x->low, inner[i]) && is_below(inner[i], x->high))
            samples[count++] = inner[i];
    }
    return count;
}

typedef struct sampling {
    sc_interval results;
    bool has_gap;  /* a pair of numbers gave NULL or failed, so what lies next to it is unknown */
    bool vanishes; /* a pair without a zero gave zero */
} sampling;

static sampling sample(const sc_step *step, const sc_interval *x, const sc_interval *y)
{
    bool near_zero = step->op != SC_OP_ADD && step->op != SC_OP_SUBTRACT;
    bool is_unary = step->operands[0] == step->operands[1];
    double xs[MOST_SAMPLES], ys[MOST_SAMPLES];
    int x_count = list_samples(x, near_zero, xs);
    int y_count = is_unary ? 1 : list_samples(y, near_zero, ys);
    sampling found = {0};

    for (int i = 0; i < x_count; i++) {
        for (int j = 0; j < y_count; j++) {
            double left = xs[i], right = is_unary ? left : ys[j];
            sc_interval one = of_scalar(sc_function_apply(step->op, step->dialect, left, right));

            include(&found.results, &one);
            found.has_gap |= (one.null || one.fails) && !isnan(left) && !isnan(right);
            found.vanishes |= may_be_false(&one) && left != 0 && right != 0;
        }
    }
    return found;
}

static bool gives_whole_numbers(sc_opcode op, const sc_interval *x, const sc_interval *y)
{
    if ((op >= SC_OP_SIGN && op <= SC_OP_TRUNC) || (op >= SC_OP_TO_INT2 && op <= SC_OP_TO_INT8))
        return true;
    return sc_op_is_bitwise(op) ||
           (x->whole && y->whole &&
            (op <= SC_OP_MULTIPLY || op == SC_OP_NEGATE || op == SC_OP_ABS || op == SC_OP_MODULO));
}

/* For the functions that are not monotonic: sets a range, and returns false for the others. */
static bool bound_irregular(const sc_step *step, const sc_interval *x, const sc_interval *y,
                            sc_interval *result)
{
    double limit;

    switch (step->op) {
    case SC_OP_SIN:
    case SC_OP_COS:
        limit = 1;
        break;
    case SC_OP_ATAN2:
        limit = 4;
        break;
    case SC_OP_TAN:
        limit = DBL_MAX;
        break;
    case SC_OP_MODULO:
        limit = magnitude(y);
        break;
    case SC_OP_BIT_AND:
    case SC_OP_BIT_OR:
    case SC_OP_BIT_XOR:
        limit = 2 * SC_MAX(magnitude(x), magnitude(y));
        result->fails |= limit >= 0x1p53;
        break;
    case SC_OP_POWER:
    case SC_OP_LOG:
        if (step->op == SC_OP_POWER && step->operands[0] != step->operands[1] && !y->nan &&
            (is_one_number(y) || x->low > 0))
            return false;
        include_everything(result);
        return true;
    default:
        return false;
    }

    sc_interval range = between(-limit, limit, 0, false);
    include_numbers(result, &range);
    return true;
}

/* The C library's results may be a few units in the last place off a monotonic function's. */
static void allow_for_rounding(sc_interval *x)
{
    if (isfinite(x->low) && x->low != 0)
        x->low -= fabs(x->low) * 0x1p-48 + DBL_MIN;
    if (isfinite(x->high) && x->high != 0)
        x->high += fabs(x->high) * 0x1p-48 + DBL_MIN;
    x->tiny = x->tiny < 0x1p-960 ? 0 : x->tiny / 2;
}

static sc_interval apply(const sc_step *step, const sc_interval *x, const sc_interval *y)
{
    sc_opcode op = step->op;
    sampling found = sample(step, x, y);
    sc_interval *result = &found.results;

    if (is_one_number(x) && is_one_number(y))
        return *result;
    if (!x->numbers && !y->numbers)
        return *result;

    if (sc_op_is_bitwise(op) && !(x->whole && y->whole))
        found.has_gap = result->fails = true;
    if (bound_irregular(step, x, y, result))
        found.vanishes = true;
    else if (found.has_gap)
        include_all_numbers(result);
    else if (op >= SC_OP_POWER && !sc_op_is_bitwise(op))
        allow_for_rounding(result);

    /* The samples miss the smallest results of a function that passes through zero on its way. */
    if (op == SC_OP_ADD || op == SC_OP_SUBTRACT)
        result->tiny = tiny_of_sum(x->tiny, y->tiny);
    else if (op == SC_OP_LN || op == SC_OP_LOG10 || op == SC_OP_ACOS)
        result->tiny = 0x1p-60;
    else if (found.vanishes)
        result->tiny = 0;
    result->whole = gives_whole_numbers(op, x, y);
    tighten(result);
    return *result;
}

/* Steps */

static sc_interval along_axis(sc_context *ctx, const sc_program *program, sc_evaluator *evaluator,
                              int step, const sc_box *box)
{
    const sc_step *own = &program->steps[step];
    int axis = own->source;
    sc_interval result = {0};

    if (axis < 0 || axis >= box->ndims)
        return (sc_interval){.null = true};
    if (own->op == SC_OP_POSITION) {
        result = between((double)box->lower[axis], (double)box->upper[axis], 1, true);
    } else if (sc_box_extent(box, axis) > MOST_INDEXES_LOOKED_UP) {
        include_everything(&result);
    } else {
        for (int64_t index = box->lower[axis]; index <= box->upper[axis]; index++) {
            sc_interval one = of_scalar(sc_evaluator_at_index(ctx, evaluator, step, index));

            include(&result, &one);
        }
    }
    return result;
}

static sc_interval run_strict(const sc_step *step, const sc_interval *x, const sc_interval *y)
{
    sc_interval result;

    if (step->op == SC_OP_NOT)
        result = of_truths(may_be_true(x), may_be_false(x));
    else if (step->op == SC_OP_IN_SET)
        result = test_set(step->set, x);
    else if (sc_op_is_function(step->op))
        result = apply(step, x, y);
    else
        result = compare(step->op, x, y);
    result.null |= x->null || y->null;
    result.fails |= x->fails || y->fails;
    return result;
}

static sc_interval run_operator(const sc_step *step, const sc_interval *earlier)
{
    const sc_interval *x = &earlier[step->operands[0]], *y = &earlier[step->operands[1]];
    sc_interval result;

    switch (step->op) {
    case SC_OP_IS_NULL:
        result = of_truths(sc_interval_has_values(x), x->null);
        result.fails = x->fails;
        return result;
    case SC_OP_AND:
    case SC_OP_OR:
        return connect(step, x, y);
    case SC_OP_CHOICE:
        return choose(x, y, &earlier[step->operands[2]]);
    case SC_OP_COALESCE:
    case SC_OP_LEAST:
    case SC_OP_GREATEST:
        return skip_nulls(step->op, x, y);
    default:
        return run_strict(step, x, y);
    }
}

void sc_evaluate_intervals(sc_context *ctx, const sc_program *program, sc_evaluator *evaluator,
                           const sc_box *box, const sc_interval *arrays, sc_interval *steps)
{
    for (size_t i = 0; i < program->count; i++) {
        const sc_step *step = &program->steps[i];

        if (sc_step_is_fixed(step))
            steps[i] = of_scalar(step->scalar);
        else if (step->op == SC_OP_ARRAY)
            steps[i] = arrays[step->source];
        else if (step->op == SC_OP_POSITION || step->op == SC_OP_AXIS_TABLE)
            steps[i] = along_axis(ctx, program, evaluator, (int)i, box);
        else
            steps[i] = run_operator(step, steps);
    }
}

void sc_assume_branches(sc_evaluator *evaluator, const sc_interval *steps)
{
    static const int operands[] = {[SC_MATCH_ALL] = 1, [SC_MATCH_NONE] = 2, [SC_MATCH_SOME] = 0};

    for (size_t i = 0; i < evaluator->program->count; i++) {
        const sc_step *step = &evaluator->program->steps[i];

        if (step->op == SC_OP_CHOICE)
            sc_evaluator_assume_branch(evaluator, (int)i,
                                       operands[sc_interval_match(&steps[step->operands[0]])]);
    }
}
