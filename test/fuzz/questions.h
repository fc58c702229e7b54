/* A few bytes choose one of the core's operations and its arguments, and it is run on a value. */
#ifndef SEACOW_FUZZ_QUESTIONS_H
#define SEACOW_FUZZ_QUESTIONS_H

#include "fuzz/fuzz.h"

enum {
    FUZZ_QUESTION_BYTES = 16
};

fuzz_input fuzz_take_question(fuzz_input *input);

/*
 * For a value that has passed its check. Requires that its readers agree on its cells, and that
 * the answer is the same with each kernel table, with pruning off, and when it is read in slices.
 */
void fuzz_ask_every_way(sc_context *ctx, sc_bytes value, fuzz_input question);

/* For any value that opens. Whatever the answer, it must come safely. */
void fuzz_ask_damaged(sc_context *ctx, sc_bytes value, fuzz_input question);

/* The rest is for the operations. */

/* Hashes of the parts of an answer, added up so that their order does not count. */
typedef struct fuzz_answer {
    uint64_t exact;
    uint64_t rounded; /* the parts that may change with pruning, as sums of floats do */
} fuzz_answer;

typedef struct fuzz_question {
    sc_array *array;
    const sc_spec *spec;
    bool damaged;
    sc_box region; /* within the bounds */
    sc_value_range range;
    const sc_key_set *keys; /* those in the range; NULL for all */
    int axis;
    fuzz_input more; /* for further arguments */
    fuzz_answer answer;
} fuzz_question;

typedef sc_status fuzz_operation(sc_context *ctx, fuzz_question *question);

extern fuzz_operation *const fuzz_operations[];
extern const int fuzz_operation_count;

/* Adds to the exact part of the answer. */
void fuzz_note(fuzz_question *question, uint64_t what, uint64_t number);

/* Adds an array that an operation made, if its data is not NULL. It must pass its check. */
sc_status fuzz_note_array(sc_context *ctx, fuzz_question *question, sc_bytes made, bool rounded);

#endif
