/* The scale and offset of cells that come from HDF4 or HDF-EOS. */
#ifndef SEACOW_CLI_CALIBRATION_H
#define SEACOW_CLI_CALIBRATION_H

#include "cli/read/source.h"

/*
 * Gives a band the scale and offset that its file means, or those of the arguments. A file whose
 * meaning is in doubt is a failure, unless the arguments settle it.
 */
void calibration_apply(const source *file, source_band *band, const arguments *given);

#endif
