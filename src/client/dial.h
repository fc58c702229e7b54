/*
 * Connects with a locator's settings. Map servers and QGIS open a raster again and again, and a new
 * connection costs as much as reading dozens of tiles, so the last one is kept for a few seconds.
 */
#ifndef SEACOW_CLIENT_DIAL_H
#define SEACOW_CLIENT_DIAL_H

#include "client/connection.h"
#include "client/locator.h"

typedef struct dialled dialled;

/*
 * Sets `db->connection`, which may have failed, and `*line`. The keywords are libpq's, but for
 * those in `others`, which have spaces between them.
 */
void dial(client *db, const locator *settings, const char *others, dialled **line);

/* False after a fork. The parent goes on using the connection, so the child must leave it alone. */
bool dial_is_ours(const dialled *line);

/* Ends the transaction, and takes the connection from `db`. `line` may be NULL. It cannot fail. */
void dial_hang_up(client *db, dialled *line);

#endif
