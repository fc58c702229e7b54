/* Reads the rows of a layer by a query, so with the caller's privileges, row security and snapshot.
 */
#ifndef SEACOW_PG_LAYER_RELATION_H
#define SEACOW_PG_LAYER_RELATION_H

#include "pg/layer/name.h"

#include "executor/spi.h"

typedef struct ScLayerRelation {
    ScLayerName name;
    Oid tile_type;           /* seacow */
    const char *tile_column; /* quoted */
    const char *query;       /* it ends in a WHERE clause */
    bool has_part[SC_PARTS];

    /* It is one table without row security, so no setting can change which rows it has. */
    bool is_plain;
    Oid table, file;
} ScLayerRelation;

/* Finds and locks the relation of a layer's text. The result is in CurrentMemoryContext. */
ScLayerRelation scpg_layer_relation(const char *layer);

/* Which parts differ among some rows. Start with zeros and `memory`. */
typedef struct ScPartsSeen {
    MemoryContext memory;
    bool differ[SC_PARTS];

    /* Private. */
    bool any;
    NullableDatum first[SC_PARTS];
} ScPartsSeen;

/* The tile lasts until it returns, and so does CurrentMemoryContext. False ends the reading. */
typedef bool (*ScTileVisitor)(void *state, Datum tile);

/* A relation's query, perhaps with more conditions: its text, or else a plan and its parameters. */
typedef struct ScLayerQuery {
    const char *text;
    SPIPlanPtr plan;
    ParamListInfo parameters;
} ScLayerQuery;

/* Shows the visitor each tile that is not NULL, after adding its row to `parts`. */
void scpg_layer_read(const ScLayerQuery *query, ScPartsSeen *parts, ScTileVisitor visit,
                     void *state);

#endif
