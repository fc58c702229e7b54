/* Cuts a map expression into tokens, and words the errors that point at one. */
#ifndef SEACOW_OPS_MAP_LEXER_H
#define SEACOW_OPS_MAP_LEXER_H

#include "core/base/context.h"

typedef enum sc_token_kind {
    SC_TOKEN_END,
    SC_TOKEN_NUMBER,
    SC_TOKEN_WORD,
    SC_TOKEN_SYMBOL,
    SC_TOKEN_BAD, /* the context has the error */
} sc_token_kind;

typedef struct sc_token {
    sc_token_kind kind;
    const char *start, *end;
    char text[32]; /* in small letters; cut short if it is longer */
    double number;
} sc_token;

/* The first token at or after `text`. */
sc_token sc_token_scan(sc_context *ctx, const char *text);

/* Fails because `token` is not what the grammar has there, which is `expected`. */
sc_status sc_token_unexpected(sc_context *ctx, const sc_token *token, const char *expected);

#endif
