/* Evaluates the expression over the cells that the writer asks for. */
#include "core/ops/map/expression.h"

#include <math.h>

#include "core/ops/combine.h"
#include "core/ops/convert/convert_cells.h"
#include "core/ops/expression/evaluate.h"
#include "core/ops/stats.h"
#include "core/ops/text/number.h"
#include "core/ops/write.h"

_Static_assert((int)SC_MAX_MAP_ARRAYS <= (int)SC_MAX_INPUTS, "each array can be an input");

/* An array that the expression names, and its cells at the positions that are being filled. */
typedef struct input {
    int letter; /* 0 for a */
    bool required;
    bool valued; /* its values count, and not only its NULLs */
    sc_tiles tiles;
    sc_spare_cells spare;
} input;

typedef struct mapper {
    const sc_expression *expression;
    sc_cell_format formats[SC_MAX_MAP_ARRAYS];
    sc_evaluator evaluator;
    input *inputs;
    int input_count;

    /* Its mask has the slots within the bounds where every required array has a cell. */
    sc_spare_cells wanted;
} mapper;

static sc_status require_precise(sc_context *ctx, const double *values, uint64_t lanes)
{
    for (; lanes != 0; lanes &= lanes - 1) {
        double value = values[sc_lowest_bit(lanes)];

        if (!sc_double_is_precise(value))
            return sc_fail_imprecise(ctx, value,
                                     "seacow_map computes in float64. To accept its rounding, "
                                     "leave out the integer type and cast the result.");
    }
    return SC_OK;
}

/* Integer cells look exact, so they must not come from 64-bit integers that float64 has rounded. */
static sc_status check_integer_result(sc_context *ctx, const mapper *self, const double *results,
                                      const sc_cells *block, size_t word)
{
    for (const input *array = self->inputs; array < self->inputs + self->input_count; array++) {
        const sc_cells *cells = &array->spare.cells;
        sc_lane_buffer buffer;

        if (array->valued && sc_format_is_wide_integer(&array->tiles.spec.format)) {
            sc_word_values(ctx, cells, word, &array->tiles.spec.format, buffer.values);
            SC_TRY(require_precise(ctx, buffer.values, cells->mask[word] & block->mask[word]));
        }
    }
    return sc_type_size(block->type) == sizeof(int64_t)
               ? require_precise(ctx, results, block->mask[word])
               : SC_OK;
}

/* Only an overflow or a bit operator can fail. */
static sc_status report_failure(sc_context *ctx, mapper *self, size_t lane)
{
    const sc_expression *expression = self->expression;
    const sc_step *step =
        &expression->program.steps[sc_evaluator_blame(&self->evaluator, expression->result, lane)];
    char text[SC_NUMBER_TEXT_BYTES];

    for (int i = 0; i < 2 && sc_op_is_bitwise(step->op); i++) {
        const sc_vector *operand;

        SC_TRY(sc_evaluate_values(ctx, &self->evaluator, step->operands[i], &operand));

        double value = sc_vector_word(operand, lane / SC_LANES)[lane % SC_LANES];
        if (!isfinite(value) || value != floor(value))
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "a bit operator needs whole numbers, not %s",
                           sc_double_text(value, text));
        if (i == 1 && step->op >= SC_OP_SHIFT_LEFT && (value < 0 || value > 63))
            return sc_fail(ctx, SC_OUT_OF_RANGE, "a shift must be by 0 to 63 bits, not %s",
                           sc_double_text(value, text));
    }
    return sc_fail(ctx, SC_OUT_OF_RANGE, "value out of range: %s",
                   sc_op_is_bitwise(step->op) ? "bit operators work on numbers under 2^53"
                                              : "overflow");
}

static sc_status compute_batch(sc_context *ctx, mapper *self, size_t first_word, sc_cells *block)
{
    sc_evaluator *evaluator = &self->evaluator;
    const sc_vector *result;

    SC_TRY(sc_evaluate_values(ctx, evaluator, self->expression->result, &result));
    for (size_t word = 0; word < evaluator->words; word++) {
        const double *values = sc_vector_word(result, word);
        uint64_t failed = result->failed[word] & evaluator->wanted[word];
        uint64_t valid = result->valid[word] & evaluator->wanted[word];

        if (failed != 0)
            return report_failure(ctx, self, word * SC_LANES + (size_t)sc_lowest_bit(failed));
        if (valid == 0)
            continue;
        SC_TRY(sc_convert_values(ctx, values, valid, SC_ROUND_NEAREST, block, first_word + word));
        if (!sc_type_is_float(block->type))
            SC_TRY(check_integer_result(ctx, self, values, block, first_word + word));
    }
    return SC_OK;
}

static sc_status compute_cells(sc_context *ctx, void *state, const sc_box *box, sc_cells *cells)
{
    mapper *self = state;
    sc_cells *wanted = sc_spare_cells_like(ctx, &self->wanted, SC_UINT8, cells);

    sc_mask_set_all(wanted->mask, wanted->slots);
    if (!sc_box_contains(box, &cells->box))
        sc_cells_keep_region(wanted, box);
    for (input *array = self->inputs; array < self->inputs + self->input_count; array++) {
        sc_cells *own =
            sc_spare_cells_like(ctx, &array->spare, array->tiles.spec.format.type, cells);

        SC_TRY(sc_tiles_paste(ctx, &array->tiles, own));
        if (array->required)
            sc_mask_intersect(wanted->mask, own->mask, cells->slots);
        if (sc_mask_is_empty(wanted->mask, cells->slots))
            return SC_OK;
    }

    for (size_t word = 0; sc_evaluator_seek(ctx, &self->evaluator, wanted, &word);
         word += self->evaluator.words)
        SC_TRY(compute_batch(ctx, self, word, cells));
    return SC_OK;
}

static sc_status give_cells(sc_context *ctx, void *state, int letter, const sc_cells **cells)
{
    const input *array = ((const mapper *)state)->inputs;

    while (array->letter != letter)
        array++;
    *cells = &array->spare.cells;
    return SC_OK;
}

static sc_status open_mapper(sc_context *ctx, mapper *self, const sc_expression *expression,
                             sc_array *const *arrays, const sc_box *bounds)
{
    uint32_t used = sc_expression_used_arrays(expression);
    uint32_t required = sc_expression_required_arrays(ctx, expression);
    uint32_t valued = sc_expression_valued_arrays(ctx, expression);

    *self = (mapper){.expression = expression,
                     .inputs = sc_allocate_zeroed(ctx, (size_t)sc_popcount(used) * sizeof(input))};
    for (; used != 0; used &= used - 1) {
        input *array = &self->inputs[self->input_count++];

        array->letter = sc_lowest_bit(used);
        array->required = required >> array->letter & 1;
        array->valued = (valued >> array->letter & 1) != 0;
        SC_TRY(sc_tiles_open_broadcast(ctx, &array->tiles, arrays[array->letter], bounds));
        self->formats[array->letter] = array->tiles.spec.format;
    }
    self->evaluator = sc_evaluator_open(ctx, &expression->program,
                                        &(sc_operands){self->formats, *bounds, give_cells, self});
    return SC_OK;
}

/*
 * The result has cells only where all the required arrays have. If no array is required, it can
 * have cells wherever any has, or everywhere if the expression gives a value for NULLs.
 */
static sc_producer producer_of(sc_context *ctx, mapper *self, const sc_box *bounds)
{
    sc_producer producer = {.fill = compute_cells, .state = self, .coverage = SC_WHERE_ANY};
    int count = 0;

    if (sc_expression_fills_nulls(ctx, self->expression, bounds)) {
        producer.coverage = SC_EVERYWHERE;
        producer.expected_cells = sc_box_cells(bounds);
        return producer;
    }
    for (int i = 0; i < self->input_count; i++) {
        if (self->inputs[i].required)
            producer.coverage = SC_WHERE_ALL;
    }
    for (int i = 0; i < self->input_count; i++) {
        if (self->inputs[i].required || producer.coverage == SC_WHERE_ANY)
            producer.inputs[count++] = &self->inputs[i].tiles;
    }
    return producer;
}

/*
 * Broadcasting can make an enormous result from small arrays. Counting the positions that the
 * producer covers for that reason lets the writer refuse it at once.
 */
static sc_status expect_repeated_cells(sc_context *ctx, const sc_box *bounds, const mapper *self,
                                       sc_array *const *arrays, sc_producer *producer)
{
    bool needs_all = producer->coverage == SC_WHERE_ALL;
    uint64_t expected = needs_all ? UINT64_MAX : producer->expected_cells;

    for (const input *each = self->inputs; each < self->inputs + self->input_count; each++) {
        sc_array *array = arrays[each->letter];
        sc_box own = sc_box_last_axes(bounds, sc_array_spec(array)->bounds.ndims);
        sc_summary summary = {0};

        if (needs_all && !each->required)
            continue;
        if (own.ndims < bounds->ndims && sc_box_cells(bounds) > SC_MAX_SCATTERED_CELLS)
            SC_TRY(sc_summarize(ctx, array, &(sc_query){.region = own}, SC_DETAIL_COUNT, &summary));

        uint64_t cells = summary.count * (sc_box_cells(bounds) / sc_box_cells(&own));
        expected = needs_all ? SC_MIN(expected, cells) : SC_MAX(expected, cells);
    }
    producer->expected_cells = expected;
    return SC_OK;
}

static void close_mapper(sc_context *ctx, mapper *self)
{
    for (int i = 0; i < self->input_count; i++) {
        input *array = &self->inputs[i];

        sc_tiles_close(ctx, &array->tiles);
        sc_spare_cells_release(ctx, &array->spare);
    }
    sc_release(ctx, self->inputs);
    sc_spare_cells_release(ctx, &self->wanted);
    sc_evaluator_close(ctx, &self->evaluator);
}

sc_status sc_map(sc_context *ctx, const sc_expression *expression, sc_array *const *given,
                 int count, sc_bytes *result)
{
    sc_array *arrays[SC_MAX_MAP_ARRAYS];
    sc_spec spec;
    bool overlap;
    mapper self;

    *result = (sc_bytes){0};
    for (int i = 0; i < count; i++)
        arrays[i] = given[i];
    SC_TRY(sc_expression_overlap(ctx, expression, arrays, count, &spec, &overlap));
    if (!overlap)
        return SC_OK;

    sc_spec_set_computed_format(&spec, sc_format_plain(expression->type));
    SC_TRY(open_mapper(ctx, &self, expression, arrays, &spec.bounds));

    sc_producer producer = producer_of(ctx, &self, &spec.bounds);
    SC_TRY(expect_repeated_cells(ctx, &spec.bounds, &self, arrays, &producer));
    SC_TRY(sc_write(ctx, &spec, sc_combine_model(arrays, count), &producer, result));
    close_mapper(ctx, &self);
    return SC_OK;
}
