/* The choice among the kernel tables. */
#include "core/kernels/dispatch.h"

#include <stddef.h>

const struct sc_kernels *sc_kernels_fastest(void)
{
    const struct sc_kernels *kernels = sc_kernels_avx512();

    if (kernels == NULL)
        kernels = sc_kernels_avx2();
    return kernels != NULL ? kernels : sc_kernels_portable();
}
