/* The kernels for x86-64 processors with AVX-512 and VBMI2: Ice Lake, Zen 4 and later. */
#include "core/kernels/kernels.h"

#ifdef __x86_64__
#include "core/kernels/vector/avx512.h"
#include "core/kernels/vector/table.h"
#endif

const sc_kernels *sc_kernels_avx512(void)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512vbmi") &&
        __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("bmi2"))
        return &table;
#endif
    return NULL;
}
