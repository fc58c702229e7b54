/* Fuzzes the parsers of text. The first character chooses one, and the rest is its input. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/base/cf_time.h"
#include "core/ops/approximate/colormap.h"
#include "core/ops/map/expression.h"
#include "core/ops/text/layer_name.h"
#include "core/ops/text/literal.h"
#include "fuzz/fuzz.h"

static int print_float32(float number, char *text)
{
    return snprintf(text, 25, "%.9g", (double)number);
}

static int print_float64(double number, char *text)
{
    return snprintf(text, 25, "%.17g", number);
}

static sc_status try_literal(sc_context *ctx, const char *text)
{
    sc_bytes bytes, again;
    char *printed;

    SC_TRY(sc_literal_parse(ctx, text, &bytes));
    CHECK_OK(ctx, sc_literal_print(ctx, fuzz_open_made(ctx, bytes),
                                   &(sc_float_printer){print_float32, print_float64}, &printed));
    if (printed != NULL) {
        CHECK_OK(ctx, sc_literal_parse(ctx, printed, &again));
        CHECK(model_same_bytes(again, bytes));
    }
    return SC_OK;
}

static sc_status try_box(sc_context *ctx, const char *text)
{
    char printed[SC_BOX_TEXT_BYTES];
    sc_box box, again;

    SC_TRY(sc_box_parse(ctx, text, &box));
    CHECK_OK(ctx, sc_box_parse(ctx, sc_box_text(&box, printed), &again));
    CHECK(again.ndims == box.ndims && sc_box_equal(&again, &box));
    return SC_OK;
}

/* Options that are accepted can store an array. */
static sc_status try_options(sc_context *ctx, const char *text)
{
    sc_box bounds = {0, {1, 1, 1, 1, 1, 1}, {3, 2, 5, 1, 2, 3}};
    sc_options options;
    sc_writer writer;

    SC_TRY(sc_options_parse(ctx, text, &options));
    bounds.ndims = SC_MAX(SC_MAX(options.block.ndims, options.chunk.ndims), 1);

    model plain = model_empty(ctx, SC_UINT8, &bounds, text);
    SC_TRY(sc_writer_open(ctx, &writer, &plain.spec, NULL));
    for (size_t i = 0; i < plain.size; i++) {
        plain.valid[i] = i != 1;
        plain.keys[i] = i * i % 251;
    }
    model_expect(ctx, &plain, model_encode(ctx, &plain));
    return SC_OK;
}

static sc_status try_expression(sc_context *ctx, const char *text)
{
    static const char *const literals[] = {
        "{0,-0.0,1,-1,0.5,NULL,NaN,Infinity,-Infinity,1e308,5e-324,3}",
        "int16={0,1,NULL,-32768,2,NULL,0,0,-1,10,32767,3}",
        "[-5:1]={NULL,NULL,NULL,NULL,NULL,NULL,NULL}",
    };
    sc_array *arrays[SC_LENGTH(literals)];
    sc_expression expression;
    sc_bytes bytes;
    int position = 0, count = strlen(text) % 2 == 0 ? 2 : 3;
    sc_status status = sc_expression_parse(ctx, text, count, &expression, &position);

    CHECK(position >= 0 && (size_t)position <= strlen(text) + 1);
    SC_TRY(status);
    for (int i = 0; i < count; i++) {
        CHECK_OK(ctx, sc_literal_parse(ctx, literals[i], &bytes));
        arrays[i] = model_open(ctx, bytes);
    }
    SC_TRY(sc_map(ctx, &expression, arrays, count, &bytes));

    sc_array *result = fuzz_open_made(ctx, bytes);
    sc_context unpruned = *ctx;
    unpruned.pruning = false;
    CHECK_OK(&unpruned, sc_map(&unpruned, &expression, arrays, count, &bytes));
    fuzz_expect_equal(ctx, result, bytes);
    return SC_OK;
}

static void check_moment(const sc_moment *when)
{
    int64_t timestamp;

    free(moment_text(when));
    if (when->month == 0)
        return;
    CHECK(when->month <= 12 && when->day >= 1 && when->day <= 31);
    CHECK(when->microsecond >= 0 && when->microsecond < INT64_C(86400000000));
    if (sc_moment_to_timestamp(when, &timestamp))
        CHECK_EQUAL(timestamp < 0, when->year < 2000);
}

/* An axis of one time has the moment that the value stands for, and units that can be parsed. */
static void try_time_axis(sc_context *ctx, const char *units, const char *calendar, double value)
{
    char printed[SC_MAX_UNITS_BYTES + 1];
    sc_cf_units parsed, again;
    sc_moment stored;
    sc_axis axis;

    if (!fuzz_accepted(ctx, sc_cf_units_parse(ctx, units, calendar, &parsed)) ||
        !fuzz_accepted(ctx, sc_axis_of_cf_times(ctx, "t", &parsed, false, 1, &value, 1, &axis)) ||
        !sc_axis_moment(&axis, 1, &stored))
        return;

    sc_moment decoded = sc_cf_decode(&parsed, value, false);
    CHECK(sc_moment_compare(&stored, &decoded) == 0);
    CHECK(isfinite(sc_cf_encode(&parsed, &stored)));
    CHECK_OK(ctx, sc_cf_units_parse(ctx, sc_axis_units(&axis, printed),
                                    sc_calendar_name(axis.calendar), &again));
    CHECK_EQUAL(sc_cf_time_scale(&again).epoch, axis.coordinates->epoch);
    CHECK_EQUAL(sc_cf_time_scale(&again).unit, axis.coordinates->unit);
}

/* As in "days since 1990-1-1|noleap|0.5": the units, and perhaps a calendar and one more value. */
static sc_status try_time_units(sc_context *ctx, const char *text)
{
    char *rest = strdup(text), *units = strsep(&rest, "|"), *calendar = strsep(&rest, "|");
    double values[] = {-DBL_MAX, -1e18, -2e6, -1, 0, 1, 2e5, 7e7, 1e18, INFINITY, NAN, 0};
    size_t count = SC_LENGTH(values);

    if (rest != NULL)
        values[count - 1] = strtod(rest, NULL);

    sc_moment *times = cf_time_decode(units, calendar, values, count, strlen(text) % 2);
    for (size_t i = 0; times != NULL && i < count; i++) {
        check_moment(&times[i]);
        if (i > 0 && values[i - 1] < values[i] && times[i - 1].month != 0 && times[i].month != 0)
            CHECK(sc_moment_compare(&times[i - 1], &times[i]) <= 0);
    }
    try_time_axis(ctx, units, calendar, values[count - 1]);
    free(times);
    free(units);
    return SC_OK;
}

/* Each listed value gets its own colour, and no value gets an entry that the palette lacks. */
static sc_status try_colormap(sc_context *ctx, const char *text)
{
    static const double values[] = {-INFINITY, -DBL_MAX, -1, 0, 5e-324, 0.5, 99, DBL_MAX, NAN};
    const sc_colormap *colormap;
    sc_palette palette;
    uint8_t rgba[4];

    SC_TRY(sc_colormap_parse(ctx, text, &colormap));
    CHECK_OK(ctx, sc_palette_make(ctx, colormap, &(sc_value_range){0}, -1, 100, &palette));
    for (size_t i = 0; i < SC_LENGTH(values); i++) {
        uint32_t entry = sc_palette_entry(&palette, values[i]);

        CHECK(entry < sc_palette_entries(&palette));
        sc_palette_colour(&palette, entry, rgba);
    }

    sc_class_list list = palette.ramp.count > 0 ? palette.ramp : palette.classes;
    for (size_t i = 0; i < list.count; i++) {
        sc_palette_colour(&palette, sc_palette_entry(&palette, list.items[i].value), rgba);
        CHECK(memcmp(rgba, list.items[i].rgba, sizeof rgba) == 0);
    }
    return SC_OK;
}

static sc_status try_layer_name(sc_context *ctx, const char *text)
{
    sc_layer_name name, again;

    if (!sc_layer_name_parse(ctx, text, &name))
        return SC_OK;
    CHECK(sc_layer_name_parse(ctx, sc_layer_name_print(ctx, &name), &again));
    CHECK(strcmp(again.relation, name.relation) == 0);
    for (int part = 0; part < SC_PARTS; part++) {
        CHECK((again.parts[part] == NULL) == (name.parts[part] == NULL));
        CHECK(name.parts[part] == NULL || strcmp(again.parts[part], name.parts[part]) == 0);
    }
    return SC_OK;
}

static bool has_whole_characters(const char *text)
{
    int pending = 0;

    for (; *text != '\0'; text++) {
        int leading_ones = 8 - sc_bit_length((uint8_t) ~*text);

        if (leading_ones > 4 || (leading_ones == 1) != (pending > 0))
            return false;
        pending = pending > 0 ? pending - 1 : SC_MAX(leading_ones - 1, 0);
    }
    return pending == 0;
}

static void run(sc_context *ctx, fuzz_input input)
{
    static const char initials[] = "LBOETCN";
    static sc_status (*const parsers[])(sc_context *, const char *) = {
        try_literal,    try_box,      try_options,   try_expression,
        try_time_units, try_colormap, try_layer_name};
    const char *initial = memchr(initials, (int)fuzz_take(&input, 1), SC_LENGTH(parsers));
    size_t length = strnlen((const char *)input.data, input.size);
    char *text = memcpy(sc_allocate_zeroed(ctx, length + 1), input.data, length);

    if (initial == NULL || fuzz_accepted(ctx, parsers[initial - initials](ctx, text)))
        return;

    /* A message that cuts a UTF-8 character in two cannot be sent to the client. */
    CHECK(has_whole_characters(ctx->error.message) || !has_whole_characters(text));
}

const fuzz_target fuzz_text = {"text", run, NULL};
