/*
 * A hidden folder beside the file to be written. The file is made there and moved into place when
 * it is whole; if the program ends early, the folder goes. If it is killed, the next export
 * to the same place removes it.
 */
#ifndef SEACOW_CLI_STAGING_H
#define SEACOW_CLI_STAGING_H

#include <stdbool.h>

/*
 * Returns where to write `path`. Files written beside that one are published with it. A Zarr store
 * is a folder, and may replace only another store.
 */
const char *staging_open(const char *path, bool is_zarr);

/* A place for a file that is not published. */
char *staging_work_file(const char *name);

/* Closes the stage. It is the program's last step, which signals no longer interrupt. */
void staging_publish(void);

#endif
