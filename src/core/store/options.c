/* One table of the options, from which they are parsed, checked and stored. */
#include "core/store/options.h"

#include <stdio.h>

#include "core/base/scanner.h"
#include "core/codec/block.h"

enum {
    QUOTED_BYTES = 40 /* of the user's text, in a message */
};

static const char *const codec_names[] = {"auto", "entropy", "packed", "binned", "sparse", NULL};
static const char *const binning_names[] = {"width", "depth", NULL};
static const char *const switch_names[] = {"off", "on", NULL};

/* A value is one of `words`, or a number from `least` to `most`, or with neither a shape. */
static const struct option_rule {
    const char *name;
    const char *const *words;
    int least, most;
    bool binned_only;
} rules[SC_OPTIONS] = {
    [SC_OPTION_CODEC] = {"codec", codec_names, 0, SC_CODECS - 1, false},
    [SC_OPTION_BLOCK] = {.name = "block"},
    [SC_OPTION_CHUNK] = {.name = "chunk"},
    [SC_OPTION_LEVELS] = {"levels", NULL, 0, SC_MAX_LEVELS, false},
    [SC_OPTION_BINS] = {"bins", NULL, 1, SC_MAX_BINS, true},
    [SC_OPTION_BINNING] = {"binning", binning_names, 0, SC_BINNING_DEPTH, true},
    [SC_OPTION_BINS_PER_CHUNK] = {"bins_per_chunk", NULL, 1, SC_MAX_BINS, true},
    [SC_OPTION_PREFIX_SUMS] = {"prefix_sums", switch_names, 0, 1, false},
};

const char *sc_codec_name(sc_codec codec)
{
    return codec_names[codec];
}

const char *sc_binning_name(sc_binning binning)
{
    return binning_names[binning];
}

sc_options sc_options_default(void)
{
    return (sc_options){.levels = SC_DEFAULT_LEVELS,
                        .bins = SC_DEFAULT_BINS,
                        .bins_per_chunk = SC_DEFAULT_BINS_PER_CHUNK};
}

static bool is_default(const sc_options *options, sc_option option)
{
    sc_options defaults = sc_options_default();

    return sc_option_get(options, option) == sc_option_get(&defaults, option);
}

bool sc_options_are_default(const sc_options *options)
{
    for (int option = 0; option < SC_OPTIONS; option++) {
        if (!is_default(options, (sc_option)option))
            return false;
    }
    return true;
}

int sc_shape_cells_log2(int ndims, const uint8_t *side_log2)
{
    int total = 0;

    for (int axis = 0; axis < ndims; axis++)
        total += side_log2[axis];
    return total;
}

static uint64_t pack_shape(const sc_shape_option *shape)
{
    uint64_t number = 0;

    for (int axis = shape->ndims - 1; axis >= 0; axis--)
        number = number << 8 | (shape->side_log2[axis] + 1U);
    return number;
}

static bool unpack_shape(uint64_t number, sc_shape_option *shape)
{
    for (*shape = (sc_shape_option){0}; number != 0; number >>= 8) {
        uint8_t side_log2 = (uint8_t)(number - 1);

        if (shape->ndims == SC_MAX_DIMS || side_log2 > SC_MAX_CHUNK_SIDE_LOG2)
            return false;
        shape->side_log2[shape->ndims++] = side_log2;
    }
    return true;
}

uint64_t sc_option_get(const sc_options *options, sc_option option)
{
    const uint64_t numbers[SC_OPTIONS] = {
        [SC_OPTION_CODEC] = options->codec,
        [SC_OPTION_BLOCK] = pack_shape(&options->block),
        [SC_OPTION_CHUNK] = pack_shape(&options->chunk),
        [SC_OPTION_LEVELS] = (uint64_t)options->levels,
        [SC_OPTION_BINS] = (uint64_t)options->bins,
        [SC_OPTION_BINNING] = options->binning,
        [SC_OPTION_BINS_PER_CHUNK] = (uint64_t)options->bins_per_chunk,
        [SC_OPTION_PREFIX_SUMS] = options->prefix_sums,
    };

    return numbers[option];
}

bool sc_option_set(sc_options *options, sc_option option, uint64_t number)
{
    if (option == SC_OPTION_BLOCK || option == SC_OPTION_CHUNK)
        return unpack_shape(number, option == SC_OPTION_BLOCK ? &options->block : &options->chunk);
    if (number < (uint64_t)rules[option].least || number > (uint64_t)rules[option].most)
        return false;

    if (option == SC_OPTION_CODEC)
        options->codec = (sc_codec)number;
    else if (option == SC_OPTION_LEVELS)
        options->levels = (int)number;
    else if (option == SC_OPTION_BINS)
        options->bins = (int)number;
    else if (option == SC_OPTION_BINNING)
        options->binning = (sc_binning)number;
    else if (option == SC_OPTION_BINS_PER_CHUNK)
        options->bins_per_chunk = (int)number;
    else
        options->prefix_sums = number != 0;
    return true;
}

/* A part of the user's text. */
typedef struct phrase {
    const char *start, *end;
} phrase;

static phrase trim(const char *start, const char *end)
{
    while (start < end && strchr(" \t\n\v\f\r", *start) != NULL)
        start++;
    while (start < end && strchr(" \t\n\v\f\r", end[-1]) != NULL)
        end--;
    return (phrase){start, end};
}

/* How much of a phrase a message shows; it does not end inside a UTF-8 character. */
static int quoted_length(phrase text)
{
    int length = (int)SC_MIN(text.end - text.start, QUOTED_BYTES);

    while (length > 0 && text.start + length < text.end && (text.start[length] & 0xc0) == 0x80)
        length--;
    return length;
}

/* In any letter case. */
static bool is_word(phrase text, const char *word)
{
    return sc_is_one_of(text.start, (size_t)(text.end - text.start), word);
}

static bool parse_word(phrase text, const char *const *words, uint64_t *number)
{
    for (*number = 0; words[*number] != NULL; ++*number) {
        if (is_word(text, words[*number]))
            return true;
    }
    return false;
}

static bool parse_number(phrase text, uint64_t *number)
{
    *number = 0;
    for (const char *digit = text.start; digit < text.end; digit++) {
        if (*digit < '0' || *digit > '9' || *number > UINT32_MAX)
            return false;
        *number = *number * 10 + (uint64_t)(*digit - '0');
    }
    return text.start < text.end;
}

static bool parse_shape(phrase text, uint64_t *number)
{
    *number = 0;
    for (int axis = 0; axis < SC_MAX_DIMS; axis++) {
        const char *cross = text.start;
        uint64_t side;

        while (cross < text.end && *cross != 'x' && *cross != 'X')
            cross++;
        if (!parse_number(trim(text.start, cross), &side) || sc_popcount(side) != 1)
            return false;
        *number |= (uint64_t)sc_bit_length(side) << 8 * axis;
        if (cross == text.end)
            return true;
        text.start = cross + 1;
    }
    return false;
}

static sc_status fail_on_value(sc_context *ctx, const struct option_rule *rule, phrase value)
{
    char list[80] = "";

    sc_error_record(ctx, SC_INVALID_ARGUMENT, "invalid value \"%.*s\" for option %s",
                    quoted_length(value), value.start, rule->name);
    if (rule->most == 0)
        return sc_hint(ctx, "Give a power of two for each axis, as in %s=64x64.", rule->name);
    if (rule->words == NULL)
        return sc_hint(ctx, "Give a whole number from %d to %d.", rule->least, rule->most);
    for (int i = 0; i <= rule->most; i++) {
        size_t used = strlen(list);

        (void)snprintf(list + used, sizeof list - used, "%s%s", i > 0 ? ", " : "", rule->words[i]);
    }
    return sc_hint(ctx, "Give one of: %s.", list);
}

/* `given` has a bit for each option seen so far. */
static sc_status parse_setting(sc_context *ctx, phrase text, sc_options *options, unsigned *given)
{
    const char *equals = memchr(text.start, '=', (size_t)(text.end - text.start));
    if (equals == NULL)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "option \"%.*s\" is not of the form name=value",
                       quoted_length(text), text.start);

    phrase name = trim(text.start, equals), value = trim(equals + 1, text.end);
    int option = 0;
    while (option < SC_OPTIONS && !is_word(name, rules[option].name))
        option++;
    if (option == SC_OPTIONS) {
        sc_error_record(ctx, SC_INVALID_ARGUMENT, "unknown option \"%.*s\"", quoted_length(name),
                        name.start);
        return sc_hint(ctx, "The options are codec, block, chunk, levels, bins, binning, "
                            "bins_per_chunk and prefix_sums.");
    }

    const struct option_rule *rule = &rules[option];
    if (*given >> option & 1)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "option %s is given twice", rule->name);
    *given |= 1U << option;

    uint64_t number;
    bool parsed = rule->words != NULL ? parse_word(value, rule->words, &number)
                  : rule->most > 0    ? parse_number(value, &number)
                                      : parse_shape(value, &number);
    if (!parsed || !sc_option_set(options, (sc_option)option, number))
        return fail_on_value(ctx, rule, value);
    return SC_OK;
}

/*
 * Checks the options against each other, which needs no array. Those in `given` count as set even
 * if they have their default value.
 */
static sc_status check_agreement(sc_context *ctx, const sc_options *options, unsigned given)
{
    const sc_shape_option *block = &options->block, *chunk = &options->chunk;
    int block_log2 = sc_shape_cells_log2(block->ndims, block->side_log2);

    for (int option = 0; option < SC_OPTIONS; option++) {
        if (rules[option].binned_only && options->codec != SC_CODEC_BINNED &&
            (given >> option & 1 || !is_default(options, (sc_option)option)))
            return sc_fail(ctx, SC_INVALID_ARGUMENT, "option %s needs codec=binned",
                           rules[option].name);
    }
    if (block->ndims > 0 &&
        (block_log2 < SC_MIN_BLOCK_CELLS_LOG2 || block_log2 > SC_MAX_BLOCK_CELLS_LOG2))
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a block must have %d to %d cells",
                       1 << SC_MIN_BLOCK_CELLS_LOG2, 1 << SC_MAX_BLOCK_CELLS_LOG2);
    if (chunk->ndims > 0 &&
        sc_shape_cells_log2(chunk->ndims, chunk->side_log2) < SC_MIN_BLOCK_CELLS_LOG2)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "a chunk must have at least %d cells",
                       1 << SC_MIN_BLOCK_CELLS_LOG2);
    for (int axis = 0; axis < SC_MIN(block->ndims, chunk->ndims); axis++) {
        if (block->side_log2[axis] > chunk->side_log2[axis])
            return sc_fail(ctx, SC_INVALID_ARGUMENT,
                           "the block is longer than the chunk on axis %d", axis + 1);
    }
    return SC_OK;
}

sc_status sc_options_parse(sc_context *ctx, const char *text, sc_options *options)
{
    phrase all = trim(text, text + strlen(text));
    unsigned given = 0;

    *options = sc_options_default();
    for (bool more = all.start < all.end; more;) {
        const char *end = text + strcspn(text, ",");

        SC_TRY(parse_setting(ctx, trim(text, end), options, &given));
        more = *end == ',';
        text = end + more;
    }
    return check_agreement(ctx, options, given);
}

static sc_status check_rank(sc_context *ctx, const char *name, const sc_shape_option *shape,
                            int ndims)
{
    if (shape->ndims != 0 && shape->ndims != ndims)
        return sc_fail(ctx, SC_INVALID_ARGUMENT, "option %s has %d %s, but the array has %d", name,
                       shape->ndims, shape->ndims == 1 ? "axis" : "axes", ndims);
    return SC_OK;
}

sc_status sc_options_check(sc_context *ctx, const sc_options *options, int ndims)
{
    SC_TRY(check_rank(ctx, "block", &options->block, ndims));
    SC_TRY(check_rank(ctx, "chunk", &options->chunk, ndims));
    return check_agreement(ctx, options, 0);
}
