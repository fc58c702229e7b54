/* The kernels that every table takes from plain C, at each width, compiled as KERNEL says. */
#ifndef SEACOW_KERNELS_PLAIN_LOOPS_H
#define SEACOW_KERNELS_PLAIN_LOOPS_H

#include "core/kernels/plain/bits.h"
#include "core/kernels/plain/focal.h"
#include "core/kernels/plain/grouping.h"
#include "core/kernels/plain/lanes.h"
#include "core/kernels/plain/planes.h"
#include "core/kernels/plain/warp.h"

/* NOLINTBEGIN(readability-duplicate-include): templates */
#define WIDTH 8
#include "core/kernels/plain/keys.h"
#undef WIDTH

#define WIDTH 16
#include "core/kernels/plain/keys.h"
#include "core/kernels/plain/lift.h"
#undef WIDTH

#define WIDTH 32
#include "core/kernels/plain/floats.h"
#include "core/kernels/plain/keys.h"
#include "core/kernels/plain/lift.h"
#undef WIDTH

#define WIDTH 64
#include "core/kernels/plain/floats.h"
#include "core/kernels/plain/keys.h"
#include "core/kernels/plain/lift.h"
#undef WIDTH
/* NOLINTEND(readability-duplicate-include) */

#endif
