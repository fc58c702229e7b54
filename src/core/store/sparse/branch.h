/*
 * The record of a node above the leaves: a table with a row of equal width for each child, so that
 * a search can pick one without reading the others, and then the children's summaries.
 */
#ifndef SEACOW_STORE_SPARSE_BRANCH_H
#define SEACOW_STORE_SPARSE_BRANCH_H

#include "core/store/sparse/sparse.h"
#include "core/store/summary_code.h"

enum {
    SC_MAX_BRANCH_BYTES = 2 + SC_SPARSE_CHILDREN * (8 * SC_MAX_DIMS + 14 + SC_MAX_SUMMARY_BYTES)
};

/* What a row gives the end of, counted over the children so far. */
typedef enum sc_branch_end {
    SC_END_OF_LEAVES,
    SC_END_OF_BODY,
    SC_END_OF_TREE,
    SC_END_OF_SUMMARY,
    SC_BRANCH_ENDS,
} sc_branch_end;

/* A record that is open for reading. Widths and places are in bits. */
typedef struct sc_branch {
    const sc_node *parent;
    sc_cell_type type;
    size_t children;
    sc_field_reader in;
    int index_widths[SC_MAX_DIMS], end_widths[SC_BRANCH_ENDS];
    size_t box_width, row_width;
    uint32_t size; /* of the record, in bytes */
} sc_branch;

/* Nodes need their box, summary, blocks and sizes; the parent's tree size is not used. */
void sc_branch_write(sc_field_writer *out, sc_cell_type type, const sc_node *parent,
                     const sc_node *children, size_t count);

/* The branch refers to `parent`, and lasts until the next fetch from the tree. */
sc_status sc_branch_open(sc_context *ctx, sc_array *array, const sc_node *parent,
                         sc_branch *branch);

/* The child whose box holds `position`, which is in the parent's; or the number of children. */
size_t sc_branch_find(const sc_branch *branch, const int64_t *position);

sc_status sc_branch_child(sc_context *ctx, const sc_branch *branch, size_t index, sc_node *child);

#endif
