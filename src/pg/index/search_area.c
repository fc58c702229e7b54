/* The functions that make the right-hand side of `&&&`. */
#include "pg/index/search_area.h"

#include "catalog/pg_type.h"
#include "utils/array.h"
#include "utils/geo_decls.h"

Datum scpg_search_area_datum(const sc_area *area, const int32_t *srid)
{
    Datum numbers[] = {Float8GetDatum(area->west), Float8GetDatum(area->south),
                       Float8GetDatum(area->east), Float8GetDatum(area->north),
                       Float8GetDatum(srid != NULL ? *srid : 0)};

    return PointerGetDatum(construct_array(numbers, (int)SC_LENGTH(numbers) - (srid == NULL),
                                           FLOAT8OID, sizeof(double), true, TYPALIGN_DOUBLE));
}

sc_area scpg_area_from_datum(Datum datum)
{
    const BOX *box = DatumGetBoxP(datum);
    return (sc_area){box->low.x, box->low.y, box->high.x, box->high.y};
}

PG_FUNCTION_INFO_V1(seacow_search_area_of_point);
Datum seacow_search_area_of_point(PG_FUNCTION_ARGS)
{
    double x = PG_GETARG_FLOAT8(0), y = PG_GETARG_FLOAT8(1);
    return scpg_search_area_datum(&(sc_area){x, y, x, y}, NULL);
}

PG_FUNCTION_INFO_V1(seacow_search_area_of_box);
Datum seacow_search_area_of_box(PG_FUNCTION_ARGS)
{
    sc_area area = scpg_area_from_datum(PG_GETARG_DATUM(0));
    return scpg_search_area_datum(&area, NULL);
}
