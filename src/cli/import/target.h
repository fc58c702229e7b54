/* The table that an import fills. */
#ifndef SEACOW_CLI_TARGET_H
#define SEACOW_CLI_TARGET_H

#include "cli/base/table_name.h"
#include "cli/import/plan.h"

typedef struct target {
    table_name name;
    bool is_new;
    bool numbers_itself; /* its id column has a default */
    int64_t next_id;
} target;

/*
 * Waits for other imports into the table. Afterwards it is either there to be appended to, with
 * the two tables beside it, or its names are free.
 */
target target_claim(const arguments *given);

void target_create(const target *table, const plan *files);

/* Builds a new table's indexes, which is faster after the load than during it. */
void target_index(const target *table);

void target_analyze(const target *table);

#endif
