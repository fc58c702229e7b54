/* The modifier of the seacow type, as in seacow(int16) and seacow(int16, 2). */
#ifndef SEACOW_PG_TYPMOD_H
#define SEACOW_PG_TYPMOD_H

#include "pg/bridge.h"

#include "core/ops/convert.h"

/* `datum` itself if it suits `typmod`, or else its values in the modifier's cell type. */
Datum scpg_typmod_apply(sc_context *ctx, Datum datum, int32 typmod, sc_rounding rounding);

#endif
