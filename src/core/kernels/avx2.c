/* The kernels for x86-64 processors with AVX2 and BMI2. */
#include "core/kernels/kernels.h"

#ifdef __x86_64__
#include "core/kernels/vector/avx2.h"
#include "core/kernels/vector/table.h"
#endif

const sc_kernels *sc_kernels_avx2(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi2"))
        return &table;
#endif
    return NULL;
}
