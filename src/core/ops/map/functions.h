/* The operators and functions of map expressions that give NULL when an operand is NULL. */
#ifndef SEACOW_OPS_MAP_FUNCTIONS_H
#define SEACOW_OPS_MAP_FUNCTIONS_H

#include "core/kernels/lanes.h"

/* A function of one operand is given it as both `x` and `y`. */
typedef struct sc_map_function {
    const char *name;
    int operands;
    sc_lane_function *compute; /* NULL if it is `arithmetic`, which the kernels have */

    /* Optional: whether a result that is not finite comes from operands outside the domain. */
    bool (*is_undefined)(double x, double y);

    sc_arithmetic arithmetic;
} sc_map_function;

/* `name` is a symbol or is in small letters. With 0 `operands`, any number will do. */
const sc_map_function *sc_map_function_find(const char *name, int operands);

#endif
