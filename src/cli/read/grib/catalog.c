/* Sorts a file's fields into variables, and names those. */
#include "cli/read/grib/catalog.h"

#include <stdlib.h>
#include <string.h>

#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/grib/grid.h"
#include "cli/read/grib_file.h"

enum {
    CENTRE_NCEP = 7
};

static bool is_same_variable(const grib_variable *a, const grib_variable *b)
{
    bool same = text_equal(a->short_name, b->short_name);

    for (int trait = 0; same && trait < GRIB_TRAITS; trait++)
        same = text_equal(a->traits[trait], b->traits[trait]);
    return same;
}

/* The variable that is like `kind`. If there is none, it adds one without fields. */
static grib_variable *find_or_add(grib_catalog *catalog, const grib_variable *kind)
{
    size_t at = 0;

    while (at < catalog->count && !is_same_variable(&catalog->variables[at], kind))
        at++;
    if (at == catalog->count) {
        catalog->variables = sc_reserve(main_context(), catalog->variables, &catalog->capacity,
                                        ++catalog->count, sizeof *kind);
        catalog->variables[at] = *kind;
        catalog->variables[at].fields = NULL;
        catalog->variables[at].count = catalog->variables[at].capacity = 0;
    }
    return &catalog->variables[at];
}

/* Adds the field to the variable that is like `kind`. Returns that variable if it is new. */
static grib_variable *add_field(grib_catalog *catalog, const grib_variable *kind,
                                const grib_field *field)
{
    grib_variable *variable = find_or_add(catalog, kind);

    variable->fields = sc_reserve(main_context(), variable->fields, &variable->capacity,
                                  variable->count + 1, sizeof *field);
    variable->fields[variable->count++] = *field;
    return variable->count == 1 ? variable : NULL;
}

/* `grids` has the definitions that the file has shown so far. */
static char *name_grid(grib_reader *reader, name_list *grids)
{
    char *definition = grib_grid_definition(reader);
    size_t at = 0;

    while (at < grids->count && !text_equal(grids->items[at], definition))
        at++;
    if (at == grids->count)
        name_list_add(grids, definition);
    free(definition);
    return text_format("grid%zu", at + 1);
}

/* A probability has the parameter, and so the name and the units, of the quantity it is about. */
static void read_names(grib_reader *reader, grib_variable *variable)
{
    variable->long_name = grib_text(reader, "name");
    variable->units = grib_text(reader, "units");
    if (grib_number(reader, "probabilityType") >= 0) {
        variable->long_name =
            text_format("Probability: %s %s",
                        variable->long_name != NULL ? variable->long_name : variable->short_name,
                        variable->traits[GRIB_PRODUCT]);
        variable->units = "%";
    }
}

static grib_catalog read_fields(const char *address, const char *path)
{
    grib_reader *reader = grib_reader_open(address, path);
    grib_catalog catalog = {.address = address, .path = path};
    name_list grids = {0};

    for (grib_field field; grib_reader_next(reader, &field.location);) {
        grib_variable kind = {.short_name = grib_short_name(reader)}, *added;

        for (grib_trait trait = 0; trait < GRIB_TRAITS; trait++)
            kind.traits[trait] =
                trait == GRIB_GRID ? name_grid(reader, &grids) : grib_trait_read(reader, trait);
        grib_field_read(reader, &field);
        if ((added = add_field(&catalog, &kind, &field)) != NULL) {
            read_names(reader, added);
            added->from_ncep = grib_number(reader, "centre") == CENTRE_NCEP;
            continue;
        }
        free((char *)kind.short_name);
        for (int trait = 0; trait < GRIB_TRAITS; trait++)
            free((char *)kind.traits[trait]);
    }
    grib_reader_close(reader);
    return catalog;
}

/* Two layers such as 0.44-0.72 and 0.44-1 would have the same coordinate on a level axis. */
static bool has_layers_on_one_level(const grib_variable *variable)
{
    for (const grib_field *a = variable->fields; a < variable->fields + variable->count; a++) {
        const grib_field *b = variable->fields;

        while (b->coordinates[GRIB_LEVEL] != a->coordinates[GRIB_LEVEL])
            b++;
        if (a->layer[0] != b->layer[0] || a->layer[1] != b->layer[1])
            return true;
    }
    return false;
}

/*
 * NCEP's forecasts give a sum such as precipitation twice for each time: over the last few hours,
 * and then since the start of the forecast. In its first hours the two are the same period.
 */
static bool is_running_total(const grib_variable *variable, const grib_field *field)
{
    const double *ours = field->coordinates;

    if (!text_equal(variable->traits[GRIB_STEP_TYPE], "accum") ||
        ours[GRIB_PERIOD] != ours[GRIB_STEP])
        return false;
    for (const grib_field *other = variable->fields; other < variable->fields + variable->count;
         other++) {
        const double *theirs = other->coordinates;
        bool same_place = true;

        for (int axis = 0; same_place && axis < GRIB_AXES; axis++)
            same_place = axis == GRIB_PERIOD || theirs[axis] == ours[axis];

        bool repeats =
            variable->from_ncep && theirs[GRIB_PERIOD] == ours[GRIB_PERIOD] && other < field;
        if (same_place && (theirs[GRIB_PERIOD] < ours[GRIB_PERIOD] || repeats))
            return true;
    }
    return false;
}

/* Divides the variables by the traits that only a comparison of their fields shows. */
static grib_catalog divide_variables(const grib_catalog *whole)
{
    grib_catalog divided = {.address = whole->address, .path = whole->path};

    for (const grib_variable *from = whole->variables; from < whole->variables + whole->count;
         from++) {
        bool by_layer = has_layers_on_one_level(from);
        grib_variable kind = *from;

        for (const grib_field *field = from->fields; field < from->fields + from->count; field++) {
            if (by_layer)
                kind.traits[GRIB_LAYER] = text_format("%g-%g", field->layer[0], field->layer[1]);
            kind.traits[GRIB_FROM_START] = is_running_total(from, field) ? "fromStart" : "";
            add_field(&divided, &kind, field);
        }
    }
    return divided;
}

/* A bit for each trait that is the first to tell the variable from one of its namesakes. */
static unsigned find_needed_traits(const grib_catalog *catalog, const grib_variable *variable)
{
    unsigned needed = 0;

    for (const grib_variable *other = catalog->variables;
         other < catalog->variables + catalog->count; other++) {
        int trait = 0;

        if (!text_equal(other->short_name, variable->short_name))
            continue;
        while (trait < GRIB_TRAITS && text_equal(other->traits[trait], variable->traits[trait]))
            trait++;
        needed |= 1U << trait;
    }
    return needed;
}

static void set_name(grib_variable *variable, unsigned traits)
{
    char *name = text_format("%s", variable->short_name);

    for (int trait = 0; trait < GRIB_TRAITS; trait++) {
        if (traits & 1U << trait && variable->traits[trait][0] != '\0')
            text_append(&name, "_", variable->traits[trait]);
    }
    variable->name = name;
    variable->named_traits = traits;
}

static grib_catalog *find_catalog(const char *address, const char *path)
{
    static grib_catalog **known;
    static size_t count, capacity;

    for (size_t i = 0; i < count; i++) {
        if (text_equal(known[i]->path, path))
            return known[i];
    }

    grib_catalog whole = read_fields(address, path), *catalog = allocate(1, sizeof *catalog);
    *catalog = divide_variables(&whole);
    for (size_t i = 0; i < catalog->count; i++)
        set_name(&catalog->variables[i], find_needed_traits(catalog, &catalog->variables[i]));
    known = sc_reserve(main_context(), known, &capacity, count + 1, sizeof *known);
    return known[count++] = catalog;
}

const grib_catalog *grib_catalog_of(const char *address, const char *path)
{
    return find_catalog(address, path);
}

/* The files of a mosaic have one variable on different grids. */
static grib_variable *find_kind(grib_catalog *kinds, const grib_variable *variable)
{
    grib_variable kind = *variable;

    kind.traits[GRIB_GRID] = kind.traits[GRIB_GRID_SIZE] = "";
    return find_or_add(kinds, &kind);
}

void grib_name_together(char *const *paths, int count)
{
    grib_catalog **catalogs = allocate((size_t)count, sizeof(grib_catalog *)), kinds = {0};

    for (int i = 0; i < count; i++) {
        const char *address = grib_find(paths[i]);

        progress_show("reading headers", (uint64_t)i, (uint64_t)count);
        catalogs[i] = address != NULL ? find_catalog(address, paths[i]) : NULL;
        for (size_t k = 0; catalogs[i] != NULL && k < catalogs[i]->count; k++)
            find_kind(&kinds, &catalogs[i]->variables[k])->named_traits |=
                catalogs[i]->variables[k].named_traits;
    }
    for (int i = 0; i < count; i++) {
        for (size_t k = 0; catalogs[i] != NULL && k < catalogs[i]->count; k++)
            set_name(&catalogs[i]->variables[k],
                     find_kind(&kinds, &catalogs[i]->variables[k])->named_traits);
    }
    sc_release(main_context(), kinds.variables);
    free(catalogs);
}

/* The rest of `text` after `word`, if that is followed by "_" or the end; otherwise NULL. */
static const char *after_word(const char *text, const char *word)
{
    size_t length = strlen(word);

    if (strncmp(text, word, length) != 0 || (text[length] != '_' && text[length] != '\0'))
        return NULL;
    return text + length;
}

bool grib_variable_answers_to(const grib_variable *variable, const char *name)
{
    const char *rest = after_word(name, variable->short_name);

    for (int trait = 0; rest != NULL && *rest != '\0' && trait < GRIB_TRAITS; trait++) {
        const char *after = after_word(rest + 1, variable->traits[trait]);

        rest = after != NULL ? after : rest;
    }
    return rest != NULL && *rest == '\0';
}
