/* What T_sources and T_axes say about the selected tiles. For a query they say less. */
#ifndef SEACOW_CLI_NOTES_H
#define SEACOW_CLI_NOTES_H

#include "cli/base/attribute_list.h"
#include "cli/base/database.h"
#include "cli/export/selection.h"

/* Each is NULL where the sources do not say, or disagree. */
typedef struct notes {
    const char *wkt, *units;
    const sc_number *nodata;
} notes;

typedef struct axis_notes {
    const char *name, *units, *calendar;
    double *values;      /* one for each position of the selection; NaN where no source has one */
    bool in_other_units; /* than the sources', which differ in theirs */
    const char *problem; /* why there are no values although the sources have some, or NULL */
} axis_notes;

notes notes_fetch(const selection *tiles);
axis_notes notes_fetch_axis(const selection *tiles, int axis);
const char *notes_fetch_band_name(const selection *tiles, const selected_band *band);

/* The units of all bands, or else those among a band's own attributes; NULL if it has none. */
const char *notes_band_units(const notes *all, const attribute_list *own);

/*
 * An SRID that no register defines, such as 0, says nothing of a query's reference system. The
 * imported tables that the query read may. A row for each WKT that those tables have under the
 * selection's SRID. Since any georeference can have SRID 0, there only the sources count on whose
 * grid the selection lies.
 */
PGresult *tables_read_systems(const selection *tiles);

/* What those tables call an axis of the map, or NULL, and its values; NaN where unknown. */
axis_notes tables_read_map_axis(const selection *tiles, int axis);

#endif
