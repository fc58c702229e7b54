/* The attributes of a variable. */
#ifndef SEACOW_CLI_ATTRIBUTES_H
#define SEACOW_CLI_ATTRIBUTES_H

#include "cli/read/source.h"

typedef struct number_list {
    sc_number *items;
    size_t count;
    bool floating; /* the file has them as floats */
} number_list;

/* NULL if there is none. */
char *attribute_text(GDALMDArrayH array, const char *name);

/* Empty if there is none. */
number_list attribute_numbers(GDALMDArrayH array, const char *name);

/* False unless it has exactly `count` numbers. */
bool attribute_doubles(GDALMDArrayH array, const char *name, size_t count, double *numbers);

/* GDAL presents these apart from the attributes in some formats, and among them in others. */
char *variable_units(GDALMDArrayH array);
sc_cell_format variable_format(GDALMDArrayH array, sc_cell_type type);

/* The variable that an attribute of the file's own calls `name`, or NULL. Release it. */
GDALMDArrayH variable_open_beside(GDALDatasetH dataset, const source *file, const char *name);

#endif
