/* Which EPSG codes stand for longitude and latitude in degrees. */
#ifndef SEACOW_STORE_SRID_H
#define SEACOW_STORE_SRID_H

#include <stdbool.h>
#include <stdint.h>

/* Whether any code from `least` to `greatest` does. */
bool sc_any_srid_is_geographic(int32_t least, int32_t greatest);

static inline bool sc_srid_is_geographic(int32_t srid)
{
    return sc_any_srid_is_geographic(srid, srid);
}

#endif
