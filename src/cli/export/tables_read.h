/*
 * An SRID that no register defines, such as 0, says nothing of a query's reference system. The
 * imported tables that the query read may.
 */
#ifndef SEACOW_CLI_TABLES_READ_H
#define SEACOW_CLI_TABLES_READ_H

#include "cli/base/database.h"
#include "cli/export/selection.h"

/*
 * A row for each WKT that those tables have under the selection's SRID. Since any georeference can
 * have SRID 0, there only the sources count on whose grid the selection lies.
 */
PGresult *tables_read_systems(const selection *tiles);

#endif
