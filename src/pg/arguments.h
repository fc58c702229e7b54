/* Turns the SQL types that many functions share into the core's, and back. */
#ifndef SEACOW_PG_ARGUMENTS_H
#define SEACOW_PG_ARGUMENTS_H

#include "pg/bridge.h"

#include "fmgr.h"

#include "core/ops/text/number.h"
#include "core/store/array.h"

/* Converts a seacow_box, which SQL declares with this INTERNALLENGTH. */
#define SCPG_BOX_BYTES 52
sc_box scpg_box_from_datum(Datum datum);
Datum scpg_box_to_datum(const sc_box *box);

/*
 * An int[] with one element for each axis; returns how many. More than SC_MAX_DIMS elements, a NULL
 * element or several dimensions are an error that names the argument as `name`.
 */
int scpg_integers_from_datum(Datum datum, const char *name, int64_t *integers);

/* The same, and an error unless there are `ndims`. */
void scpg_position_from_datum(Datum datum, const char *name, int ndims, int64_t *position);

/* Like scpg_integers_from_datum, but a NULL element is allowed, and becomes `open_end`. */
int scpg_ends_from_datum(Datum datum, const char *name, int64_t open_end, int64_t *ends);

/* Open ends become NULL elements. */
Datum scpg_integers_to_datum(int count, const int64_t *integers);

/* An axis counted from 1 as one counted from 0; an error unless an array of `ndims` has it. */
int scpg_axis_from_datum(Datum datum, int ndims);

/* Converts a numeric. One that float8 cannot hold is an error. */
sc_number scpg_number_from_datum(Datum datum);
Datum scpg_numeric_of_integer(sc_i128 integer);

/* Gives a numeric that reads back as `value`. PostgreSQL's own cast keeps only 15 digits. */
Datum scpg_numeric_of_double(double value);

/*
 * These convert a numrange. A bound that float8 cannot hold is an error, which the first raises and
 * the second returns.
 */
sc_value_range scpg_value_range_from_datum(Datum datum);
sc_status scpg_value_range_read(sc_context *ctx, Datum datum, sc_value_range *range);

/* The keys of `array` that a numrange takes, or NULL when it takes everything. */
const sc_key_set *scpg_keys_from_datum(sc_context *ctx, const sc_array *array, Datum datum);

/* The positions of a spec with loaded axes whose times are in a tstzrange; false for none. */
bool scpg_during(Datum datum, const sc_spec *spec, sc_box *region);

/* The same, but a period that is open at both ends takes every position, and needs no time axis. */
bool scpg_period_region(Datum datum, const sc_spec *spec, sc_box *region);

/* The timestamptz at an index of a loaded axis. It is NULL where there is none. */
NullableDatum scpg_time_at(const sc_axis *axis, int64_t index);

/* Parses storage options from a text datum. */
sc_options scpg_options_from_datum(sc_context *ctx, Datum datum);

/* Adds a row to the result of a function that has called InitMaterializedSRF. */
void scpg_return_row(FunctionCallInfo fcinfo, Datum *values, bool *nulls);

#endif
