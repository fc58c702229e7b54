/*
 * Threads that encode the tiles of one slab while the next is read. Each hands its tile over when
 * its turn comes, so the order is fixed, and no queue of finished tiles builds up.
 */
#ifndef SEACOW_CLI_WORKERS_H
#define SEACOW_CLI_WORKERS_H

#include "cli/import/slab.h"

typedef struct workers workers;

/* Called for one tile at a time. */
typedef void tile_sink(void *state, const placed_file *file, int band, sc_bytes tile);

/* One for each core that the program may use. */
int workers_count(void);

workers *workers_start(const sc_options *options, tile_sink *sink, void *state);

/* Waits for a slab that nobody is using. Read into it, then submit it. */
slab *workers_next_slab(workers *team);
void workers_submit(workers *team);

/* Waits for the last tile, and ends the threads. */
void workers_finish(workers *team);

#endif
