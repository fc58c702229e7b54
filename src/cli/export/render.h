/* seacow render. */
#ifndef SEACOW_CLI_RENDER_H
#define SEACOW_CLI_RENDER_H

#include "cli/base/arguments.h"

void render_run(const arguments *given);

#endif
