/* SQL's rules for NULL, as arithmetic on mask words. */
#include "core/ops/map/evaluate.h"

#include <math.h>

#include "core/kernels/kernels.h"

/* The valid lanes that are known to be true, or known to be false. */
static uint64_t lanes_that_are(const sc_kernels *kernels, bool truth, const sc_batch *x)
{
    uint64_t nonzero = kernels->lanes->nonzero(x->values);
    return (truth ? nonzero : ~nonzero) & x->valid & ~x->overflowed;
}

static const double *truth_values(const sc_kernels *kernels, uint64_t true_lanes, double *room)
{
    const uint64_t bits_of_one = UINT64_C(0x3ff) << 52;

    memset(room, 0, SC_LANES * sizeof *room);
    kernels->masks[3]->paint(room, &true_lanes, 1, bits_of_one);
    return room;
}

/* Results that are not finite are rare, so only they are looked at one by one. */
static sc_batch apply(const sc_kernels *kernels, const sc_map_function *function, const sc_batch *x,
                      const sc_batch *y, double *room)
{
    sc_batch result = {room, x->valid & y->valid, 0};
    uint64_t overflowed = x->overflowed | y->overflowed;

    if (result.valid == 0)
        return result;
    if (function->compute != NULL)
        function->compute(x->values, y->values, room);
    else
        kernels->lanes->arithmetic[function->arithmetic](x->values, y->values, room);

    uint64_t suspects = kernels->lanes->not_finite(room) & result.valid & ~overflowed;
    for (; suspects != 0; suspects &= suspects - 1) {
        int i = sc_lowest_bit(suspects);

        if (function->is_undefined != NULL && function->is_undefined(x->values[i], y->values[i]))
            result.valid &= ~(UINT64_C(1) << i);
        else if (isnan(room[i]))
            room[i] = NAN; /* processors differ in the bits of the NaNs that they make */
        else if (isfinite(x->values[i]) && isfinite(y->values[i]))
            overflowed |= UINT64_C(1) << i;
    }
    result.overflowed = overflowed & result.valid;
    return result;
}

/* AND is decided by one false operand, and OR by one true operand, whatever the other is. */
static sc_batch connect(const sc_kernels *kernels, bool decisive, const sc_batch *x,
                        const sc_batch *y, double *room)
{
    uint64_t decided = lanes_that_are(kernels, decisive, x) | lanes_that_are(kernels, decisive, y);
    uint64_t overflowed = (x->overflowed | y->overflowed) & ~decided;
    uint64_t valid = decided | (x->valid & y->valid);

    return (sc_batch){truth_values(kernels, decisive ? decided : ~decided, room), valid,
                      overflowed & valid};
}

/* Takes `x` in `lanes`, and `y` in the others. */
static sc_batch blend(uint64_t lanes, const sc_batch *x, const sc_batch *y, double *room)
{
    uint64_t from_x = x->valid & lanes, from_y = y->valid & ~lanes;
    sc_batch result = {room, from_x | from_y, (x->overflowed & lanes) | (y->overflowed & ~lanes)};
    const double *sources[2] = {y->values, x->values};

    if (from_x == 0 || from_y == 0)
        result.values = from_x == 0 ? y->values : x->values;
    else
        for (int i = 0; i < SC_LANES; i++)
            room[i] = sources[lanes >> i & 1][i];
    return result;
}

static sc_batch choose(const sc_kernels *kernels, const sc_batch *condition, const sc_batch *then,
                       const sc_batch *otherwise, double *room)
{
    sc_batch result = blend(lanes_that_are(kernels, true, condition), then, otherwise, room);

    /* A condition that overflowed passes that on to the result, unless both branches are NULL. */
    uint64_t doubtful = condition->overflowed & (then->valid | otherwise->valid);
    result.valid |= doubtful;
    result.overflowed |= doubtful;
    return result;
}

static sc_batch run_step(const sc_kernels *kernels, const sc_expr_step *step,
                         const sc_batch *earlier, const sc_batch *arrays, double *room)
{
    const sc_batch *x = &earlier[step->operands[0]], *y = &earlier[step->operands[1]];

    switch (step->kind) {
    case SC_EXPR_NUMBER:
        return (sc_batch){room, UINT64_MAX, 0};
    case SC_EXPR_ARRAY:
        return arrays[step->array];
    case SC_EXPR_FUNCTION:
        return apply(kernels, step->function, x, y, room);
    case SC_EXPR_IS_NULL:
        return (sc_batch){truth_values(kernels, ~x->valid, room), UINT64_MAX, x->overflowed};
    case SC_EXPR_AND:
    case SC_EXPR_OR:
        return connect(kernels, step->kind == SC_EXPR_OR, x, y, room);
    case SC_EXPR_COALESCE:
        return blend(x->valid, x, y, room);
    case SC_EXPR_CHOICE:
        return choose(kernels, x, y, &earlier[step->operands[2]], room);
    case SC_EXPR_NULL:
        break;
    }
    return (sc_batch){room, 0, 0};
}

sc_evaluator sc_evaluator_open(sc_context *ctx, const sc_expression *expression)
{
    sc_evaluator evaluator = {
        .kernels = ctx->kernels,
        .expression = expression,
        .results = sc_allocate_zeroed(ctx, expression->count * sizeof(sc_batch)),
        .allocation = sc_allocate_zeroed(ctx, (expression->count + 1) * sizeof(sc_lane_buffer)),
    };
    size_t padding = -(uintptr_t)evaluator.allocation % _Alignof(sc_lane_buffer);

    evaluator.room = (sc_lane_buffer *)(evaluator.allocation + padding);
    for (size_t i = 0; i < expression->count; i++) {
        const sc_expr_step *step = &expression->steps[i];

        for (int lane = 0; step->kind == SC_EXPR_NUMBER && lane < SC_LANES; lane++)
            evaluator.room[i].values[lane] = step->number;
    }
    return evaluator;
}

void sc_evaluator_close(sc_context *ctx, sc_evaluator *evaluator)
{
    sc_release(ctx, evaluator->results);
    sc_release(ctx, evaluator->allocation);
}

sc_batch sc_evaluate(sc_evaluator *evaluator, const sc_batch *arrays)
{
    const sc_expression *expression = evaluator->expression;
    sc_batch *results = evaluator->results;

    for (size_t i = 0; i < expression->count; i++)
        results[i] = run_step(evaluator->kernels, &expression->steps[i], results, arrays,
                              evaluator->room[i].values);
    return results[expression->result];
}
