/* How long a PCIDSK file and the files of its bands have to be. */
#ifndef SEACOW_CLI_PCIDSK_SIZE_H
#define SEACOW_CLI_PCIDSK_SIZE_H

#include "core/base/integer.h"

/* Calls `require_size` for each of these files. */
void pcidsk_check_sizes(const char *path, void (*require_size)(const char *path, uint64_t least));

#endif
