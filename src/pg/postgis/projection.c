/* Transforms a batch of points as one line string, and halves a batch that PROJ rejects. */
#include "pg/postgis/projection.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/syscache.h"

#include "core/ops/shapes/wkb.h"
#include "pg/catalog.h"
#include "pg/compat.h"

enum {
    /* PROJ cannot be interrupted, and takes up to a few microseconds for a point. */
    MOST_POINTS_IN_CALL = 1024,
    LINE_STRING_WITH_SRID = 0x20000002,

    /* PostGIS would fold a larger one into its range, with no more than a notice. */
    MAX_POSTGIS_SRID = 999999,

    PROJ_NO_INVERSE = 4098,
};

typedef struct Projection {
    int32 from_srid, to_srid;
    FmgrInfo from_wkb, transform, to_wkb;
    bool is_optional, is_missing; /* PROJ has no inverse for a few projections */
} Projection;

/* A line needs two points, so a single one is written twice. */
static Datum line_through(Projection *self, const sc_point *points, size_t count)
{
    uint32 start[] = {LINE_STRING_WITH_SRID, (uint32)self->from_srid, (uint32)Max(count, 2)};
    size_t size = VARHDRSZ + 1 + sizeof start + start[2] * sizeof *points;
    bytea *wkb = palloc(size);
    uint8_t *next = (uint8_t *)VARDATA(wkb);

    SET_VARSIZE(wkb, size);
    *next++ = SC_WKB_LITTLE_ENDIAN;
    next = sc_wkb_put(sc_wkb_put(next, start, sizeof start), points, count * sizeof *points);
    if (count == 1)
        (void)sc_wkb_put(next, points, sizeof *points);
    return FunctionCall1(&self->from_wkb, PointerGetDatum(wkb));
}

/* PROJ's number, which ends the message in brackets; 0 for any other error. */
static long proj_error_number(const ErrorData *error)
{
    const char *bracket = strrchr(error->message, '(');

    if (error->sqlerrcode != ERRCODE_INTERNAL_ERROR || bracket == NULL ||
        strncmp(error->message, "transform: ", strlen("transform: ")) != 0)
        return 0;
    return strtol(bracket + 1, NULL, 10);
}

/* Unlike a missing file or a network failure. Before PROJ 8 all the numbers were negative. */
static bool blames_a_point(long number)
{
    return number < 0 || (number >= 2048 && number < 4096);
}

/*
 * Returns 0 if a point has no image. PostGIS reports that only as an error, which it raises after
 * it has finished with spatial_ref_sys, and while it holds nothing but memory. So that one error
 * can be caught without a subtransaction, which a parallel worker could not start.
 */
static Datum try_transform(Projection *self, Datum line)
{
    MemoryContext memory = CurrentMemoryContext;
    volatile Datum image = 0;

    PG_TRY();
    {
        image = FunctionCall2(&self->transform, line, Int32GetDatum(self->to_srid));
    }
    PG_CATCH();
    {
        MemoryContextSwitchTo(memory);

        long number = proj_error_number(CopyErrorData());
        self->is_missing = self->is_optional && number == PROJ_NO_INVERSE;
        if (!self->is_missing && !blames_a_point(number))
            PG_RE_THROW();
        FlushErrorState();
    }
    PG_END_TRY();
    return image;
}

/* The points are finite. */
static void transform_batch(Projection *self, sc_point *points, size_t count)
{
    CHECK_FOR_INTERRUPTS();

    Datum image = self->is_missing ? 0 : try_transform(self, line_through(self, points, count));
    if (image != 0) {
        const bytea *wkb = DatumGetByteaP(FunctionCall1(&self->to_wkb, image));

        memcpy(points, (const char *)wkb + VARSIZE(wkb) - count * sizeof *points,
               count * sizeof *points);
    } else if (count == 1) {
        points[0].x = NAN;
    } else {
        transform_batch(self, points, count / 2);
        transform_batch(self, points + count / 2, count - count / 2);
    }
}

static bool is_finite(sc_point point)
{
    return isfinite(point.x) && isfinite(point.y);
}

static void transform_points(void *state, sc_point *points, size_t count)
{
    MemoryContext memory =
        AllocSetContextCreate(CurrentMemoryContext, "seacow projection", ALLOCSET_DEFAULT_SIZES);
    MemoryContext caller = MemoryContextSwitchTo(memory);

    for (size_t first = 0, end = 0; first < count; first = Max(end, first + 1)) {
        end = first;
        while (end < Min(count, first + MOST_POINTS_IN_CALL) && is_finite(points[end]))
            end++;
        if (end > first)
            transform_batch(state, points + first, end - first);
        MemoryContextReset(memory);
    }
    for (size_t i = 0; i < count; i++) {
        if (!is_finite(points[i]))
            points[i] = (sc_point){NAN, NAN};
    }
    MemoryContextSwitchTo(caller);
    MemoryContextDelete(memory);
}

void scpg_postgis_check_srid(int32 srid)
{
    if (srid > MAX_POSTGIS_SRID)
        ereport(ERROR, (errcode(ERRCODE_NUMERIC_VALUE_OUT_OF_RANGE),
                        errmsg("SRID %d is past the greatest that PostGIS has, %d", srid,
                               MAX_POSTGIS_SRID)));
}

static void check_srid(int32 srid, int32 other)
{
    if (srid == 0)
        ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
                        errmsg("cannot transform between SRID %d and the unknown SRID 0", other),
                        errhint("Set the missing one with seacow_set_transform or ST_SetSRID.")));
    scpg_postgis_check_srid(srid);
}

sc_projection scpg_projection(int32 from_srid, int32 to_srid)
{
    if (from_srid == to_srid)
        return (sc_projection){0};
    check_srid(from_srid, to_srid);
    check_srid(to_srid, from_srid);
    if (!OidIsValid(scpg_extension_schema("seacow_postgis")))
        ereport(ERROR, (errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
                        errmsg("going between SRIDs %d and %d needs the extension seacow_postgis",
                               from_srid, to_srid),
                        errhint("Run CREATE EXTENSION seacow_postgis CASCADE.")));

    Oid geometry = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("geometry"),
                                   ObjectIdGetDatum(scpg_extension_schema("postgis")));
    Projection *self = palloc0(sizeof *self);

    self->from_srid = from_srid;
    self->to_srid = to_srid;
    fmgr_info(scpg_postgis_function(geometry, "geometry", (Oid[]){BYTEAOID}, 1, geometry),
              &self->from_wkb);
    fmgr_info(
        scpg_postgis_function(geometry, "st_transform", (Oid[]){geometry, INT4OID}, 2, geometry),
        &self->transform);
    fmgr_info(scpg_postgis_function(geometry, "bytea", &geometry, 1, BYTEAOID), &self->to_wkb);
    return (sc_projection){.transform = transform_points, .state = self};
}

sc_projection scpg_optional_projection(int32 from_srid, int32 to_srid)
{
    sc_projection projection = scpg_projection(from_srid, to_srid);

    if (!sc_projection_is_identity(&projection))
        ((Projection *)projection.state)->is_optional = true;
    return projection;
}

sc_projection scpg_projection_with_reverse(int32 from_srid, int32 to_srid)
{
    sc_projection projection = scpg_projection(from_srid, to_srid);

    if (!sc_projection_is_identity(&projection)) {
        sc_projection *reverse = palloc(sizeof *reverse);

        *reverse = scpg_optional_projection(to_srid, from_srid);
        projection.reverse = reverse;
    }
    return projection;
}
