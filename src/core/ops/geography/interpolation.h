/*
 * The weights with which cells count at a place between their centres, for samples and warps alike.
 * A distance is from the place to a cell's centre along one axis, in cells.
 */
#ifndef SEACOW_OPS_GEOGRAPHY_INTERPOLATION_H
#define SEACOW_OPS_GEOGRAPHY_INTERPOLATION_H

#include <math.h>

static inline double sc_linear_weight(double distance)
{
    double d = fabs(distance);

    return d < 1 ? 1 - d : 0;
}

/* Keys' cubic convolution with a = -0.5, also known as the Catmull-Rom spline. */
static inline double sc_cubic_weight(double distance)
{
    double d = fabs(distance);

    if (d <= 1)
        return (1.5 * d - 2.5) * d * d + 1;
    return d < 2 ? ((2.5 - 0.5 * d) * d - 4) * d + 2 : 0;
}

#endif
