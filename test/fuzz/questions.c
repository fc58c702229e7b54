/* Runs an operation in the ways that must not change its answer, and cancels it if it is long. */
#include "fuzz/questions.h"

#include <setjmp.h>

#include "core/kernels/kernels.h"
#include "core/ops/convert/dense.h"

enum {
    /* A few bytes can stand for billions of equal cells, so long work is no fault if it polls. */
    MOST_POLLS = 1000,
    MOST_DENSE_CELLS = 1 << 14,
};

static jmp_buf cancellation;
static int polls_left;

static void poll_and_cancel(void)
{
    if (--polls_left < 0)
        longjmp(cancellation, 1);
}

fuzz_input fuzz_take_question(fuzz_input *input)
{
    fuzz_input question = {input->data, SC_MIN(input->size, FUZZ_QUESTION_BYTES)};

    input->data += question.size;
    input->size -= question.size;
    return question;
}

static uint64_t hash(uint64_t first, uint64_t second)
{
    sc_u128 product = (sc_u128)(first * 2 + 0x9e3779b97f4a7c15) * (second ^ 0xbf58476d1ce4e5b9);

    return (uint64_t)(product >> 64) ^ (uint64_t)product;
}

void fuzz_note(fuzz_question *question, uint64_t what, uint64_t number)
{
    question->answer.exact += hash(what, number);
}

typedef struct cell_hashes {
    const sc_box *bounds;
    uint64_t positions, cells;
    sc_summary summary;
} cell_hashes;

static sc_status hash_cells(sc_context *ctx, void *state, sc_cells *cells)
{
    cell_hashes *hashes = state;
    sc_summary part = sc_cells_summarize(ctx, cells, SC_DETAIL_SUM);
    int64_t position[SC_MAX_DIMS];

    sc_summary_merge(cells->type, &hashes->summary, &part);
    for (size_t slot = 0; (slot = sc_cells_next(cells, slot)) < cells->slots; slot++) {
        sc_cells_position(cells, slot, position);
        CHECK(sc_box_holds(hashes->bounds, position));

        uint64_t offset = sc_box_offset(hashes->bounds, position);
        hashes->positions += hash(offset, 0);
        hashes->cells += hash(offset, sc_cells_key(cells, slot));
        if (slot % 256 == 255)
            sc_poll(ctx);
    }
    return SC_OK;
}

static sc_status hash_array(sc_context *ctx, sc_array *array, cell_hashes *hashes)
{
    *hashes = (cell_hashes){.bounds = &sc_array_spec(array)->bounds};
    return sc_visit(ctx, array, &(sc_query){0},
                    &(sc_visitor){.cells = hash_cells, .state = hashes});
}

sc_status fuzz_note_array(sc_context *ctx, fuzz_question *question, sc_bytes made, bool rounded)
{
    cell_hashes hashes;

    if (made.data == NULL || question->damaged)
        return SC_OK;
    SC_TRY(hash_array(ctx, fuzz_open_made(ctx, made), &hashes));
    fuzz_note(question, hashes.positions, rounded ? 0 : hashes.cells);
    question->answer.rounded += hashes.cells;
    return SC_OK;
}

static uint64_t hash_dense(sc_context *ctx, sc_array *array)
{
    const sc_spec *spec = sc_array_spec(array);
    sc_cell_type type = spec->format.type;
    size_t size = sc_box_cells(&spec->bounds), count = 0;
    void *native = sc_allocate(ctx, size * sc_type_size(type));
    uint8_t *valid = sc_allocate_zeroed(ctx, size);
    uint64_t total = 0;

    CHECK_OK(ctx, sc_dense_decode(ctx, array, &spec->bounds, native, valid));
    for (size_t i = 0; i < size; i++) {
        if (!valid[i])
            continue;
        total += hash(i, sc_key_from_bits(type, sc_item_get(native, sc_type_size_log2(type), i)));
        count++;
    }
    CHECK_EQUAL(count, array->header.summary.count);
    return total;
}

/* A walk gives the cells that the header sums up, and those that are read by address. */
static sc_status compare_readers(sc_context *ctx, fuzz_question *question)
{
    const sc_summary *root = &question->array->header.summary;
    cell_hashes walked;

    CHECK_OK(ctx, hash_array(ctx, question->array, &walked));
    CHECK(walked.summary.count == root->count && walked.summary.nans == root->nans);
    CHECK(walked.summary.min == root->min && walked.summary.max == root->max);
    CHECK(walked.summary.key_sum == root->key_sum);
    if (sc_box_cells(&question->spec->bounds) <= MOST_DENSE_CELLS)
        CHECK_EQUAL(hash_dense(ctx, question->array), walked.cells);
    return SC_OK;
}

/* Its ends lie between the array's least and greatest value. */
static sc_value_range take_range(fuzz_input *input, const sc_header *header)
{
    uint64_t step = (header->summary.max - header->summary.min) / 15, bits = fuzz_take(input, 1);
    sc_value_bound ends[2];

    for (int i = 0; i < 2; i++, bits >>= 4) {
        uint64_t key = header->summary.min + step * (bits & 15);

        ends[i] = (sc_value_bound){.present = (bits & 15) != 0, .inclusive = bits & 1};
        ends[i].value = sc_key_to_value(&header->spec.format, key);
    }
    return (sc_value_range){.low = ends[0], .high = ends[1]};
}

static fuzz_question pose(sc_context *ctx, sc_array *array, fuzz_input arguments)
{
    fuzz_question question = {.array = array, .spec = sc_array_spec(array)};

    question.region = fuzz_take_box(&arguments, &question.spec->bounds);
    question.range = take_range(&arguments, &array->header);
    question.axis = fuzz_choose(&arguments, question.region.ndims);
    question.more = arguments;
    if (question.range.low.present || question.range.high.present) {
        sc_key_set *keys = sc_allocate_zeroed(ctx, sizeof *keys);

        sc_key_set_add_values(ctx, keys, &question.spec->format, &question.range);
        question.keys = keys;
    }
    return question;
}

typedef struct way {
    const struct sc_kernels *(*kernels)(void);
    bool pruning, sliced;
} way;

static const way ways[] = {
    {sc_kernels_fastest, true, false},
    {sc_kernels_fastest, false, false},
    {sc_kernels_portable, true, true},
    {sc_kernels_avx2, true, false},
};

typedef struct outcome {
    bool finished; /* and not cancelled */
    sc_status status;
    fuzz_answer answer;
} outcome;

static outcome ask(sc_context *ctx, const way *how, fuzz_operation *operation, sc_bytes value,
                   fuzz_input arguments, bool damaged)
{
    sc_context own = *ctx;

    own.kernels = how->kernels();
    own.pruning = how->pruning;
    own.poll = poll_and_cancel;
    polls_left = MOST_POLLS;
    if (own.kernels == NULL)
        return (outcome){0};
    if (setjmp(cancellation) != 0)
        return (outcome){0};

    sc_array *array =
        how->sliced ? &model_open_counted(&own, value)->array : model_open(&own, value);
    fuzz_question question = pose(&own, array, arguments);
    question.damaged = damaged;

    sc_status status = operation(&own, &question);
    if (!damaged)
        (void)fuzz_accepted(&own, status);
    return (outcome){true, status, status == SC_OK ? question.answer : (fuzz_answer){0}};
}

void fuzz_ask_every_way(sc_context *ctx, sc_bytes value, fuzz_input question)
{
    int number = fuzz_choose(&question, fuzz_operation_count);
    const way *how = &ways[fuzz_choose(&question, SC_LENGTH(ways))];
    outcome first = ask(ctx, ways, fuzz_operations[number], value, question, false);

    (void)ask(ctx, how, compare_readers, value, question, false);
    for (size_t i = 1; i < SC_LENGTH(ways) && first.finished; i++) {
        outcome other = ask(ctx, &ways[i], fuzz_operations[number], value, question, false);

        if (other.finished &&
            (other.status != first.status || other.answer.exact != first.answer.exact ||
             (ways[i].pruning && other.answer.rounded != first.answer.rounded)))
            FAIL("operation %d gives another answer in way %zu, with status %d for %d", number, i,
                 (int)other.status, (int)first.status);
    }
}

void fuzz_ask_damaged(sc_context *ctx, sc_bytes value, fuzz_input question)
{
    int number = fuzz_choose(&question, fuzz_operation_count);
    const way *how = &ways[fuzz_choose(&question, SC_LENGTH(ways))];

    (void)ask(ctx, how, fuzz_operations[number], value, question, true);
}
