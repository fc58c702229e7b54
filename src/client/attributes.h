/* Named text and numbers that describe a file, a variable, a band or an axis. */
#ifndef SEACOW_CLIENT_ATTRIBUTES_H
#define SEACOW_CLIENT_ATTRIBUTES_H

#include "client/connection.h"
#include "core/base/cell_type.h"

/* What GDAL knows of a band besides its metadata. NetCDF reserves names with an underscore. */
#define COLOUR_ATTRIBUTE "_colour"         /* its colour interpretation, such as "Red" */
#define CATEGORIES_ATTRIBUTE "_categories" /* the name of each class, from class 0 */
#define PALETTE_ATTRIBUTE "_palette"       /* a colour list, such as "11=#466b9f,41=#68ab5f" */
#define UNITS_ATTRIBUTE "_units"           /* where the bands of a file differ in units */

typedef struct attribute {
    const char *name;
    const char **values; /* in UTF-8; numbers are written with every digit */
    size_t count;
    bool is_numeric;
    sc_cell_type type; /* of the numbers */
} attribute;

/* Start with `{0}`. */
typedef struct attribute_list {
    attribute *items;
    size_t count, capacity;
} attribute_list;

/* Whether each value is a number that `type` holds. */
bool attribute_fits(const attribute *item, sc_cell_type type);

/* NULL if there is none. */
const attribute *attribute_list_find(const attribute_list *list, const char *name);

/* The first value of that attribute, or NULL. */
const char *attribute_list_text(const attribute_list *list, const char *name);

/* The attributes as GDAL's metadata: a list of "name=value" that ends with NULL. */
char **attribute_list_metadata(const client *db, const attribute_list *list);

#endif
