/* The modifier of the seacow type, as in seacow(int16) and seacow(int16, 2). */
#ifndef SEACOW_PG_TYPES_TYPMOD_H
#define SEACOW_PG_TYPES_TYPMOD_H

#include "pg/bridge.h"

#include "core/ops/convert/convert.h"

/* Unless `*datum` suits `typmod`, replaces it with its values in the modifier's cell type. */
sc_status scpg_typmod_apply(sc_context *ctx, Datum *datum, int32 typmod, sc_rounding rounding);

#endif
