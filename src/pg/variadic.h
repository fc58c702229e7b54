/*
 * Functions that end in `VARIADIC seacow[]`. To build that list, PostgreSQL fetches each array
 * whole and copies it. So each has a twin, NAME_unpacked, that ends in `VARIADIC "any"` and reads
 * by TOAST slice, and a support function that makes the planner call the twin.
 */
#ifndef SEACOW_PG_VARIADIC_H
#define SEACOW_PG_VARIADIC_H

#include "postgres.h"

#include "fmgr.h"
#include "nodes/primnodes.h"

enum {
    SCPG_MAX_VARIADIC_ARRAYS = 26
};

typedef struct ScVariadicArrays {
    int count; /* 0 if one of them is NULL */
    Datum datums[SCPG_MAX_VARIADIC_ARRAYS];
} ScVariadicArrays;

/* The arrays of the function's last argument. `name` is for errors. */
ScVariadicArrays scpg_variadic_packed(FunctionCallInfo fcinfo, const char *name);

/* The twin's arguments from `first` on. It is an error unless each has the type `array_type`. */
ScVariadicArrays scpg_variadic_unpacked(FunctionCallInfo fcinfo, const char *name, int first,
                                        Oid array_type);

/* For a support function's request: the call of the twin, or NULL if it must stay as it is. */
FuncExpr *scpg_variadic_unpack(Node *request, const char *twin);

#endif
