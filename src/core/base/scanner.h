/* The steps that the small text parsers share. They ignore the locale. */
#ifndef SEACOW_BASE_SCANNER_H
#define SEACOW_BASE_SCANNER_H

#include <stdbool.h>
#include <string.h>

static inline bool sc_is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static inline bool sc_is_letter(char character)
{
    return (character | 0x20) >= 'a' && (character | 0x20) <= 'z';
}

static inline void sc_scan_spaces(const char **text)
{
    while (**text == ' ' || (**text >= '\t' && **text <= '\r'))
        ++*text;
}

/* Moves past any spaces, and then past `symbol` if that comes next. */
static inline bool sc_scan_symbol(const char **text, char symbol)
{
    sc_scan_spaces(text);
    if (**text != symbol)
        return false;
    ++*text;
    return true;
}

/* The same for a word of small letters, which the text may have in any case. */
static inline bool sc_scan_word(const char **text, const char *word)
{
    sc_scan_spaces(text);

    const char *next = *text;
    for (; *word != '\0'; word++, next++) {
        if ((sc_is_letter(*next) ? *next | 0x20 : *next) != *word)
            return false;
    }
    *text = next;
    return true;
}

static inline bool sc_scan_end(const char **text)
{
    sc_scan_spaces(text);
    return **text == '\0';
}

/* Whether the text is that word and nothing else, but for spaces. */
static inline bool sc_is_word(const char *text, const char *word)
{
    return sc_scan_word(&text, word) && sc_scan_end(&text);
}

/* Whether `length` characters, in any case, are one of some words with a space between each two. */
static inline bool sc_is_one_of(const char *text, size_t length, const char *words)
{
    while (*words != '\0') {
        size_t own = strcspn(words, " "), same = 0;

        while (same < own && own == length &&
               (sc_is_letter(text[same]) ? text[same] | 0x20 : text[same]) == words[same])
            same++;
        if (same == own)
            return true;
        words += own + (words[own] == ' ');
    }
    return false;
}

#endif
