/* CRC-32C by the processor's instruction where there is one, and otherwise by tables. */
#include "core/base/checksum.h"

#include "core/base/integer.h"

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#endif

/*
 * Entry [n][b] is what byte b adds to the state when n bytes follow it. A CRC is linear, so the
 * entries of the eight single bits give all 256.
 */
#define ENTRY(b, k0, k1, k2, k3, k4, k5, k6, k7)                                             \
    (((b)&1 ? k0##U : 0) ^ ((b)&2 ? k1##U : 0) ^ ((b)&4 ? k2##U : 0) ^ ((b)&8 ? k3##U : 0) ^ \
     ((b)&16 ? k4##U : 0) ^ ((b)&32 ? k5##U : 0) ^ ((b)&64 ? k6##U : 0) ^ ((b)&128 ? k7##U : 0))
#define ENTRIES_4(b, ...)                                                            \
    ENTRY(b, __VA_ARGS__), ENTRY((b) + 1, __VA_ARGS__), ENTRY((b) + 2, __VA_ARGS__), \
        ENTRY((b) + 3, __VA_ARGS__)
#define ENTRIES_16(b, ...)                                                                       \
    ENTRIES_4(b, __VA_ARGS__), ENTRIES_4((b) + 4, __VA_ARGS__), ENTRIES_4((b) + 8, __VA_ARGS__), \
        ENTRIES_4((b) + 12, __VA_ARGS__)
#define ENTRIES_64(b, ...)                                         \
    ENTRIES_16(b, __VA_ARGS__), ENTRIES_16((b) + 16, __VA_ARGS__), \
        ENTRIES_16((b) + 32, __VA_ARGS__), ENTRIES_16((b) + 48, __VA_ARGS__)
#define TABLE(...)                                                                             \
    {                                                                                          \
        ENTRIES_64(0, __VA_ARGS__), ENTRIES_64(64, __VA_ARGS__), ENTRIES_64(128, __VA_ARGS__), \
            ENTRIES_64(192, __VA_ARGS__)                                                       \
    }

static const uint32_t tables[8][256] = {
    TABLE(0xf26b8303, 0xe13b70f7, 0xc79a971f, 0x8ad958cf, 0x105ec76f, 0x20bd8ede, 0x417b1dbc,
          0x82f63b78),
    TABLE(0x13a29877, 0x274530ee, 0x4e8a61dc, 0x9d14c3b8, 0x3fc5f181, 0x7f8be302, 0xff17c604,
          0xfbc3faf9),
    TABLE(0xa541927e, 0x4f6f520d, 0x9edea41a, 0x38513ec5, 0x70a27d8a, 0xe144fb14, 0xc76580d9,
          0x8b277743),
    TABLE(0xdd45aab8, 0xbf672381, 0x7b2231f3, 0xf64463e6, 0xe964b13d, 0xd725148b, 0xaba65fe7,
          0x52a0c93f),
    TABLE(0x38116fac, 0x7022df58, 0xe045beb0, 0xc5670b91, 0x8f2261d3, 0x1ba8b557, 0x37516aae,
          0x6ea2d55c),
    TABLE(0xef306b19, 0xdb8ca0c3, 0xb2f53777, 0x6006181f, 0xc00c303e, 0x85f4168d, 0x0e045beb,
          0x1c08b7d6),
    TABLE(0x68032cc8, 0xd0065990, 0xa5e0c5d1, 0x4e2dfd53, 0x9c5bfaa6, 0x3d5b83bd, 0x7ab7077a,
          0xf56e0ef4),
    TABLE(0x493c7d27, 0x9278fa4e, 0x211d826d, 0x423b04da, 0x847609b4, 0x0d006599, 0x1a00cb32,
          0x34019664),
};

static uint32_t add_byte(uint32_t state, uint8_t byte)
{
    return state >> 8 ^ tables[0][(state ^ byte) & 0xff];
}

uint32_t sc_checksum_portable(uint32_t checksum, const uint8_t *bytes, size_t size)
{
    uint32_t state = ~checksum;
    size_t done = 0;

    for (; done + 8 <= size; done += 8) {
        uint64_t word = sc_load_word(bytes + done) ^ state;

        state = 0;
        for (int n = 0; n < 8; n++)
            state ^= tables[7 - n][word >> 8 * n & 0xff];
    }
    for (; done < size; done++)
        state = add_byte(state, bytes[done]);
    return ~state;
}

#if defined(__x86_64__)
#define HAS_INSTRUCTION __builtin_cpu_supports("sse4.2")

static uint64_t add_word(uint64_t state, uint64_t word)
{
    __asm__("crc32q %1, %0" : "+r"(state) : "rm"(word));
    return state;
}
#elif defined(__aarch64__) && (defined(__ARM_FEATURE_CRC32) || defined(__linux__))
#ifdef __ARM_FEATURE_CRC32
#define HAS_INSTRUCTION true
#else
#define HAS_INSTRUCTION (getauxval(AT_HWCAP) & HWCAP_CRC32)
#endif

static uint64_t add_word(uint64_t state, uint64_t word)
{
    __asm__(".arch_extension crc\ncrc32cx %w0, %w0, %x1" : "+r"(state) : "r"(word));
    return state;
}
#else
#define HAS_INSTRUCTION false
#define add_word(state, word) (state)
#endif

uint32_t sc_checksum(uint32_t checksum, const uint8_t *bytes, size_t size)
{
    uint64_t state = ~checksum;
    size_t words_end = HAS_INSTRUCTION ? size - size % 8 : 0;

    for (size_t done = 0; done < words_end; done += 8)
        state = add_word(state, sc_load_word(bytes + done));
    return sc_checksum_portable(~(uint32_t)state, bytes + words_end, size - words_end);
}

void sc_checksums(uint32_t checksums[SC_CHECKSUM_LANES],
                  const uint8_t *const bytes[SC_CHECKSUM_LANES], size_t size)
{
    uint64_t a = ~checksums[0], b = ~checksums[1], c = ~checksums[2], d = ~checksums[3];
    size_t words_end = HAS_INSTRUCTION ? size - size % 8 : 0;

    for (size_t done = 0; done < words_end; done += 8) {
        a = add_word(a, sc_load_word(bytes[0] + done));
        b = add_word(b, sc_load_word(bytes[1] + done));
        c = add_word(c, sc_load_word(bytes[2] + done));
        d = add_word(d, sc_load_word(bytes[3] + done));
    }

    uint64_t states[] = {a, b, c, d};
    for (int lane = 0; lane < SC_CHECKSUM_LANES; lane++)
        checksums[lane] = sc_checksum_portable(~(uint32_t)states[lane], bytes[lane] + words_end,
                                               size - words_end);
}
