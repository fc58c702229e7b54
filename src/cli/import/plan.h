/* What an import is going to store: its files, where each goes, and how it is cut into tiles. */
#ifndef SEACOW_CLI_PLAN_H
#define SEACOW_CLI_PLAN_H

#include "cli/base/cuts.h"
#include "cli/read/source.h"

typedef struct box_list {
    sc_box *items;
    size_t count, capacity;
} box_list;

/* Boxes are in stored positions, which may have one axis more in front than the file has. */
typedef struct placed_file {
    source source;
    sc_box bounds;
    sc_georeference georeference;
    box_list own;    /* what its tiles cover */
    box_list shared; /* the rest of the bounds, which a neighbour has already */
    cut_grid tiles;
} placed_file;

typedef struct plan {
    const arguments *given;
    placed_file *files; /* in the order of loading */
    int count;
} plan;

/* Describes the files, each as a raster of its own. */
plan plan_describe(const arguments *given);

/* Chooses the tiles, once the files are placed, and requires that they can be stored. */
void plan_cut(plan *self);

/* "seacow(int16, 2)", or as much of it as the files agree on. */
char *plan_column_type(const plan *self);

/* Over all bands. */
uint64_t placed_tile_count(const placed_file *file);
uint64_t placed_raw_bytes(const placed_file *file);

sc_spec placed_spec(const placed_file *file, int band, const sc_box *box,
                    const sc_options *options);

/* A box of stored positions in the file's own. */
sc_box placed_to_file(const placed_file *file, const sc_box *box);

/* The names and coordinates of a stored axis. */
const source_axis *placed_axis(const placed_file *file, int axis);

static inline int placed_gained_axes(const placed_file *file)
{
    return file->bounds.ndims - file->source.shape.ndims;
}

void box_list_add(box_list *list, const sc_box *box);

#endif
