/* CRC-32C (Castagnoli), the checksum of stored values. */
#ifndef SEACOW_BASE_CHECKSUM_H
#define SEACOW_BASE_CHECKSUM_H

#include "core/base/integer.h"

/* Extends `checksum`, which is 0 for no bytes, over `size` more bytes. */
uint32_t sc_checksum(uint32_t checksum, const uint8_t *bytes, size_t size);

enum {
    SC_CHECKSUM_LANES = 4
};

/*
 * Extends four checksums, each over `size` bytes of its own. This takes hardly longer than one
 * does, because the processor works on the others while it waits for each step's result.
 */
void sc_checksums(uint32_t checksums[SC_CHECKSUM_LANES],
                  const uint8_t *const bytes[SC_CHECKSUM_LANES], size_t size);

/* As sc_checksum, without the processor's instruction. */
uint32_t sc_checksum_portable(uint32_t checksum, const uint8_t *bytes, size_t size);

#endif
