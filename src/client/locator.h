/*
 * The text that names a raster, such as "dbname=gis table=dem". It is written as libpq's connection
 * strings are, with more keywords. It may hold a password, so no error quotes any of it.
 */
#ifndef SEACOW_CLIENT_LOCATOR_H
#define SEACOW_CLIENT_LOCATOR_H

#include "core/base/context.h"

enum {
    LOCATOR_MOST_SETTINGS = 64
};

/* Each keyword is there once. */
typedef struct locator {
    const char *keywords[LOCATOR_MOST_SETTINGS], *values[LOCATOR_MOST_SETTINGS];
    int count;
} locator;

/* Where a keyword is repeated, its last value counts. */
sc_status locator_parse(sc_context *ctx, const char *text, locator *result);

/* NULL if it is not set. */
const char *locator_get(const locator *self, const char *keyword);

/* It keeps the pointers. */
sc_status locator_set(sc_context *ctx, locator *self, const char *keyword, const char *value);

bool locator_is_secret(const char *keyword);

/* Text that reads back as the same settings, but for those that are secret. */
char *locator_print(sc_context *ctx, const locator *self);

#endif
