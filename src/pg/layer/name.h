/*
 * A seacow_layer is stored as the text that it prints as: a relation's qualified name, and any
 * parts in parentheses, as in public.era(variable='t2m').
 */
#ifndef SEACOW_PG_LAYER_NAME_H
#define SEACOW_PG_LAYER_NAME_H

#include "postgres.h"

/* The columns by which a layer can be a part of a relation, in the order of the arguments. */
typedef enum ScLayerPart {
    SCPG_PART_BAND,
    SCPG_PART_VARIABLE,
    SCPG_PART_SOURCE,
    SCPG_PARTS
} ScLayerPart;

extern const char *const scpg_part_names[SCPG_PARTS];

typedef struct ScLayerName {
    char *schema, *relation;
    char *parts[SCPG_PARTS]; /* NULL where the layer takes all; a band is in decimal digits */
} ScLayerName;

/* Takes a stored layer's text apart, and looks nothing up. */
ScLayerName scpg_layer_name_parse(const char *text);

#endif
