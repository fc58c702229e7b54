/* Loops over the words of masks, which a compiler vectorises. They are compiled as KERNEL says. */
#ifndef SEACOW_KERNELS_PLAIN_BITS_H
#define SEACOW_KERNELS_PLAIN_BITS_H

#include "core/kernels/template.h"

KERNEL void pair_bits(uint64_t *restrict either, uint64_t *restrict both, size_t words)
{
    for (size_t word = 0; word < words; word++) {
        uint64_t first = either[word], second = both[word];

        either[word] = first | second;
        both[word] = first & second;
    }
}

/* The bits of word `word` whose index, modulo `line`, is not among the `stride` from `start`. */
SPECIALIZED uint64_t off_line_end(size_t word, size_t line, size_t start, size_t stride,
                                  uint64_t end_bits)
{
    return (word * 64 & (line - 1)) - start / 64 * 64 < stride ? ~end_bits : UINT64_MAX;
}

KERNEL void find_neighbours(const uint64_t *restrict averages, const uint64_t *restrict complete,
                            size_t words, size_t stride, size_t line, uint64_t *restrict before,
                            uint64_t *restrict after)
{
    uint64_t firsts = sc_low_bits((int)SC_MIN(stride, 64));

    for (size_t repeat = line; repeat < 64; repeat *= 2)
        firsts |= firsts << repeat;
    for (size_t word = 0; word < words; word++) {
        before[word] = off_line_end(word, line, 0, stride, firsts);
        after[word] =
            off_line_end(word, line, line - stride, stride, firsts << (line - stride) % 64);
    }
    if (averages == NULL)
        return;

    /*
     * Words loaded from outside `averages` do no harm: they are ANDed with bits that are clear by
     * now.
     */
    const uint64_t *previous = averages - (stride + 63) / 64, *next = averages + (stride + 63) / 64;
    if (stride >= 64) {
        for (size_t word = 0; word < words; word++) {
            before[word] &= complete[word] & previous[word];
            after[word] &= complete[word] & next[word];
        }
        return;
    }
    for (size_t word = 0; word < words; word++) {
        before[word] &=
            complete[word] & (averages[word] << stride | previous[word] >> (64 - stride));
        after[word] &= complete[word] & (averages[word] >> stride | next[word] << (64 - stride));
    }
}

/*
 * Each word is first integrated by itself, which vectorises. Only the carry between words is
 * serial.
 */
SPECIALIZED void integrate_near(uint64_t *mask, size_t words, size_t distance)
{
    uint64_t repeat = UINT64_MAX / sc_low_bits((int)distance), carry = 0;

    for (size_t word = 0; word < words; word++) {
        uint64_t own = mask[word];

        for (size_t shift = distance; shift < 64; shift *= 2)
            own ^= own << shift;
        mask[word] = own;
    }
    for (size_t word = 0; word < words; word++) {
        uint64_t own = mask[word];

        mask[word] = own ^ carry * repeat;
        carry ^= own >> (64 - distance);
    }
}

KERNEL void integrate(uint64_t *mask, size_t words, size_t distance)
{
    if (distance == 1) {
        integrate_near(mask, words, 1);
    } else if (distance == 16) {
        integrate_near(mask, words, 16);
    } else if (distance < 64) {
        integrate_near(mask, words, distance);
    } else {
        for (size_t column = 0, row = distance / 64; column < row; column++) {
            for (uint64_t word = column, sum = 0; word < words; word += row)
                mask[word] = sum ^= mask[word];
        }
    }
}

/*
 * For eight quotients, a byte each: the bit at which each one's unary code ends, from `start` on.
 */
SPECIALIZED uint64_t unary_ends(uint64_t quotients, uint64_t start)
{
    uint64_t sums = quotients + start;

    sums += sums << 8;
    sums += sums << 16;
    return sums + (sums << 32) + UINT64_C(0x0706050403020100);
}

/* Joins the unary codes of each 16 quotients into a word, which is 0 if they do not fit in one. */
SPECIALIZED void join_sixteens(const uint8_t *restrict quotients, size_t count,
                               uint64_t *restrict codes)
{
    for (size_t i = 0; i < count; i++) {
        uint64_t first = unary_ends(sc_load_word(quotients + 16 * i), 0);
        uint64_t second = unary_ends(sc_load_word(quotients + 16 * i + 8), (first >> 56) + 1);

        /* The first end that is over 63 is too small to have wrapped in its byte. */
        uint64_t fit = ((first | second) & EACH_BYTE(0xc0)) == 0, code = 0;

#pragma GCC unroll 8
        for (int shift = 0; shift < 64; shift += 8)
            code |= fit << (first >> shift & 63) | fit << (second >> shift & 63);
        codes[i] = code;
    }
}

typedef struct unary_stream {
    uint8_t *bytes;
    size_t position; /* in bits */
    uint64_t word;   /* the bits so far of the word that `position` is in */
} unary_stream;

/* `codes` is not 0, and ends at its highest set bit. */
SPECIALIZED void append_unary(unary_stream *stream, uint64_t codes)
{
    size_t start = stream->position;
    uint64_t word = stream->word | codes << start % 64, overflow = codes >> 1 >> (~start % 64);

    sc_store_word(stream->bytes + start / 64 * 8, word);
    stream->position += 64 - (size_t)__builtin_clzll(codes);
    stream->word = (word & (0 - (uint64_t)((start ^ stream->position) < 64))) | overflow;
}

KERNEL size_t write_unary(const uint8_t *quotients, size_t count, uint8_t *bytes)
{
    unary_stream stream = {.bytes = bytes};
    uint64_t codes[64];

    while (count >= 16) {
        size_t batch = SC_MIN(count / 16, SC_LENGTH(codes));

        join_sixteens(quotients, batch, codes);
        for (size_t i = 0; i < batch; i++, quotients += 16) {
            if (codes[i] != 0)
                append_unary(&stream, codes[i]);
            else
                for (size_t j = 0; j < 16; j++)
                    append_unary(&stream, UINT64_C(1) << quotients[j]);
        }
        count -= 16 * batch;
    }
    for (size_t i = 0; i < count; i++)
        append_unary(&stream, UINT64_C(1) << quotients[i]);
    sc_store_word(bytes + stream.position / 64 * 8, stream.word);
    return (stream.position + 7) / 8;
}

#endif
