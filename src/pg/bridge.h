/* Runs the core inside the server: its memory, temporary files, interrupts, settings and errors. */
#ifndef SEACOW_PG_BRIDGE_H
#define SEACOW_PG_BRIDGE_H

#include "postgres.h"

#include "core/base/spool.h"

/* A core context together with the memory context that it allocates in. It must not be moved. */
typedef struct ScBridge {
    sc_memory memory;
    MemoryContext memory_context;
    sc_context context;
    sc_spill spill;
    struct BufFile *file; /* NULL while nothing has spilled */
} ScBridge;

/* The settings seacow.enable_custom_scan, seacow.enable_pruning and seacow.enable_simd. */
extern bool scpg_enable_custom_scan;
extern bool scpg_enable_pruning;
extern bool scpg_enable_simd;

/*
 * A context that follows the settings as they are now, and allocates in `memory_context`. Its
 * spools spill past five times work_mem, or past work_mem and 16 MB if that is less.
 */
sc_context *scpg_bridge_open(ScBridge *bridge, MemoryContext memory_context);

/* The same, living and allocating in CurrentMemoryContext. */
sc_context *scpg_context(void);

/* Raises the context's error, with its SQLSTATE, unless `status` is SC_OK. */
void scpg_check(const sc_context *ctx, sc_status status);

/* The same for an input function, whose fcinfo->context may catch the error; false if it did. */
struct Node;
bool scpg_check_input(const sc_context *ctx, sc_status status, struct Node *catcher);

/* A result of the core as a seacow or bytea datum, without a copy. */
Datum scpg_bytes_datum(sc_bytes bytes);

#endif
