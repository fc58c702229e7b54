/* CRC-32C (Castagnoli), the checksum of stored values. */
#ifndef SEACOW_BASE_CHECKSUM_H
#define SEACOW_BASE_CHECKSUM_H

#include "core/base/integer.h"

/* Extends `checksum`, which is 0 for no bytes, over `size` more bytes. */
uint32_t sc_checksum(uint32_t checksum, const uint8_t *bytes, size_t size);

/* The same without the processor's instruction. */
uint32_t sc_checksum_portable(uint32_t checksum, const uint8_t *bytes, size_t size);

#endif
