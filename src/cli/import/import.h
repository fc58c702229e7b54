/* seacow import. */
#ifndef SEACOW_CLI_IMPORT_H
#define SEACOW_CLI_IMPORT_H

#include "cli/base/arguments.h"

void import_run(const arguments *given);

#endif
