/* The way into a file: chooses its driver and its variable, and describes it as a source. */
#ifndef SEACOW_CLI_DESCRIBE_H
#define SEACOW_CLI_DESCRIBE_H

#include "cli/base/arguments.h"
#include "cli/read/source.h"

/*
 * Describes a file as the arguments ask, and leaves it closed. `variable` may be NULL if the file
 * has no more than one.
 */
source source_describe(const char *path, const char *variable, const arguments *given);

/* The variables to choose from; none for a plain raster. */
name_list source_variables(const char *path);

#endif
