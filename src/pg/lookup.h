/*
 * Reads single cells. The headers, trees and even cells of the TOASTed values that a statement
 * has read lately are kept, in bounded memory, so that a join of points to tiles reads little
 * twice.
 *
 *     ScLookup *lookup = scpg_lookup_open(datum);
 *     work out a position from scpg_lookup_spec(lookup)
 *     found = scpg_lookup_value(lookup, position, &value);
 */
#ifndef SEACOW_PG_LOOKUP_H
#define SEACOW_PG_LOOKUP_H

#include "pg/bridge.h"

#include "fmgr.h"

#include "core/store/header.h"

typedef struct ScLookup ScLookup;

/* Valid until the next call, and no longer than the datum and CurrentMemoryContext. */
ScLookup *scpg_lookup_open(Datum datum);

const sc_header *scpg_lookup_header(const ScLookup *lookup);

static inline const sc_spec *scpg_lookup_spec(const ScLookup *lookup)
{
    return &scpg_lookup_header(lookup)->spec;
}

/* `position` has the array's rank. False outside the bounds and at a NULL cell. */
bool scpg_lookup_value(ScLookup *lookup, const int64_t *position, double *value);

/*
 * A spec with its axes loaded, valid until the next look-up. The axes of a value that is not in a
 * TOAST table are kept in `function`'s fn_extra, for as long as it is given the same ones.
 */
const sc_spec *scpg_lookup_axes(FmgrInfo *function, Datum datum);

#endif
