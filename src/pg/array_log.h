/*
 * The arrays that an aggregate has been given, kept for its final function to read. An array in a
 * TOAST table stays there. Others are copied, and go to a temporary file once they fill work_mem.
 */
#ifndef SEACOW_PG_ARRAY_LOG_H
#define SEACOW_PG_ARRAY_LOG_H

#include "pg/bridge.h"

#include "fmgr.h"

#include "core/store/array.h"

/* Starts zeroed, and lives in the aggregate's memory. */
typedef struct ScArrayLog {
    sc_array_list list;
    size_t capacity;
} ScArrayLog;

/* The memory that an aggregate's states live in. It is an error outside an aggregate. */
MemoryContext scpg_aggregate_context(FunctionCallInfo fcinfo);

/* The state that a transition function was given, or for a group's first row a zeroed one. */
void *scpg_aggregate_state(FunctionCallInfo fcinfo, size_t size);

/* What a transition function returns to leave its state as it is. */
Datum scpg_aggregate_skip(FunctionCallInfo fcinfo);

/*
 * A budget of work_mem and a temporary file, shared by the groups whose states are in one memory
 * context. It is for a transition function, and is NULL in a window function.
 */
sc_spill *scpg_aggregate_spill(FunctionCallInfo fcinfo);

/* A context for a final function. The value that it builds may spill too. */
sc_context *scpg_final_context(void);

/* From a transition or combine function. `datum` is a seacow, or any other varlena. */
void scpg_array_log_add(FunctionCallInfo fcinfo, ScArrayLog *log, Datum datum);

/*
 * The same for a caller with memory and a spool of its own, which the log then points into. The
 * source comes from scpg_source, or is in memory.
 */
void scpg_array_log_keep(ScBridge *bridge, sc_spool *spool, ScArrayLog *log,
                         const sc_source *source);

#endif
