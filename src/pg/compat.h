/* Every difference between the PostgreSQL versions that seacow supports. */
#ifndef SEACOW_PG_COMPAT_H
#define SEACOW_PG_COMPAT_H

#include "postgres.h"

#include "utils/rangetypes.h"

#if PG_VERSION_NUM < 150000
#error "seacow needs PostgreSQL 15 or later"
#endif

/* The varlena macros left postgres.h in 16. */
#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#endif

/* From 16 on, an input function may hand its error to the caller, as for pg_input_is_valid. */
#if PG_VERSION_NUM < 160000
#define errsave(catcher, ...) ereport(ERROR, __VA_ARGS__)
#endif

/* The order of width_bucket's arithmetic, which decides the values at a bucket's very edge. */
#define SCPG_WIDTH_BUCKET_DIVIDES_FIRST (PG_VERSION_NUM >= 160000)

static inline RangeType *scpg_make_range(TypeCacheEntry *range_type, RangeBound *lower,
                                         RangeBound *upper)
{
#if PG_VERSION_NUM >= 160000
    return make_range(range_type, lower, upper, false, NULL);
#else
    return make_range(range_type, lower, upper, false);
#endif
}

#endif
