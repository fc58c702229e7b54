/* Reads the command line, and refuses what does not go together. */
#include "cli/base/arguments.h"

#include <errno.h>
#include <getopt.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "core/ops/convert/convert.h"
#include "core/ops/text/literal.h"

enum {
    DEFAULT_PICTURE_SIZE = 1024,

    READING = COMMAND_IMPORT | COMMAND_INFO,
    WRITING = COMMAND_EXPORT | COMMAND_RENDER,
    ANY_COMMAND = READING | WRITING,
};

/* getopt_long returns these letters. Only those in SHORT_OPTIONS can be typed. */
#define SHORT_OPTIONS ":d:h:p:U:"

static const struct {
    const char *name;
    int has_value, letter, commands;
} known_options[] = {
    {"dbname", true, 'd', ANY_COMMAND},
    {"host", true, 'h', ANY_COMMAND},
    {"port", true, 'p', ANY_COMMAND},
    {"username", true, 'U', ANY_COMMAND},
    {"table", true, 't', ANY_COMMAND},
    {"variable", true, 'v', ANY_COMMAND},
    {"all-variables", false, 'V', READING},
    {"tile", true, 'T', READING},
    {"nodata", true, 'n', READING | COMMAND_EXPORT},
    {"no-mask", false, 'k', READING},
    {"scale", true, '*', READING},
    {"offset", true, '+', READING},
    {"units", true, 'u', READING | COMMAND_EXPORT},
    {"max-error", true, 'e', READING},
    {"srid", true, 'i', READING},
    {"options", true, 'o', READING},
    {"mosaic", false, 'M', READING},
    {"stack", false, 'K', READING},
    {"separate", false, 'S', READING},
    {"origin", true, 'O', READING},
    {"from-postgis", true, 'P', COMMAND_IMPORT},
    {"append", false, 'A', COMMAND_IMPORT},
    {"update", false, 'E', COMMAND_IMPORT},
    {"renumber", false, '#', COMMAND_IMPORT},
    {"replace", false, 'R', COMMAND_IMPORT},
    {"query", true, 'q', WRITING},
    {"source", true, 's', WRITING},
    {"band", true, 'b', WRITING},
    {"region", true, 'r', WRITING},
    {"format", true, 'f', COMMAND_EXPORT},
    {"name", true, 'a', COMMAND_EXPORT},
    {"co", true, 'c', COMMAND_EXPORT},
    {"colormap", true, 'm', COMMAND_RENDER},
    {"range", true, 'g', COMMAND_RENDER},
    {"max-size", true, 'x', COMMAND_RENDER},
    {"help", false, 'H', ANY_COMMAND},
};

static command parse_command(const char *word, const char *grib_library)
{
    static const char *const names[] = {"import", "export", "render", "info"};

    for (size_t i = 0; i < SC_LENGTH(names); i++) {
        if (text_equal(word, names[i]))
            return (command)(1 << i);
    }
    if (text_is_one_of(word, "--help -? -h help"))
        help_show(ANY_COMMAND);
    if (text_is_one_of(word, "--version -V"))
        help_show_version(grib_library);
    if (word == NULL)
        fail_usage("name a command: import, export, render or info");
    fail_usage("\"%s\" is not a command; they are import, export, render and info", word);
}

static bool scan_integer(const char **text, int64_t least, int64_t *number)
{
    const char *start = *text;
    char *end;

    errno = 0;
    *number = strtoll(start, &end, 10);
    *text = end;
    return errno == 0 && end != start && *number >= least && *number <= INT32_MAX;
}

static int parse_integer(const char *option, const char *text, int least)
{
    const char *rest = text;
    int64_t number;

    if (!scan_integer(&rest, least, &number) || *rest != '\0')
        fail_usage("--%s takes a whole number from %d up, not \"%s\"", option, least, text);
    return (int)number;
}

static axis_numbers parse_axis_numbers(const char *option, const char *text, char separator,
                                       int64_t least, const char *example)
{
    axis_numbers numbers = {0};
    const char *rest = text;

    while (numbers.count < SC_MAX_DIMS &&
           scan_integer(&rest, least, &numbers.items[numbers.count++])) {
        if (*rest == '\0')
            return numbers;
        if (*rest++ != separator)
            break;
    }
    fail_usage("--%s takes up to %d numbers, as in %s, not \"%s\"", option, SC_MAX_DIMS, example,
               text);
}

static const sc_number *parse_nodata(const char *text)
{
    sc_number *number = allocate(1, sizeof *number);

    if (!text_to_number(text, number))
        fail_usage("--nodata takes a number or NaN, not \"%s\"", text);
    return number;
}

static const double *parse_finite(const char *option, const char *text)
{
    sc_number *number = allocate(1, sizeof *number);

    if (!text_to_number(text, number) || !isfinite(number->value))
        fail_usage("--%s takes a number, not \"%s\"", option, text);
    return &number->value;
}

/* An end that is left out is open. */
static sc_value_range parse_range(const char *text)
{
    char *low = text_format("%s", text), *comma = strchr(low, ',');
    sc_value_range range = {0};

    if (comma == NULL)
        fail_usage("--range takes LOW,HIGH, as in 0,3000, not \"%s\"", text);
    *comma = '\0';
    if (*low != '\0')
        range.low = (sc_value_bound){.present = true, .value = *parse_finite("range", low)};
    if (comma[1] != '\0')
        range.high = (sc_value_bound){.present = true, .value = *parse_finite("range", comma + 1)};
    if (range.low.present && range.high.present && range.low.value >= range.high.value)
        fail_usage("--range needs LOW under HIGH, not \"%s\"", text);
    return range;
}

static void parse_bands(arguments *given, const char *text)
{
    if (given->command != COMMAND_RENDER || strchr(text, ',') == NULL) {
        given->band = parse_integer("band", text, 1);
        return;
    }
    given->true_colour = parse_axis_numbers("band", text, ',', 1, "4,3,2");
    if (given->true_colour.count != 3)
        fail_usage("--band takes one band, or three for red, green and blue, not \"%s\"", text);
}

static void check_parsed(const char *option, sc_status status)
{
    if (status != SC_OK)
        fail_usage("--%s: %s", option, main_context()->error.message);
}

static void set_placement(arguments *given, placement wanted)
{
    if (given->placement != PLACE_UNSAID)
        fail_usage("give only one of --mosaic, --stack, --separate and --origin");
    given->placement = wanted;
}

static void add_creation_option(arguments *given, char *text)
{
    char **end = given->creation_options;

    if (text[0] == '=' || strchr(text, '=') == NULL)
        fail_usage("--co takes KEY=VALUE, not \"%s\"", text);
    while (*end != NULL)
        end++;
    *end = text;
}

/* The field of an option whose value is kept as it was typed, or NULL. */
static const char **text_field(arguments *given, int letter)
{
    static const char letters[] = "dhpUtqsfmua";
    const char **fields[] = {&given->database, &given->host,  &given->port,   &given->user,
                             &given->table,    &given->query, &given->source, &given->format,
                             &given->colormap, &given->units, &given->name};
    const char *found = strchr(letters, letter);

    return found != NULL ? fields[found - letters] : NULL;
}

/* The field of an option that only switches something on, or NULL. */
static bool *switch_field(arguments *given, int letter)
{
    static const char letters[] = "kAE#VR";
    bool *fields[] = {&given->no_mask,  &given->append,        &given->update,
                      &given->renumber, &given->all_variables, &given->replace};
    const char *found = strchr(letters, letter);

    return found != NULL ? fields[found - letters] : NULL;
}

static void apply_option(arguments *given, int letter, const char *name, char *value)
{
    switch (letter) {
    case 'T':
        given->tile = parse_axis_numbers(name, value, 'x', 1, "512x512");
        break;
    case 'n':
        given->nodata = parse_nodata(value);
        break;
    case '*':
        given->scale = parse_finite(name, value);
        if (*given->scale == 0)
            fail_usage("--scale cannot be 0");
        break;
    case '+':
        given->offset = parse_finite(name, value);
        break;
    case 'e':
        given->max_error = *parse_finite(name, value);
        check_parsed(name, sc_quantize_check(main_context(), given->max_error));
        break;
    case 'i':
        given->srid = parse_integer(name, value, 0);
        break;
    case 'o':
        check_parsed(name, sc_options_parse(main_context(), value, &given->options));
        break;
    case 'M':
        set_placement(given, PLACE_MOSAIC);
        break;
    case 'K':
        set_placement(given, PLACE_STACK);
        break;
    case 'S':
        set_placement(given, PLACE_SEPARATE);
        break;
    case 'O':
        set_placement(given, PLACE_ORIGIN);
        given->origin = parse_axis_numbers(name, value, ',', INT32_MIN, "13,1,1");
        break;
    case 'P':
        given->from_postgis = true;
        given->files = memcpy(allocate(1, sizeof value), &value, sizeof value);
        given->file_count = 1;
        break;
    case 'v':
        given->variables[given->variable_count++] = value;
        break;
    case 'b':
        parse_bands(given, value);
        break;
    case 'g':
        given->range = parse_range(value);
        break;
    case 'r':
        check_parsed(name, sc_box_parse(main_context(), value, &given->region));
        break;
    case 'c':
        add_creation_option(given, value);
        break;
    case 'x':
        given->max_size = parse_integer(name, value, 1);
        break;
    case 'H':
        help_show(given->command);
    default:
        if (switch_field(given, letter) != NULL)
            *switch_field(given, letter) = true;
        else
            *text_field(given, letter) = value;
    }
}

/* `words` start with the command's name. */
static void parse_options(int count, char **words, arguments *given)
{
    struct option options[SC_LENGTH(known_options) + 1] = {0};
    bool seen[SC_LENGTH(known_options)] = {0};

    for (size_t i = 0; i < SC_LENGTH(known_options); i++)
        options[i] = (struct option){known_options[i].name, known_options[i].has_value, NULL,
                                     known_options[i].letter};

    for (int letter; (letter = getopt_long(count, words, SHORT_OPTIONS, options, NULL)) != -1;) {
        size_t i = 0;

        if (letter == ':')
            fail_usage("%s needs a value", words[optind - 1]);
        if (letter == '?' && optopt == '?')
            help_show(given->command);
        if (letter == '?' && optopt != 0 && strncmp(words[optind - 1], "--", 2) != 0)
            fail_usage("there is no option -%c", optopt);
        if (letter == '?')
            fail_usage("there is no option %s", words[optind - 1]);
        while (known_options[i].letter != letter)
            i++;
        if (!(known_options[i].commands & (int)given->command))
            fail_usage("%s does not take --%s", words[0], known_options[i].name);
        if (seen[i] && letter != 'c' && letter != 'v')
            fail_usage("--%s is given twice", known_options[i].name);
        seen[i] = true;
        apply_option(given, letter, known_options[i].name, optarg);
    }
    if (!given->from_postgis) {
        given->files = words + optind;
        given->file_count = count - optind;
    } else if (optind < count) {
        fail_usage("give either files or --from-postgis, not also \"%s\"", words[optind]);
    }
}

static void check_reading(const arguments *given)
{
    if (given->file_count == 0)
        fail_usage("name a file to read");
    if (given->from_postgis && given->table == NULL)
        fail_usage("--from-postgis needs --table, to name the new table");

    if (given->renumber && (given->placement != PLACE_STACK || given->replace))
        fail_usage("--renumber goes with --stack, and not with --replace");

    bool adds = given->append || given->update;
    if (adds && given->replace)
        fail_usage("give only one of %s and --replace", given->update ? "--update" : "--append");
    if (given->all_variables && given->variable_count > 0)
        fail_usage("give only one of --variable and --all-variables");
    if (given->placement == PLACE_ORIGIN && given->file_count > 1)
        fail_usage("--origin places one file, not %d", given->file_count);
    if (given->command == COMMAND_IMPORT && given->placement == PLACE_UNSAID &&
        (given->file_count > 1 || adds))
        fail_usage("%s a placement:\n" HELP_PLACEMENTS, given->update   ? "--update needs"
                                                        : given->append ? "--append needs"
                                                                        : "several files need");
}

static void check_writing(const arguments *given)
{
    if (given->file_count != 1)
        fail_usage("name one file to write");
    if ((given->table == NULL) == (given->query == NULL))
        fail_usage("give either --table or --query");
    if (given->query != NULL && (given->source || given->variable_count > 0 || given->band))
        fail_usage("--source, --variable and --band go with --table, not with --query");
    if (given->true_colour.count > 0 && given->colormap != NULL)
        fail_usage("a picture of three bands takes no --colormap");
}

arguments arguments_parse(int count, char **words, const char *grib_library)
{
    arguments given = {.command = parse_command(count > 1 ? words[1] : NULL, grib_library),
                       .variables = allocate((size_t)count, sizeof(char *)),
                       .srid = -1,
                       .options = sc_options_default(),
                       .creation_options = allocate((size_t)count, sizeof(char *)),
                       .max_size = DEFAULT_PICTURE_SIZE};

    parse_options(count - 1, words + 1, &given);
    if ((int)given.command & READING)
        check_reading(&given);
    else
        check_writing(&given);
    given.append |= given.update || given.renumber;
    return given;
}
