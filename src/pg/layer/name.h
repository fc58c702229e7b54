/* A seacow_layer is stored as the text that it prints as, which always has a schema. */
#ifndef SEACOW_PG_LAYER_NAME_H
#define SEACOW_PG_LAYER_NAME_H

#include "postgres.h"

#include "core/ops/text/layer_name.h"

/* An sc_layer_name whose identifiers are apart, and without their quotes. */
typedef struct ScLayerName {
    char *schema, *relation;
    char *parts[SC_PARTS];
} ScLayerName;

/* Takes a stored layer's text apart, and looks nothing up. */
ScLayerName scpg_layer_name_parse(const char *text);

#endif
