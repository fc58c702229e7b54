/* Writes and reads axes, in pairs of functions that mirror each other. */
#include "core/store/axes/section.h"

#include <math.h>

#include "core/store/axes/builder.h"

enum {
    KIND_WIDTH = 2,
    CALENDAR_WIDTH = 3,
    RULE_WIDTH = 3,
    TICK_WIDTH = 2,
    MOST_BYTES_AT_ONCE = 256, /* more than units take, or a piece without its list */
};

/* A time or a duration is stored as a count of the longest of these that divides it. */
static const int64_t ticks[] = {1, SC_SECOND, SC_HOUR, SC_DAY};

static void write_signed(sc_field_writer *out, int64_t number)
{
    sc_field_write_varint(out, sc_zigzag(number));
}

static int64_t read_signed(sc_field_reader *in)
{
    return sc_unzigzag(sc_field_read_varint(in));
}

static void write_time(sc_field_writer *out, int64_t time)
{
    size_t tick = SC_LENGTH(ticks) - 1;

    while (time % ticks[tick] != 0)
        tick--;
    sc_field_write(out, tick, TICK_WIDTH);
    write_signed(out, time / ticks[tick]);
}

static int64_t read_time(sc_field_reader *in)
{
    int64_t tick = ticks[sc_field_read(in, TICK_WIDTH)], time;

    in->failed |= __builtin_mul_overflow(read_signed(in), tick, &time);
    return time;
}

static void write_text(sc_field_writer *out, const char *text, size_t most_bytes)
{
    sc_field_write_up_to(out, strlen(text), most_bytes);
    for (; *text != '\0'; text++)
        sc_field_write(out, (uint8_t)*text, 8);
}

/* `text` is all zero. */
static void read_text(sc_field_reader *in, char *text, size_t most_bytes)
{
    size_t length = sc_field_read_up_to(in, most_bytes);

    for (size_t i = 0; i < length; i++)
        text[i] = (char)sc_field_read(in, 8);
    in->failed |= strlen(text) != length;
}

/* The header's part */

void sc_axes_write_names(sc_field_writer *out, const sc_spec *spec, const sc_time_range *times)
{
    for (const sc_axis *axis = spec->axes; axis < spec->axes + spec->bounds.ndims; axis++) {
        sc_field_write(out, axis->kind, KIND_WIDTH);
        if (axis->kind != SC_AXIS_PLAIN)
            write_text(out, axis->name, SC_MAX_NAME_BYTES);
        if (axis->kind != SC_AXIS_TIMES)
            continue;
        sc_field_write(out, axis->calendar, CALENDAR_WIDTH);
        sc_field_write(out, times->present, 1);
        if (times->present) {
            write_time(out, times->first);
            write_time(out, times->last - times->first);
        }
    }
    sc_field_write_padding(out);
}

static void read_time_range(sc_field_reader *in, sc_calendar calendar, sc_time_range *times)
{
    times->present = sc_field_read(in, 1);
    if (!times->present)
        return;
    times->first = read_time(in);

    sc_i128 last = (sc_i128)times->first + read_time(in);
    in->failed |= last < times->first || !sc_time_is_in_range(calendar, times->first) ||
                  !sc_time_is_in_range(calendar, last);
    times->last = (int64_t)last;
}

void sc_axes_read_names(sc_field_reader *in, sc_spec *spec, sc_time_range *times)
{
    for (sc_axis *axis = spec->axes; axis < spec->axes + spec->bounds.ndims; axis++) {
        axis->kind = (sc_axis_kind)sc_field_read_up_to(in, SC_AXIS_TIMES);
        if (axis->kind != SC_AXIS_PLAIN)
            read_text(in, axis->name, SC_MAX_NAME_BYTES);
        if (axis->kind == SC_AXIS_TIMES) {
            axis->calendar = (sc_calendar)sc_field_read_up_to(in, SC_CALENDARS - 1);
            read_time_range(in, axis->calendar, times);
        }
    }
    sc_field_read_padding(in);
}

/* Writing the section */

typedef struct encoder {
    sc_byte_list *bytes;
    sc_field_writer out;
} encoder;

static sc_field_writer *with_room(sc_context *ctx, encoder *self)
{
    self->bytes->size = self->out.position / 8;
    (void)sc_byte_list_room(ctx, self->bytes, MOST_BYTES_AT_ONCE);
    self->out.bytes = self->bytes->bytes;
    return &self->out;
}

static void write_formula(sc_field_writer *out, const sc_piece *piece)
{
    int64_t skipped = piece->first - piece->origin;

    if (piece->rule <= SC_RULE_LINEAR_FLOAT32) {
        write_signed(out, skipped);
        sc_field_write_double(out, piece->number.start);
        sc_field_write_double(out, piece->number.step);
        sc_field_write_double(out, piece->number.divisor);
        return;
    }

    int64_t start = piece->time.start + skipped * piece->time.step;
    if (piece->rule == SC_RULE_STEPS) {
        write_time(out, start);
        write_time(out, piece->time.step);
    } else {
        write_signed(out, start);
        write_signed(out, piece->time.step);
        write_time(out, piece->time.offset);
    }
}

static void write_list(sc_context *ctx, encoder *self, const sc_axis *axis, const sc_piece *piece)
{
    int64_t earlier = 0;

    for (int64_t index = piece->first; index <= piece->last; index++) {
        int64_t code = sc_axis_piece_code(axis, piece, index);

        sc_poll_at(ctx, (size_t)(index - piece->first));
        if (axis->kind == SC_AXIS_TIMES)
            write_time(with_room(ctx, self), code - earlier);
        else
            sc_field_write_double(with_room(ctx, self), sc_number_of_code(code));
        earlier = code;
    }
}

static void write_axis(sc_context *ctx, encoder *self, const sc_axis *axis, int64_t next)
{
    const sc_coordinates *all = axis->coordinates;
    sc_field_writer *out = with_room(ctx, self);

    if (axis->kind == SC_AXIS_TIMES) {
        write_time(out, all->unit);
        write_time(out, all->epoch);
    } else {
        write_text(out, all->units, SC_MAX_UNITS_BYTES);
    }
    sc_field_write_varint(out, all->piece_count);
    for (size_t i = 0; i < all->piece_count; i++) {
        const sc_piece *piece = &all->pieces[i];

        sc_poll_at(ctx, i);
        out = with_room(ctx, self);
        sc_field_write_varint(out, (uint64_t)(piece->first - next));
        sc_field_write_varint(out, (uint64_t)(piece->last - piece->first));
        sc_field_write(out, piece->rule, RULE_WIDTH);
        if (piece->rule == SC_RULE_LISTED)
            write_list(ctx, self, axis, piece);
        else
            write_formula(out, piece);
        next = piece->last + 1;
    }
}

static sc_time_range time_range_of(const sc_axis *axis)
{
    const sc_coordinates *all = axis->coordinates;

    if (all->count == 0)
        return (sc_time_range){0};

    const sc_piece *first = &all->pieces[0], *last = &all->pieces[all->piece_count - 1];
    return (sc_time_range){true, sc_axis_piece_code(axis, first, first->first),
                           sc_axis_piece_code(axis, last, last->last)};
}

sc_status sc_axes_encode(sc_context *ctx, const sc_spec *spec, sc_byte_list *section,
                         sc_time_range *times)
{
    encoder self = {.bytes = section};

    *times = (sc_time_range){0};
    for (int i = 0; i < spec->bounds.ndims; i++) {
        if (spec->axes[i].kind == SC_AXIS_PLAIN)
            continue;
        if (spec->axes[i].coordinates == NULL)
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "the coordinates of axis %d were not loaded",
                           i + 1);

        sc_axis kept =
            sc_axis_cut(ctx, &spec->axes[i], spec->bounds.lower[i], spec->bounds.upper[i]);
        SC_TRY(sc_axis_check(ctx, &kept));
        write_axis(ctx, &self, &kept, spec->bounds.lower[i]);
        if (kept.kind == SC_AXIS_TIMES)
            *times = time_range_of(&kept);
        sc_axis_release(ctx, &kept);
    }
    section->size = sc_field_bytes(self.out.position);
    return SC_OK;
}

/* Reading the section */

static bool is_coordinate(const sc_axis *axis, int64_t code)
{
    return axis->kind == SC_AXIS_TIMES ? sc_time_is_in_range(axis->calendar, code)
                                       : isfinite(sc_number_of_code(code));
}

/* A formula is monotonic, so if both its ends are valid coordinates, all between them are. */
static void read_formula(sc_field_reader *in, const sc_axis *axis, sc_piece *piece)
{
    bool is_of_times = piece->rule > SC_RULE_LINEAR_FLOAT32;

    piece->origin = piece->first;
    if (!is_of_times) {
        int64_t skipped = read_signed(in);

        in->failed |= skipped <= -SC_OPEN_END || skipped >= SC_OPEN_END;
        piece->origin -= in->failed ? 0 : skipped;
        piece->number.start = sc_field_read_double(in);
        piece->number.step = sc_field_read_double(in);
        piece->number.divisor = sc_field_read_double(in);
    } else if (piece->rule == SC_RULE_STEPS) {
        piece->time.start = read_time(in);
        piece->time.step = read_time(in);
    } else {
        piece->time.start = read_signed(in);
        piece->time.step = read_signed(in);
        piece->time.offset = read_time(in);
    }
    if (is_of_times)
        in->failed |= piece->time.step < 1 || piece->time.offset < -SC_MAX_MONTH_OFFSET ||
                      piece->time.offset > SC_MAX_MONTH_OFFSET;
    in->failed = in->failed || is_of_times != (axis->kind == SC_AXIS_TIMES) ||
                 !is_coordinate(axis, sc_piece_compute(piece, axis->calendar, piece->first)) ||
                 !is_coordinate(axis, sc_piece_compute(piece, axis->calendar, piece->last));
}

static void read_list(sc_context *ctx, sc_field_reader *in, sc_axis_builder *builder,
                      const sc_piece *piece)
{
    size_t count = (size_t)sc_piece_length(piece);

    /* Each item takes more than a byte, so a small section cannot ask for much memory. */
    in->failed |= count > (in->end - in->position) / 8;
    if (in->failed)
        return;

    int64_t *codes = sc_axis_builder_put_list(ctx, builder, piece->first, count), code = 0;
    for (size_t i = 0; i < count; i++) {
        sc_poll_at(ctx, i);
        if (builder->axis.kind == SC_AXIS_TIMES)
            in->failed |= __builtin_add_overflow(code, read_time(in), &code);
        else
            code = sc_code_of_number(sc_field_read_double(in));
        in->failed |= !is_coordinate(&builder->axis, code);
        codes[i] = code;
    }
}

static void read_axis(sc_context *ctx, sc_field_reader *in, int64_t next, int64_t upper,
                      sc_axis *axis)
{
    sc_axis_builder builder = sc_axis_builder_open(ctx, axis);
    sc_coordinates *all = builder.coordinates;

    *axis = builder.axis;
    if (axis->kind == SC_AXIS_TIMES) {
        all->unit = read_time(in);
        all->epoch = read_time(in);
        in->failed |= sc_time_unit_name(all->unit) == NULL || !is_coordinate(axis, all->epoch);
    } else {
        read_text(in, all->units, SC_MAX_UNITS_BYTES);
    }
    for (uint64_t i = 0, count = sc_field_read_varint(in); i < count && !in->failed; i++) {
        uint64_t gap = sc_field_read_varint(in), length = sc_field_read_varint(in);
        sc_piece piece = {.rule = (sc_piece_rule)sc_field_read_up_to(in, SC_RULE_MONTH_ENDS)};

        sc_poll_at(ctx, i);
        in->failed |= (sc_i128)next + gap + length > upper;
        if (in->failed)
            break;
        piece.first = next + (int64_t)gap;
        piece.last = piece.first + (int64_t)length;
        next = piece.last + 1;
        if (piece.rule == SC_RULE_LISTED) {
            read_list(ctx, in, &builder, &piece);
        } else {
            read_formula(in, axis, &piece);
            sc_axis_builder_put(ctx, &builder, &piece);
        }
    }
}

static bool is_sound(sc_context *ctx, const sc_axis *axis, const sc_time_range *times)
{
    if (sc_axis_check(ctx, axis) != SC_OK)
        return false;
    if (axis->kind == SC_AXIS_NUMBERS)
        return sc_label_check(ctx, "units", axis->coordinates->units, SC_MAX_UNITS_BYTES) == SC_OK;

    sc_time_range actual = time_range_of(axis);
    return actual.present == times->present && actual.first == times->first &&
           actual.last == times->last;
}

sc_status sc_axes_decode(sc_context *ctx, const uint8_t *section, size_t size,
                         const sc_time_range *times, sc_spec *spec)
{
    sc_field_reader in = sc_fields_in(section, size);

    for (int i = 0; i < spec->bounds.ndims && !in.failed; i++) {
        if (spec->axes[i].kind == SC_AXIS_PLAIN)
            continue;
        read_axis(ctx, &in, spec->bounds.lower[i], spec->bounds.upper[i], &spec->axes[i]);
        in.failed = in.failed || !is_sound(ctx, &spec->axes[i], times);
    }
    sc_field_read_padding(&in);
    if (!in.failed && in.position == in.end)
        return SC_OK;
    for (int i = 0; i < spec->bounds.ndims; i++)
        sc_axis_release(ctx, &spec->axes[i]);
    return sc_damaged(ctx, "its coordinates are malformed");
}
