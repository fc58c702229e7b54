/* The layout of codec=sparse: leaves of cells in boxes that do not overlap, under a tree. */
#ifndef SEACOW_STORE_SPARSE_H
#define SEACOW_STORE_SPARSE_H

#include "core/store/builder.h"

enum {
    SC_SPARSE_CHILDREN = 16,
    SC_MAX_SPARSE_LEVELS = 100,
};

/* The header's layout parameters. These numbers are stored. */
enum {
    SC_PARAMETER_LEAVES,
    SC_PARAMETER_ROOT_LEVEL,
    SC_SPARSE_PARAMETERS,
};

extern const sc_layout sc_sparse_layout;
extern const sc_builder sc_sparse_builder;

#endif
