/* Reads spatial_ref_sys as a catalog, so that neither the role nor the search path matters. */
#include "pg/functions/shared.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "executor/spi.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "core/store/spec.h"
#include "pg/postgis/projection.h"

/* A copy of the row that `key` finds, or NULL. */
static HeapTuple find_row(Relation table, Oid index, ScanKey key)
{
    SysScanDesc scan = systable_beginscan(table, index, OidIsValid(index), NULL, 1, key);
    HeapTuple row = heap_copytuple(systable_getnext(scan));

    systable_endscan(scan);
    return row;
}

Oid scpg_extension_schema(const char *name)
{
    Relation extensions = table_open(ExtensionRelationId, AccessShareLock);
    ScanKeyData key;

    ScanKeyInit(&key, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
                CStringGetDatum(name));
    HeapTuple row = find_row(extensions, ExtensionNameIndexId, &key);
    table_close(extensions, AccessShareLock);

    return row != NULL ? ((Form_pg_extension)GETSTRUCT(row))->extnamespace : InvalidOid;
}

/* A column's text in upper case; empty for NULL. */
static const char *column_text(Relation table, HeapTuple row, const char *name)
{
    TupleDesc columns = RelationGetDescr(table);
    char *text = SPI_getvalue(row, columns, SPI_fnumber(columns, name));

    for (char *next = text; next != NULL && *next != '\0'; next++)
        *next = (char)pg_ascii_toupper((unsigned char)*next);
    return text != NULL ? text : "";
}

/* For both versions of well-known text. A projected system contains its geographic one. */
static bool wkt_is_geographic(const char *wkt)
{
    static const char degree[] = "0.01745329", grad[] = "0.01570796"; /* in radians */
    bool has_angles = strstr(wkt, "GEOGCS") != NULL || strstr(wkt, "ELLIPSOIDAL") != NULL;
    bool projected = strstr(wkt, "PROJCS") != NULL || strstr(wkt, "PROJCRS") != NULL ||
                     strstr(wkt, "PROJECTEDCRS") != NULL;

    return has_angles && !projected && strstr(wkt, degree) != NULL && strstr(wkt, grad) == NULL;
}

/* A row may describe its system in any of three ways, which PostGIS tries in this order. */
static bool row_is_geographic(Relation table, HeapTuple row)
{
    const char *wkt = column_text(table, row, "srtext");
    const char *proj = column_text(table, row, "proj4text");

    if (strcmp(column_text(table, row, "auth_name"), "EPSG") == 0 &&
        sc_srid_is_geographic((int32)strtol(column_text(table, row, "auth_srid"), NULL, 10)))
        return true;
    if (strchr(wkt, '[') != NULL)
        return wkt_is_geographic(wkt);
    return strstr(proj, "PROJ=LON") != NULL || strstr(proj, "PROJ=LAT") != NULL;
}

void scpg_georeference_identify(sc_georeference *georeference)
{
    if (georeference->geographic || georeference->srid == 0)
        return;

    Oid systems = get_relname_relid("spatial_ref_sys", scpg_extension_schema("postgis"));
    if (!OidIsValid(systems))
        return;

    Relation table = table_open(systems, AccessShareLock);
    ScanKeyData key;

    ScanKeyInit(&key, get_attnum(systems, "srid"), BTEqualStrategyNumber, F_INT4EQ,
                Int32GetDatum(georeference->srid));
    Oid index = get_relname_relid("spatial_ref_sys_pkey", RelationGetNamespace(table));
    HeapTuple row = find_row(table, index, &key);

    georeference->geographic = row != NULL && row_is_geographic(table, row);
    table_close(table, AccessShareLock);
}
