/* Parts of an array as SQL results, for both the functions and the subscripts. */
#ifndef SEACOW_PG_FUNCTIONS_SELECT_H
#define SEACOW_PG_FUNCTIONS_SELECT_H

#include "pg/bridge.h"

#include "core/base/box.h"

/* The overlap of a seacow datum with `region`; `*is_null` is set if there is none. */
Datum scpg_window(Datum datum, const sc_box *region, bool *is_null);

#endif
