/* Random programs, and an interpreter that takes one cell at a time, as PostgreSQL does. */
#ifndef SEACOW_TEST_PROGRAM_H
#define SEACOW_TEST_PROGRAM_H

#include "core/base/box.h"
#include "core/ops/expression/program.h"
#include "unit/harness.h"

enum {
    MOST_ARRAYS = 3,
    MOST_STEPS = 200,
};

#define ONE_OF(list) ((list)[test_random() % SC_LENGTH(list)])

typedef struct cell_row {
    int ndims;
    int64_t position[SC_MAX_DIMS];
    sc_scalar values[MOST_ARRAYS];
} cell_row;

/* A quarter are special cases, such as -0, NaN and the ends of the types. */
double program_random_number(void);
sc_cell_format program_random_format(void);

/* Adds an expression over so many arrays, and returns its last step. */
int program_random_step(sc_context *ctx, sc_program *program, int arrays, int depth);

/* `results` gets what each step gives for the row. */
void program_interpret(const sc_program *program, const cell_row *row, sc_scalar *results);

/* NULL and a failure are neither true nor false. */
bool scalar_is(bool truth, sc_scalar x);

/* The two zeros differ, but all NaNs are the same. */
bool scalar_is_same(sc_scalar x, sc_scalar y);

#endif
