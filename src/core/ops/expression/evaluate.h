/*
 * Runs a program over a batch of slots at a time. A step is computed when it is first asked for, so
 * an array is not decoded unless its cells are needed:
 *
 *     for (size_t word = 0; sc_evaluator_seek(ctx, evaluator, slots, &word);
 *          word += evaluator->words)
 *         SC_TRY(sc_evaluate_values(ctx, evaluator, step, &vector));
 */
#ifndef SEACOW_OPS_EXPRESSION_EVALUATE_H
#define SEACOW_OPS_EXPRESSION_EVALUATE_H

#include "core/codec/cells.h"
#include "core/kernels/lanes.h"
#include "core/ops/expression/program.h"

enum {
    SC_MOST_BATCH_WORDS = 64
};

/*
 * A step's results for a batch. A lane is valid, or has failed, or else is NULL. Only the wanted
 * lanes mean anything, and only the valid ones have a value and a truth.
 */
typedef struct sc_vector {
    uint64_t *valid, *failed, *truth; /* a mask word for each 64 lanes */
    const double *values;
    size_t stride; /* from one word's values to the next: SC_LANES, or 0 if all words are alike */
} sc_vector;

static inline const double *sc_vector_word(const sc_vector *vector, size_t word)
{
    return vector->values + word * vector->stride;
}

/* Where a program's operands come from. */
typedef struct sc_operands {
    const sc_cell_format *formats; /* of each array */
    sc_box region;                 /* holds every wanted slot */

    /* Gives an array's cells in the slots that are being evaluated, or NULL if it has none. */
    sc_status (*cells)(sc_context *ctx, void *state, int array, const sc_cells **cells);
    void *state;
} sc_operands;

typedef struct sc_evaluator {
    const sc_program *program;
    sc_operands operands;

    /* The current batch. The caller may clear bits of `wanted`, but not set any. */
    size_t words;
    uint64_t *wanted;

    /* Private. */
    const sc_cells *slots;
    size_t first_word, most_words, step_count;
    uint64_t batch; /* counts them */
    struct sc_step_state *states;
    uint64_t *masks;
    int *stack;
} sc_evaluator;

/* It reads the parameters now. The program and the formats must outlive it. */
sc_evaluator sc_evaluator_open(sc_context *ctx, const sc_program *program,
                               const sc_operands *operands);

/* `evaluator` may also be all zeros. */
void sc_evaluator_close(sc_context *ctx, sc_evaluator *evaluator);

/*
 * Starts a batch at the first word from `*word` on that has a bit in the mask of `slots`, whose
 * keys are not used. Returns false if there is none.
 */
bool sc_evaluator_seek(const sc_context *ctx, sc_evaluator *evaluator, const sc_cells *slots,
                       size_t *word);

/* Each gives `valid`, `failed`, and what it is named after. Vectors last as long as the batch. */
sc_status sc_evaluate_validity(sc_context *ctx, sc_evaluator *evaluator, int step,
                               const sc_vector **vector);
sc_status sc_evaluate_truth(sc_context *ctx, sc_evaluator *evaluator, int step,
                            const sc_vector **vector);
sc_status sc_evaluate_values(sc_context *ctx, sc_evaluator *evaluator, int step,
                             const sc_vector **vector);

/* For a lane in which an evaluated step has failed: the step at which the failure began. */
int sc_evaluator_blame(const sc_evaluator *evaluator, int step, size_t lane);

/*
 * Says that in the batches to come a CASE takes its operand 1 or 2 in every lane, and that its
 * condition does not fail. With 0, nothing is known.
 */
void sc_evaluator_assume_branch(sc_evaluator *evaluator, int step, int operand);

/* What a position or an axis table gives at an index of the region. */
sc_scalar sc_evaluator_at_index(sc_context *ctx, sc_evaluator *evaluator, int step, int64_t index);

#endif
