/* The variables of a GRIB file: which fields belong together, and under what name. */
#ifndef SEACOW_CLI_GRIB_CATALOG_H
#define SEACOW_CLI_GRIB_CATALOG_H

#include "cli/read/grib/field.h"

typedef struct grib_variable {
    const char *name; /* the short name, and the traits that tell it from others of that name */
    const char *short_name, *traits[GRIB_TRAITS];
    const char *long_name, *units; /* or NULL */
    unsigned named_traits;         /* a bit for each that the name has */
    bool from_ncep;
    grib_field *fields; /* at least one, in the order of the file */
    size_t count, capacity;
} grib_variable;

typedef struct grib_catalog {
    const char *address, *path; /* as for grib_reader_open */
    grib_variable *variables;
    size_t count, capacity;
} grib_catalog;

/* Reads through the file the first time that it is asked for, and keeps the result. */
const grib_catalog *grib_catalog_of(const char *address, const char *path);

/*
 * Whether `name` is the variable's short name, followed by any of its traits in their order. Thus
 * one name can serve for files in which the variable has different neighbours.
 */
bool grib_variable_answers_to(const grib_variable *variable, const char *name);

#endif
