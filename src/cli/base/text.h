/* Strings for messages and SQL. Each result is newly allocated. */
#ifndef SEACOW_CLI_TEXT_H
#define SEACOW_CLI_TEXT_H

#include "core/base/box.h"
#include "core/ops/text/number.h"

char *text_format(const char *format, ...) SC_PRINTF(1) __attribute__((returns_nonnull));

/* NULL for NULL and for "". */
char *text_or_null(const char *text);

/* Adds `item` to `*list`, which starts as NULL. */
void text_append(char **list, const char *separator, const char *item);

/* Either may be NULL. */
bool text_equal(const char *a, const char *b);

/* These two ignore letter case. `words` are separated by spaces. */
bool text_ends_with(const char *text, const char *ending);
bool text_is_one_of(const char *text, const char *words);

/* A PostgreSQL array literal, whose items may be NULL. */
char *text_of_array(const char *const *items, size_t count);

char *text_of_box(const sc_box *box);
char *text_of_position(int ndims, const int64_t *position);
char *text_of_shape(const sc_box *box); /* "512x512" */
char *text_of_bytes(uint64_t bytes);    /* "3.2 MB" */
char *text_of_count(uint64_t count, const char *noun);

/* With every digit, and as PostgreSQL reads it. */
char *text_of_number(const sc_number *number);

static inline sc_number number_of_integer(sc_i128 integer)
{
    return (sc_number){(double)integer, integer, integer, true};
}

/* False unless `text` is one number and nothing else. */
bool text_to_number(const char *text, sc_number *number);

#endif
