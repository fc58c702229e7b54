/* The program's commands. */
#ifndef SEACOW_CLI_COMMANDS_H
#define SEACOW_CLI_COMMANDS_H

#include "cli/base/arguments.h"

void import_run(const arguments *given);
void info_run(const arguments *given);
void export_run(const arguments *given);
void render_run(const arguments *given);

#endif
