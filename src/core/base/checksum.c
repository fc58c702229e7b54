/* CRC-32C by the processor's instruction where there is one, and otherwise by tables. */
#include "core/base/checksum.h"

#include <string.h>

#define POLYNOMIAL UINT32_C(0x82f63b78) /* with its bits reversed */

enum {
    TABLES_PAY_FROM = 1024 /* bytes */
};

static uint32_t shift_out_byte(uint32_t state)
{
    for (int bit = 0; bit < 8; bit++)
        state = state >> 1 ^ (state & 1 ? POLYNOMIAL : 0);
    return state;
}

/* Entry [n][b] is what byte b adds to the state when n bytes follow it. */
static uint32_t add_words_by_table(uint32_t state, const uint8_t *bytes, size_t words)
{
    uint32_t table[8][256];

    for (uint32_t byte = 0; byte < 256; byte++)
        table[0][byte] = shift_out_byte(byte);
    for (int n = 1; n < 8; n++) {
        for (int byte = 0; byte < 256; byte++)
            table[n][byte] = table[n - 1][byte] >> 8 ^ table[0][table[n - 1][byte] & 0xff];
    }
    for (size_t i = 0; i < words; i++) {
        uint64_t word;

        memcpy(&word, bytes + i * 8, sizeof word);
        word ^= state;
        state = 0;
        for (int n = 0; n < 8; n++)
            state ^= table[7 - n][word >> 8 * n & 0xff];
    }
    return state;
}

uint32_t sc_checksum_portable(uint32_t checksum, const uint8_t *bytes, size_t size)
{
    uint32_t state = ~checksum;
    size_t done = 0;

    if (size >= TABLES_PAY_FROM) {
        state = add_words_by_table(state, bytes, size / 8);
        done = size / 8 * 8;
    }
    for (; done < size; done++)
        state = shift_out_byte(state ^ bytes[done]);
    return ~state;
}

#ifdef __x86_64__
__attribute__((target("sse4.2"))) static uint32_t checksum_sse42(uint32_t checksum,
                                                                 const uint8_t *bytes, size_t size)
{
    uint64_t state = ~checksum;
    size_t done = 0;

    for (; done + 8 <= size; done += 8) {
        uint64_t word;

        memcpy(&word, bytes + done, sizeof word);
        state = __builtin_ia32_crc32di(state, word);
    }
    for (; done < size; done++)
        state = __builtin_ia32_crc32qi((uint32_t)state, bytes[done]);
    return ~(uint32_t)state;
}
#endif

uint32_t sc_checksum(uint32_t checksum, const uint8_t *bytes, size_t size)
{
#ifdef __x86_64__
    if (__builtin_cpu_supports("sse4.2"))
        return checksum_sse42(checksum, bytes, size);
#endif
    return sc_checksum_portable(checksum, bytes, size);
}
