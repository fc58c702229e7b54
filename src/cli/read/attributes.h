/* The attributes of a variable, and the missing cells that they declare. */
#ifndef SEACOW_CLI_ATTRIBUTES_H
#define SEACOW_CLI_ATTRIBUTES_H

#include "cli/read/source.h"

/* NULL if there is none. */
char *attribute_text(GDALMDArrayH array, const char *name);

/* False unless it has exactly `count` numbers. */
bool attribute_doubles(GDALMDArrayH array, const char *name, size_t count, double *numbers);

/* GDAL presents these apart from the attributes in some formats, and among them in others. */
char *variable_units(GDALMDArrayH array);
sc_cell_format variable_format(GDALMDArrayH array, sc_cell_type type);

/* Whether the attributes say that cells, which have the width of `type`, are unsigned. */
bool variable_is_unsigned(GDALMDArrayH array, sc_cell_type type);

/* The variable that an attribute of the file's own calls `name`, or NULL. Release it. */
GDALMDArrayH variable_open_beside(GDALDatasetH dataset, const source *file, const char *name);

/* Adds the variable's fill and missing values, and what lies outside its valid range. */
void attributes_find_missing(GDALMDArrayH array, const source *file, source_band *band);

#endif
