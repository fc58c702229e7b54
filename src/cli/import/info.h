/* seacow info. */
#ifndef SEACOW_CLI_INFO_H
#define SEACOW_CLI_INFO_H

#include "cli/base/arguments.h"

void info_run(const arguments *given);

#endif
