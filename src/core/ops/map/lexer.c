/* The tokens of map expressions: SQL's numbers, words and operators, all in ASCII. */
#include "core/ops/map/lexer.h"

#include "core/base/scanner.h"
#include "core/ops/text/number.h"

static bool is_word_character(char character)
{
    return sc_is_letter(character) || sc_is_digit(character) || character == '_';
}

/* A number in quotes is how SQL writes 'NaN' and 'Infinity'. */
static sc_status scan_number(sc_context *ctx, sc_token *token)
{
    bool quoted = *token->start == '\'';
    const char *next = token->start + quoted;
    sc_number number;

    SC_TRY(sc_number_scan(ctx, &next, &number));
    if (quoted && !sc_scan_symbol(&next, '\''))
        return sc_fail(ctx, SC_BAD_SYNTAX, "expected a number between the quotes");
    token->kind = SC_TOKEN_NUMBER;
    token->number = number.value;
    token->end = next;
    return SC_OK;
}

static sc_status scan_symbol(sc_context *ctx, sc_token *token)
{
    static const char *const pairs[] = {"<=", ">=", "<>", "!=", "::", "<<", ">>"};
    const char *start = token->start;

    if (*start < ' ' || *start > '~')
        return sc_fail(ctx, SC_BAD_SYNTAX, "an expression can have only ASCII characters");

    /* SQL would take the rest of the line for a comment, and arithmetic would not. */
    if (strncmp(start, "--", 2) == 0) {
        sc_error_record(ctx, SC_BAD_SYNTAX, "an expression cannot have comments");
        return sc_hint(ctx, "To subtract a negative number, put a space between the signs.");
    }

    token->kind = SC_TOKEN_SYMBOL;
    token->end = start + 1;
    for (size_t i = 0; i < SC_LENGTH(pairs); i++) {
        if (strncmp(start, pairs[i], 2) == 0)
            token->end = start + 2;
    }
    return SC_OK;
}

sc_token sc_token_scan(sc_context *ctx, const char *text)
{
    sc_scan_spaces(&text);

    sc_token token = {.kind = SC_TOKEN_END, .start = text, .end = text};
    sc_status status = SC_OK;

    if (sc_is_digit(*text) || *text == '.' || *text == '\'') {
        status = scan_number(ctx, &token);
    } else if (is_word_character(*text)) {
        token.kind = SC_TOKEN_WORD;
        while (is_word_character(*token.end))
            token.end++;
    } else if (*text != '\0') {
        status = scan_symbol(ctx, &token);
    }
    if (status != SC_OK)
        token.kind = SC_TOKEN_BAD;

    for (size_t i = 0; i + 1 < sizeof token.text && text + i < token.end; i++)
        token.text[i] = (char)(sc_is_letter(text[i]) ? text[i] | 0x20 : text[i]);
    return token;
}

sc_status sc_token_unexpected(sc_context *ctx, const sc_token *token, const char *expected)
{
    if (token->kind == SC_TOKEN_BAD)
        return ctx->error.status;
    if (token->kind == SC_TOKEN_END)
        return sc_fail(ctx, SC_BAD_SYNTAX, "expected %s at the end of the expression", expected);

    sc_error_record(ctx, SC_BAD_SYNTAX, "expected %s in the expression, but found \"%.*s\"",
                    expected, (int)strlen(token->text), token->start);
    if (strcmp(token->text, "::") == 0)
        (void)sc_hint(ctx, "A cast can only close the whole expression.");
    return SC_BAD_SYNTAX;
}
