/* The two ways to make the section. For one plan and the same cells, they give the same bytes. */
#ifndef SEACOW_STORE_PREFIX_SUMS_MAKE_H
#define SEACOW_STORE_PREFIX_SUMS_MAKE_H

#include "core/store/prefix_sums/prefix_sums.h"
#include "core/store/prefix_sums/section.h"

/* From the cells. It stops early once the section is longer than `most_bytes`. */
sc_status sc_section_build(sc_context *ctx, const sc_sum_plan *plan, size_t most_bytes,
                           sc_section_writer *out);

/* From the original's section, if the plan of that still suits `array`. */
sc_status sc_section_update(sc_context *ctx, sc_array *array, const sc_cell_edit *edit,
                            sc_section_writer *out, bool *updated);

#endif
