/* Chooses the kernel table for a context. Every table gives the same answers and stored bytes. */
#ifndef SEACOW_KERNELS_DISPATCH_H
#define SEACOW_KERNELS_DISPATCH_H

struct sc_kernels;

const struct sc_kernels *sc_kernels_portable(void);

/* NULL where the processor cannot run it. */
const struct sc_kernels *sc_kernels_avx2(void);
const struct sc_kernels *sc_kernels_avx512(void);

/* The fastest table that this processor can run. */
const struct sc_kernels *sc_kernels_fastest(void);

#endif
