/*
 * A coordinate continues the last piece if that has a formula which gives it, and is otherwise
 * listed. When a list ends, its regular stretches are turned into formulas.
 */
#include "core/store/axes/builder.h"

#include <float.h>
#include <math.h>

#include "core/base/box.h"

enum {
    SHORTEST_FORMULA = 8, /* a formula for fewer takes about as many bytes as their list */
    FIRST_TRIAL = 64, /* a list is tested for a formula once it is this long, to save its memory */
};

sc_axis_builder sc_axis_builder_open(sc_context *ctx, const sc_axis *like)
{
    sc_coordinates *made = sc_allocate_zeroed(ctx, sizeof *made);
    sc_axis_builder builder = {.axis = *like, .coordinates = made};

    if (like->coordinates != NULL) {
        memcpy(made->units, like->coordinates->units, sizeof made->units);
        made->unit = like->coordinates->unit;
        made->epoch = like->coordinates->epoch;
    }
    builder.axis.coordinates = made;
    return builder;
}

static sc_piece *last_piece(const sc_axis_builder *builder)
{
    const sc_coordinates *made = builder->coordinates;

    return made->piece_count > 0 ? &made->pieces[made->piece_count - 1] : NULL;
}

/* The last piece, if it ends just before `index` and is of the wanted sort. */
static sc_piece *piece_before(const sc_axis_builder *builder, int64_t index, bool listed)
{
    sc_piece *last = last_piece(builder);

    return last != NULL && last->last == index - 1 && (last->rule == SC_RULE_LISTED) == listed
               ? last
               : NULL;
}

void sc_axis_builder_expect(sc_context *ctx, sc_axis_builder *builder, size_t pieces)
{
    sc_coordinates *made = builder->coordinates;

    made->pieces =
        sc_reserve(ctx, made->pieces, &builder->piece_capacity, pieces, sizeof *made->pieces);
}

void sc_axis_builder_put(sc_context *ctx, sc_axis_builder *builder, const sc_piece *piece)
{
    sc_coordinates *made = builder->coordinates;

    sc_axis_builder_expect(ctx, builder, made->piece_count + 1);
    made->pieces[made->piece_count++] = *piece;
    made->count += (uint64_t)sc_piece_length(piece);
}

static void lengthen(sc_axis_builder *builder, sc_piece *piece, int64_t last)
{
    builder->coordinates->count += (uint64_t)(last - piece->last);
    piece->last = last;
}

int64_t *sc_axis_builder_put_list(sc_context *ctx, sc_axis_builder *builder, int64_t first,
                                  size_t count)
{
    sc_coordinates *made = builder->coordinates;
    sc_piece *before = piece_before(builder, first, true);
    int64_t last = first + (int64_t)count - 1;

    if (before != NULL)
        lengthen(builder, before, last);
    else
        sc_axis_builder_put(ctx, builder,
                            &(sc_piece){.first = first,
                                        .last = last,
                                        .origin = first - (int64_t)made->listed_count});
    made->listed_count += count;
    made->listed = sc_reserve(ctx, made->listed, &builder->listed_capacity, made->listed_count,
                              sizeof *made->listed);
    return made->listed + made->listed_count - count;
}

/* Whether the formula of one piece gives all the coordinates of another. */
static bool formula_covers(const sc_context *ctx, sc_calendar calendar, const sc_piece *formula,
                           const sc_piece *other)
{
    if (sc_pieces_share_formula(formula, other))
        return true;
    for (int64_t index = other->first; index <= other->last; index++) {
        sc_poll_at(ctx, (size_t)(index - other->first));
        if (sc_piece_compute(formula, calendar, index) != sc_piece_compute(other, calendar, index))
            return false;
    }
    return true;
}

/*
 * Appends a formula piece, and joins it to the previous one if a single formula gives both. Only
 * the longer piece's formula is tried on the shorter, which bounds the cost of many joins.
 */
static void join_formula(sc_context *ctx, sc_axis_builder *builder, const sc_piece *piece)
{
    sc_piece *before = piece_before(builder, piece->first, false);
    bool is_longer = before != NULL && sc_piece_length(piece) > sc_piece_length(before);

    if (before == NULL || !formula_covers(ctx, builder->axis.calendar, is_longer ? piece : before,
                                          is_longer ? before : piece)) {
        sc_axis_builder_put(ctx, builder, piece);
        return;
    }

    sc_piece joined = is_longer ? *piece : *before;
    joined.first = before->first;
    joined.last = before->last;
    *before = joined;
    lengthen(builder, before, piece->last);
}

static sc_piece fit(const sc_context *ctx, const sc_axis_builder *builder, int64_t first,
                    const int64_t *codes, size_t count)
{
    if (builder->axis.kind == SC_AXIS_TIMES)
        return sc_piece_fit_times(ctx, builder->axis.calendar, first, codes, count);
    return sc_piece_fit_numbers(ctx, first, codes, count);
}

/* If the last piece is a list, takes it off and adds it again with formulas where they fit. */
static void end_list(sc_context *ctx, sc_axis_builder *builder)
{
    sc_coordinates *made = builder->coordinates;
    const sc_piece *last = last_piece(builder);

    if (last == NULL || last->rule != SC_RULE_LISTED || sc_piece_length(last) < SHORTEST_FORMULA)
        return;

    int64_t first = last->first;
    size_t count = (size_t)sc_piece_length(last);
    made->piece_count--;
    made->count -= count;
    made->listed_count -= count;

    /* The list only shrinks, so it is not moved, and no code is overwritten before it is read. */
    const int64_t *codes = made->listed + made->listed_count;
    for (size_t done = 0, iteration = 0; done < count; iteration++) {
        int64_t index = first + (int64_t)done;
        sc_piece found = fit(ctx, builder, index, codes + done, count - done);

        sc_poll_at(ctx, iteration);
        if (sc_piece_length(&found) >= SHORTEST_FORMULA) {
            join_formula(ctx, builder, &found);
            done += (size_t)sc_piece_length(&found);
        } else {
            *sc_axis_builder_put_list(ctx, builder, index, 1) = codes[done++];
        }
    }
}

void sc_axis_builder_add(sc_context *ctx, sc_axis_builder *builder, int64_t index, int64_t code)
{
    sc_piece *formula = piece_before(builder, index, false);

    if (formula != NULL && sc_piece_compute(formula, builder->axis.calendar, index) == code) {
        lengthen(builder, formula, index);
        return;
    }
    if (piece_before(builder, index, true) == NULL)
        end_list(ctx, builder);
    *sc_axis_builder_put_list(ctx, builder, index, 1) = code;

    const sc_piece *list = last_piece(builder);
    if (sc_piece_length(list) == FIRST_TRIAL) {
        const int64_t *codes = builder->coordinates->listed + (list->first - list->origin);

        if (fit(ctx, builder, list->first, codes, FIRST_TRIAL).last == list->last)
            end_list(ctx, builder);
    }
}

void sc_axis_builder_copy(sc_context *ctx, sc_axis_builder *builder, const sc_axis *from,
                          int64_t first, int64_t last)
{
    const sc_piece *piece = sc_axis_piece_from(from, first);

    for (size_t iteration = 0; piece != NULL && piece->first <= last && first <= last;
         iteration++) {
        sc_piece part = *piece;

        sc_poll_at(ctx, iteration);
        part.first = SC_MAX(part.first, first);
        part.last = SC_MIN(part.last, last);
        if (part.rule != SC_RULE_LISTED && sc_piece_length(&part) >= SHORTEST_FORMULA) {
            end_list(ctx, builder);
            join_formula(ctx, builder, &part);
        } else {
            for (int64_t index = part.first; index <= part.last; index++) {
                sc_poll_at(ctx, (size_t)(index - part.first));
                sc_axis_builder_add(ctx, builder, index, sc_axis_piece_code(from, piece, index));
            }
        }
        piece = sc_axis_piece_from(from, piece->last + 1);
    }
}

sc_axis sc_axis_builder_finish(sc_context *ctx, sc_axis_builder *builder)
{
    end_list(ctx, builder);
    return builder->axis;
}

/* Axes from lists */

static sc_status open_named(sc_context *ctx, sc_axis like, const char *name, size_t count,
                            sc_axis_builder *builder)
{
    SC_TRY(sc_label_check(ctx, "name", name, SC_MAX_NAME_BYTES));
    SC_TRY(sc_coordinate_count_check(ctx, count));
    memcpy(like.name, name, strlen(name) + 1);
    *builder = sc_axis_builder_open(ctx, &like);
    return SC_OK;
}

sc_status sc_axis_of_numbers(sc_context *ctx, const char *name, const char *units, int64_t first,
                             const double *values, size_t count, sc_axis *axis)
{
    sc_axis_builder builder;

    SC_TRY(open_named(ctx, (sc_axis){.kind = SC_AXIS_NUMBERS}, name, count, &builder));
    if (units != NULL) {
        SC_TRY(sc_label_check(ctx, "units", units, SC_MAX_UNITS_BYTES));
        memcpy(builder.coordinates->units, units, strlen(units) + 1);
    }
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        if (isinf(values[i]))
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "coordinates must be finite");
        if (!isnan(values[i]))
            sc_axis_builder_add(ctx, &builder, first + (int64_t)i, sc_code_of_number(values[i]));
    }
    *axis = sc_axis_builder_finish(ctx, &builder);
    return SC_OK;
}

sc_status sc_axis_of_times(sc_context *ctx, const char *name, const sc_time_scale *scale,
                           int64_t first, const sc_moment *moments, size_t count, sc_axis *axis)
{
    sc_axis like = {.kind = SC_AXIS_TIMES, .calendar = scale->calendar};
    char text[SC_MOMENT_TEXT_BYTES];
    sc_axis_builder builder;

    SC_TRY(open_named(ctx, like, name, count, &builder));
    builder.coordinates->unit = scale->unit;
    builder.coordinates->epoch = scale->epoch;
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        if (moments[i].month == 0)
            continue;
        if (!sc_date_exists(scale->calendar, &moments[i]))
            return sc_fail(ctx, SC_OUT_OF_RANGE,
                           "%s is not a time of the %s calendar in the years %d to %d",
                           sc_moment_text(&moments[i], text), sc_calendar_name(scale->calendar),
                           SC_FIRST_YEAR, SC_LAST_YEAR);
        sc_axis_builder_add(ctx, &builder, first + (int64_t)i,
                            sc_time_of_moment(scale->calendar, &moments[i]));
    }
    *axis = sc_axis_builder_finish(ctx, &builder);
    return sc_axis_check(ctx, axis);
}

sc_time_scale sc_time_scale_unix(sc_calendar calendar)
{
    return (sc_time_scale){calendar, SC_SECOND,
                           sc_time_of_moment(calendar, &(sc_moment){1970, 1, 1, 0})};
}

/* Axes from other axes */

sc_axis sc_axis_cut(sc_context *ctx, const sc_axis *axis, int64_t first, int64_t last)
{
    sc_axis_builder builder = sc_axis_builder_open(ctx, axis);

    sc_axis_builder_copy(ctx, &builder, axis, first, last);
    return sc_axis_builder_finish(ctx, &builder);
}

sc_axis sc_axis_renumber(sc_context *ctx, const sc_axis *axis, int64_t steps)
{
    if (axis->kind == SC_AXIS_PLAIN || steps == 0)
        return *axis;

    sc_axis moved = sc_axis_cut(ctx, axis, -SC_OPEN_END, SC_OPEN_END);
    for (size_t i = 0; i < moved.coordinates->piece_count; i++) {
        sc_piece *piece = &moved.coordinates->pieces[i];

        piece->first += steps;
        piece->last += steps;
        piece->origin += steps;
    }
    return moved;
}

/*
 * Returns the mean of the numbers from `index`, which has one, to `last`. It adds them one by one,
 * even those of a formula, so that every tile that has these indexes gives the same mean.
 */
static double mean_of(const sc_context *ctx, const sc_axis *axis, int64_t index, int64_t last)
{
    double sum = 0, scaled_sum = 0, number = 0;
    size_t count = 0;

    for (; sc_axis_next(axis, &index) && index <= last; index++) {
        sc_poll_at(ctx, count++);
        (void)sc_axis_number(axis, index, &number);
        sum += number;
        scaled_sum += number / SC_MAX_COORDINATES;
    }
    if (isfinite(sum))
        return sum / (double)count;
    return fmax(-DBL_MAX, fmin(scaled_sum / (double)count * SC_MAX_COORDINATES, DBL_MAX));
}

sc_axis sc_axis_coarsen(sc_context *ctx, const sc_axis *axis, int64_t factor)
{
    if (axis->kind == SC_AXIS_PLAIN || factor == 1)
        return *axis;

    sc_axis_builder builder = sc_axis_builder_open(ctx, axis);

    for (int64_t index = -SC_OPEN_END; sc_axis_next(axis, &index);) {
        int64_t coarse = 1 + sc_floor_divide(index - 1, factor), code = 0;

        sc_poll(ctx);
        if (axis->kind == SC_AXIS_TIMES)
            (void)sc_axis_code(axis, index, &code);
        else
            code = sc_code_of_number(mean_of(ctx, axis, index, coarse * factor));
        sc_axis_builder_add(ctx, &builder, coarse, code);
        index = coarse * factor + 1;
    }
    return sc_axis_builder_finish(ctx, &builder);
}
