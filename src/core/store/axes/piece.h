/*
 * An axis's coordinates are given piecewise: each piece is a range of indexes with a formula or a
 * list. Formulas give every coordinate exactly, so how an axis is cut into pieces changes no value.
 *
 * A coordinate is handled as a 64-bit code, which is the time, or the bits of the number. Numbers
 * are finite and never -0, so equal coordinates have equal codes.
 */
#ifndef SEACOW_STORE_AXES_PIECE_H
#define SEACOW_STORE_AXES_PIECE_H

#include <string.h>

#include "core/base/calendar.h"
#include "core/base/context.h"

/* These numbers are stored. In the formulas, k is the index less the piece's `origin`. */
typedef enum sc_piece_rule {
    SC_RULE_LISTED,         /* item k of the axis's list */
    SC_RULE_LINEAR,         /* the number (start + k * step) / divisor */
    SC_RULE_LINEAR_FLOAT32, /* the same, rounded to a float32 */
    SC_RULE_STEPS,          /* the time start + k * step */

    /* The time `offset` after the start, middle or end of the month start + k * step. */
    SC_RULE_MONTH_STARTS,
    SC_RULE_MONTH_MIDDLES,
    SC_RULE_MONTH_ENDS,
} sc_piece_rule;

#define SC_MAX_MONTH_OFFSET (31 * SC_DAY)

typedef struct sc_piece {
    int64_t first, last, origin;
    sc_piece_rule rule;
    union {
        struct {
            double start, step, divisor;
        } number;
        struct {
            int64_t start, step, offset; /* the step is positive */
        } time;
    };
} sc_piece;

static inline int64_t sc_piece_length(const sc_piece *piece)
{
    return piece->last - piece->first + 1;
}

static inline int64_t sc_code_of_number(double number)
{
    int64_t code;

    memcpy(&code, &number, sizeof code);
    return number == 0 ? 0 : code;
}

static inline double sc_number_of_code(int64_t code)
{
    double number;

    memcpy(&number, &code, sizeof number);
    return number;
}

/*
 * Evaluates the formula at any index, even outside the piece. For a time that is out of range, it
 * promises only that the result is out of range too.
 */
int64_t sc_piece_compute(const sc_piece *piece, sc_calendar calendar, int64_t index);

/* True only if the two have formulas that agree at every index. It takes constant time. */
bool sc_pieces_share_formula(const sc_piece *a, const sc_piece *b);

/*
 * Finds a formula for as many as it can of `count` codes, which are those of the indexes from
 * `first` on. The piece is empty if it finds none.
 */
sc_piece sc_piece_fit_numbers(const sc_context *ctx, int64_t first, const int64_t *codes,
                              size_t count);
sc_piece sc_piece_fit_times(const sc_context *ctx, sc_calendar calendar, int64_t first,
                            const int64_t *codes, size_t count);

#endif
