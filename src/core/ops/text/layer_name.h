/*
 * A layer's name as text: a relation, and any parts in parentheses, as in
 * public.era(band=2,variable='t2m'). The relation's name is passed on as it is written, because
 * the rules for identifiers are the server's.
 */
#ifndef SEACOW_OPS_TEXT_LAYER_NAME_H
#define SEACOW_OPS_TEXT_LAYER_NAME_H

#include "core/base/context.h"

/* The columns by which a layer can be a part of a relation, in the order of the arguments. */
typedef enum sc_layer_part {
    SC_PART_BAND,
    SC_PART_VARIABLE,
    SC_PART_SOURCE,
    SC_PARTS
} sc_layer_part;

extern const char *const sc_part_names[SC_PARTS];

typedef struct sc_layer_name {
    char *relation;        /* all that precedes the first "(" outside double quotes */
    char *parts[SC_PARTS]; /* NULL where the layer takes all; a band is in decimal digits */
} sc_layer_name;

/* False for bad syntax, with no error recorded. */
bool sc_layer_name_parse(sc_context *ctx, const char *text, sc_layer_name *name);

char *sc_layer_name_print(sc_context *ctx, const sc_layer_name *name);

#endif
