/* seacow export. */
#ifndef SEACOW_CLI_EXPORT_H
#define SEACOW_CLI_EXPORT_H

#include "cli/base/arguments.h"

void export_run(const arguments *given);

#endif
