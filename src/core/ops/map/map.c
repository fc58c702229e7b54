/* Reads the arrays a block of the result at a time, and hands the writer what comes of them. */
#include "core/ops/map/map.h"

#include "core/ops/combine.h"
#include "core/ops/convert/convert_cells.h"
#include "core/ops/map/evaluate.h"
#include "core/ops/text/number.h"
#include "core/store/runs.h"

/* An array that the expression names, and its part of the current block. */
typedef struct input {
    int letter; /* 0 for a */
    bool required;
    bool valued; /* its values count, and not only its NULLs */
    sc_reader reader;
    sc_spare_cells spare;
} input;

typedef struct mapper {
    sc_evaluator evaluator;
    input *inputs;
    int input_count;
    bool fills_gaps;  /* the result has cells even where no array has */
    uint64_t *wanted; /* the current block's slots in the bounds that no required array lacks */
} mapper;

static sc_status result_may_hold(sc_context *ctx, void *state, const sc_box *box, bool *may_hold)
{
    mapper *self = state;

    *may_hold = self->fills_gaps;
    for (int i = 0; i < self->input_count && !self->fills_gaps; i++) {
        input *array = &self->inputs[i];
        bool has_cells;

        SC_TRY(sc_reader_may_hold(ctx, &array->reader, box, NULL, &has_cells));
        if (!has_cells && array->required) {
            *may_hold = false;
            break;
        }
        *may_hold |= has_cells;
    }
    return SC_OK;
}

static sc_status read_input(sc_context *ctx, input *array, const sc_cells *block)
{
    sc_cell_type type = sc_array_spec(array->reader.array)->format.type;

    return sc_reader_paste(ctx, &array->reader,
                           sc_spare_cells_like(ctx, &array->spare, type, block));
}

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
static sc_status check_integer_result(sc_context *ctx, const mapper *self, const sc_batch *arrays,
                                      const sc_batch *result, sc_cell_type type)
{
    for (const input *array = self->inputs; array < self->inputs + self->input_count; array++) {
        const sc_batch *cells = &arrays[array->letter];

        if (array->valued && sc_format_is_wide_integer(&sc_array_spec(array->reader.array)->format))
            SC_TRY(require_precise(ctx, cells->values, cells->valid & result->valid));
    }
    return sc_type_size(type) == sizeof(int64_t)
               ? require_precise(ctx, result->values, result->valid)
               : SC_OK;
}

static sc_status compute_word(sc_context *ctx, mapper *self, size_t word, sc_cells *block)
{
    sc_batch arrays[SC_MAX_MAP_ARRAYS];
    sc_lane_buffer buffers[SC_MAX_MAP_ARRAYS];
    uint64_t wanted = self->wanted[word];

    if (wanted == 0)
        return SC_OK;

    sc_poll(ctx);
    for (int i = 0; i < self->input_count; i++) {
        input *array = &self->inputs[i];

        sc_word_values(ctx, &array->spare.cells, word, &sc_array_spec(array->reader.array)->format,
                       buffers[i].values);
        arrays[array->letter] = (sc_batch){buffers[i].values, array->spare.cells.mask[word], 0};
    }

    sc_batch result = sc_evaluate(&self->evaluator, arrays);
    result.valid &= wanted;
    if ((result.overflowed & wanted) != 0)
        return sc_fail(ctx, SC_OUT_OF_RANGE, "value out of range: overflow");
    SC_TRY(sc_convert_values(ctx, result.values, result.valid, SC_ROUND_NEAREST, block, word));
    return sc_type_is_float(block->type)
               ? SC_OK
               : check_integer_result(ctx, self, arrays, &result, block->type);
}

static sc_status compute_block(sc_context *ctx, void *state, const sc_box *wanted, sc_cells *block)
{
    mapper *self = state;

    sc_mask_clear_all(self->wanted, block->slots);
    if (block->offsets != NULL)
        sc_mask_set_all(self->wanted, block->slots);
    else
        sc_mask_set_box(self->wanted, &block->box, wanted);
    for (input *array = self->inputs; array < self->inputs + self->input_count; array++) {
        SC_TRY(read_input(ctx, array, block));
        if (array->required)
            sc_mask_intersect(self->wanted, array->spare.cells.mask, block->slots);
        if (sc_mask_is_empty(self->wanted, block->slots))
            return SC_OK;
    }

    for (size_t word = 0; word < sc_mask_words(block->slots); word++)
        SC_TRY(compute_word(ctx, self, word, block));
    return SC_OK;
}

static bool has_value_for_nulls(sc_evaluator *evaluator)
{
    static const double zeros[SC_LANES];
    sc_batch nulls[SC_MAX_MAP_ARRAYS];

    for (int i = 0; i < SC_MAX_MAP_ARRAYS; i++)
        nulls[i] = (sc_batch){zeros, 0, 0};
    return sc_evaluate(evaluator, nulls).valid != 0;
}

static mapper open_mapper(sc_context *ctx, const sc_expression *expression, sc_array *const *arrays,
                          size_t block_cells)
{
    uint32_t used = sc_expression_used_arrays(expression);
    uint32_t required = sc_expression_required_arrays(ctx, expression);
    uint32_t valued = sc_expression_valued_arrays(ctx, expression);
    mapper self = {
        .evaluator = sc_evaluator_open(ctx, expression),
        .inputs = sc_allocate_zeroed(ctx, (size_t)sc_popcount(used) * sizeof(input)),
        .wanted = sc_allocate(ctx, sc_mask_words(SC_MAX(block_cells, SC_MOST_FOLDED_SLOTS)) *
                                       sizeof(uint64_t)),
    };

    for (; used != 0; used &= used - 1) {
        input *array = &self.inputs[self.input_count++];

        array->letter = sc_lowest_bit(used);
        array->valued = (valued >> array->letter & 1) != 0;
        array->required = required >> array->letter & 1;
        sc_reader_start(&array->reader, arrays[array->letter]);
    }
    self.fills_gaps = has_value_for_nulls(&self.evaluator);
    return self;
}

static void close_mapper(sc_context *ctx, mapper *self)
{
    for (int i = 0; i < self->input_count; i++) {
        input *array = &self->inputs[i];

        sc_reader_close(ctx, &array->reader);
        sc_spare_cells_release(ctx, &array->spare);
    }
    sc_release(ctx, self->inputs);
    sc_release(ctx, self->wanted);
    sc_evaluator_close(ctx, &self->evaluator);
}

/* The result has cells only where a required array has, or unless it fills gaps, where any has. */
static sc_status produce(sc_context *ctx, mapper *self, sc_writer *writer, const sc_box *bounds)
{
    sc_producer producer = {result_may_hold, compute_block, self};
    sc_census census = {0};
    sc_facts places = {0};

    for (const input *array = self->inputs; array < self->inputs + self->input_count; array++) {
        if (array->required && sc_array_is_sparse(array->reader.array))
            return sc_writer_produce_like(ctx, writer, array->reader.array, &producer);
        sc_census_add(&census, array->reader.array);
    }
    if (self->fills_gaps || !sc_census_suits_runs(&census))
        return sc_writer_produce(ctx, writer, bounds, &producer);
    for (int i = 0; i < self->input_count; i++)
        SC_TRY(sc_facts_add_array(ctx, &places, self->inputs[i].reader.array, bounds));
    return sc_writer_produce_at(ctx, writer, &places, &producer);
}

sc_status sc_map(sc_context *ctx, const sc_expression *expression, sc_array *const *arrays,
                 int count, sc_bytes *result)
{
    sc_spec spec = *sc_array_spec(arrays[0]);
    bool overlap = true;
    sc_writer *writer;

    *result = (sc_bytes){0};
    sc_spec_set_computed_format(&spec, sc_format_plain(expression->type));
    for (int i = 1; i < count; i++) {
        const sc_spec *other = sc_array_spec(arrays[i]);

        SC_TRY(sc_combine_check(ctx, &spec, other));
        overlap = overlap && sc_box_intersect(&spec.bounds, &other->bounds, &spec.bounds);
    }
    if (!overlap)
        return SC_OK;

    SC_TRY(sc_writer_open(ctx, &spec, arrays[0], &writer));
    mapper self = open_mapper(ctx, expression, arrays, sc_grid_block_cells(sc_writer_grid(writer)));

    if (self.fills_gaps)
        SC_TRY(sc_writer_expect(ctx, writer, sc_box_cells(&spec.bounds)));
    SC_TRY(produce(ctx, &self, writer, &spec.bounds));
    close_mapper(ctx, &self);
    return sc_writer_finish(ctx, writer, result);
}
