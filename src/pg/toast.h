/* Opens seacow datums for the core, reading by TOAST slice. */
#ifndef SEACOW_PG_TOAST_H
#define SEACOW_PG_TOAST_H

#include "pg/bridge.h"

#include "core/store/array.h"

/*
 * Reads the first TOAST chunk only, unless PostgreSQL compressed the value. The array lives in the
 * context's memory, and may point into the datum.
 */
sc_array *scpg_array_open(sc_context *ctx, Datum datum);

/* The datum's bytes, unread. The source points into the datum, unless that is in a TOAST table. */
sc_source scpg_source(MemoryContext memory_context, Datum datum);

/* Whether it is in a TOAST table uncompressed, so that reading it again and again is cheap. */
bool scpg_can_stay_in_toast(Datum datum);

/* If that holds for a source's datum, makes a source in other memory for it, and returns true. */
bool scpg_source_share(MemoryContext memory_context, const sc_source *source, sc_source *shared);

/*
 * These are for a datum in a TOAST table. They give the most memory that its source can hold, and
 * release that memory.
 */
size_t scpg_source_bytes(const sc_source *source);
void scpg_source_release(const sc_source *source);

#endif
