/* What an import is going to store: its files, where each goes, and how it is cut into tiles. */
#ifndef SEACOW_CLI_PLAN_H
#define SEACOW_CLI_PLAN_H

#include "cli/base/arguments.h"
#include "cli/base/cuts.h"
#include "cli/base/table_name.h"
#include "cli/import/boxes.h"
#include "cli/read/source.h"

/* Boxes are in stored positions, which may have one axis more in front than the file has. */
typedef struct placed_file {
    source source;
    int number;        /* of its path among the arguments, from 0 */
    const char *label; /* its path for messages, with the variable if there are several */
    sc_box bounds;
    int stack_axis; /* the one along which --stack places it */
    sc_georeference georeference;
    sc_axis axes[SC_MAX_DIMS]; /* for its tiles; plain until tile_axes_assign */
    box_list own;              /* what its tiles cover */
    box_list shared;           /* the rest of the bounds, which a neighbour has already */
    sc_tile_grid tiles;
    double max_error;            /* 0 if the cells are stored as they are */
    sc_cell_type quantized_type; /* otherwise the type of the tiles whose cells fit it */
} placed_file;

/* The whole import, or one of its rasters, which is a run of the whole's files. */
typedef struct plan {
    const arguments *given;
    placed_file *files; /* one for each variable of each path, in the order of loading */
    int count;
    bool by_variable; /* each variable is a raster; else the files are one, whatever they call it */

    /* For the whole: the files that are placed together, in the order of placing. */
    struct plan *rasters;
    int raster_count;

    /* For a raster. */
    const struct existing_raster *existing; /* what it continues, or NULL */
    sc_georeference earlier_grid;           /* on which to number a new raster, if present */
} plan;

/* Describes the files, each at position 1. */
plan plan_describe(const arguments *given);

const placed_file *plan_with_most_axes(const plan *self);

/* Chooses the tiles, once the files are placed, and requires that they can be stored. */
void plan_cut(plan *self);

/* The modifiers in "seacow(int16, 2)". Each is NULL unless the files agree on it. */
typedef struct column_type {
    const char *cell_type, *ndims;
} column_type;

column_type plan_column_type(const plan *self);

/* Over all bands. */
uint64_t placed_tile_count(const placed_file *file);
uint64_t placed_raw_bytes(const placed_file *file);

sc_spec placed_spec(const placed_file *file, int band, const sc_box *box,
                    const sc_options *options);

/* A box of stored positions in the file's own. */
sc_box placed_to_file(const placed_file *file, const sc_box *box);

/* The names and coordinates of a stored axis. */
const source_axis *placed_axis(const placed_file *file, int axis);
void placed_rename_axis(placed_file *file, int axis, const char *name);

/* Adds an axis one cell long in front. */
void placed_gain_axis(placed_file *file);

/* Moves the file along an axis, so that it starts at `index`. */
void placed_move_to(placed_file *file, int axis, int64_t index);

/* The dates of a file's stack axis that are known. `first` is NULL if it has none. */
typedef struct period {
    const sc_moment *first, *last;
} period;

period period_of_file(const placed_file *file);

/* A stack grows along axis 1, or along the time axis if axis 1 is a map's. Either may be NULL. */
int choose_stack_axis(const char *const *names, const char *const *units, int ndims);

static inline int64_t placed_first_step(const placed_file *file)
{
    return file->bounds.lower[file->stack_axis];
}

static inline int64_t placed_step_count(const placed_file *file)
{
    return sc_box_extent(&file->bounds, file->stack_axis);
}

static inline int placed_gained_axes(const placed_file *file)
{
    return file->bounds.ndims - file->source.shape.ndims;
}

/*
 * Spares an import the tiles that would lie wholly in the gaps between a source's parts. Cuts `own`
 * down to the tiles that meet a part. The work follows the parts, not the bounds.
 */
void gaps_leave_out(placed_file *file);

/* The shape of tiles, and where they start. `wanted` is --tile, which may be empty. */
sc_tile_grid tile_shape_choose(const sc_box *bounds, const axis_numbers *wanted, const char *path);

/*
 * The SRIDs of files whose reference systems have no EPSG code, or had none when a table began.
 * Gives each file the SRID under which `table` has its system already, or else one from
 * spatial_ref_sys. `table` is NULL if it is new. Call this before the files are placed.
 */
void srids_assign(plan *files, const table_name *table);

#endif
