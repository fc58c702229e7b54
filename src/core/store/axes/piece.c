/* Computes the formulas of pieces, and finds the ones that files' coordinates were made with. */
#include "core/store/axes/piece.h"

#include <math.h>

/* Months further from year 0 than this have no time in range, and their times could overflow. */
#define MOST_MONTHS (12 * (SC_LAST_YEAR + 2))

/* Returns start + k * step. An overflow gives INT64_MAX, which is neither a time nor a month. */
static int64_t advance(const sc_piece *piece, int64_t index)
{
    sc_i128 sum = piece->time.start + (sc_i128)(index - piece->origin) * piece->time.step;

    return sum == (int64_t)sum ? (int64_t)sum : INT64_MAX;
}

static int64_t time_in_month(sc_piece_rule rule, sc_calendar calendar, int64_t month)
{
    int64_t start = sc_month_day_number(calendar, month + (rule == SC_RULE_MONTH_ENDS));
    int64_t end = sc_month_day_number(calendar, month + (rule != SC_RULE_MONTH_STARTS));

    return (start + end) * (SC_DAY / 2);
}

int64_t sc_piece_compute(const sc_piece *piece, sc_calendar calendar, int64_t index)
{
    if (piece->rule <= SC_RULE_LINEAR_FLOAT32) {
        double number =
            (piece->number.start + (double)(index - piece->origin) * piece->number.step) /
            piece->number.divisor;

        return sc_code_of_number(piece->rule == SC_RULE_LINEAR ? number : (float)number);
    }

    int64_t reached = advance(piece, index);
    if (piece->rule == SC_RULE_STEPS)
        return reached;
    if (reached < -MOST_MONTHS || reached > MOST_MONTHS)
        return INT64_MAX;
    return time_in_month(piece->rule, calendar, reached) + piece->time.offset;
}

bool sc_pieces_share_formula(const sc_piece *a, const sc_piece *b)
{
    if (a->rule != b->rule || a->rule == SC_RULE_LISTED)
        return false;
    if (a->rule <= SC_RULE_LINEAR_FLOAT32)
        return a->origin == b->origin && a->number.start == b->number.start &&
               a->number.step == b->number.step && a->number.divisor == b->number.divisor;
    return a->time.step == b->time.step && a->time.offset == b->time.offset &&
           advance(a, b->first) == advance(b, b->first);
}

typedef struct fitter {
    const sc_context *ctx;
    sc_calendar calendar;
    const int64_t *codes;
    size_t count;
    sc_piece best;
} fitter;

static fitter open_fitter(const sc_context *ctx, sc_calendar calendar, int64_t first,
                          const int64_t *codes, size_t count)
{
    return (fitter){ctx, calendar, codes, count, {.first = first, .last = first - 1}};
}

static bool fits_all(const fitter *self)
{
    return (size_t)sc_piece_length(&self->best) == self->count;
}

static void try_formula(fitter *self, sc_piece formula)
{
    size_t length = 0;

    formula.first = formula.origin = self->best.first;
    while (length < self->count &&
           sc_piece_compute(&formula, self->calendar, formula.first + (int64_t)length) ==
               self->codes[length])
        sc_poll_at(self->ctx, length++);
    formula.last = formula.first + (int64_t)length - 1;
    if (formula.last > self->best.last)
        self->best = formula;
}

static void try_line(fitter *self, double start, double step, double divisor)
{
    if (!isfinite(start) || !isfinite(step) || !(divisor >= 1 && isfinite(divisor)))
        return;
    for (sc_piece_rule rule = SC_RULE_LINEAR; rule <= SC_RULE_LINEAR_FLOAT32 && !fits_all(self);
         rule++)
        try_formula(self, (sc_piece){.rule = rule, .number = {start, step, divisor}});
}

static void try_fractions(fitter *self, double start, double next, double divisor)
{
    double numerator = rint(start * divisor);

    try_line(self, numerator, rint(next * divisor) - numerator, divisor);
}

sc_piece sc_piece_fit_numbers(const sc_context *ctx, int64_t first, const int64_t *codes,
                              size_t count)
{
    static const double powers_of_ten[] = {1e1, 1e2, 1e3, 1e4, 1e5, 1e6};
    fitter self = open_fitter(ctx, SC_CALENDAR_STANDARD, first, codes, count);

    if (count < 2)
        return self.best;

    double start = sc_number_of_code(codes[0]), next = sc_number_of_code(codes[1]);
    double mean_step = (sc_number_of_code(codes[count - 1]) - start) / (double)(count - 1);

    /*
     * Files' coordinates are usually made by NumPy's arange, as decimals, as fractions such as
     * twelfths of a degree, or by linspace. Each of those rounds differently, so each is tried.
     */
    try_line(&self, start, next - start, 1);
    for (size_t i = 0; i < SC_LENGTH(powers_of_ten); i++)
        try_fractions(&self, start, next, powers_of_ten[i]);
    try_fractions(&self, start, next, 2 * rint(1 / fabs(mean_step)));
    try_line(&self, start, mean_step, 1);
    return self.best;
}

sc_piece sc_piece_fit_times(const sc_context *ctx, sc_calendar calendar, int64_t first,
                            const int64_t *codes, size_t count)
{
    fitter self = open_fitter(ctx, calendar, first, codes, count);

    if (count < 2 || codes[1] <= codes[0])
        return self.best;
    try_formula(&self,
                (sc_piece){.rule = SC_RULE_STEPS, .time = {codes[0], codes[1] - codes[0], 0}});
    if (codes[1] - codes[0] < 28 * SC_DAY)
        return self.best;

    sc_moment start = sc_moment_of_time(calendar, codes[0]);
    sc_moment next = sc_moment_of_time(calendar, codes[1]);
    int64_t month = sc_month_number(&start), step = sc_month_number(&next) - month;

    for (sc_piece_rule rule = SC_RULE_MONTH_STARTS;
         rule <= SC_RULE_MONTH_ENDS && step > 0 && !fits_all(&self); rule++) {
        int64_t offset = codes[0] - time_in_month(rule, calendar, month);

        try_formula(&self, (sc_piece){.rule = rule, .time = {month, step, offset}});
    }
    return self.best;
}
