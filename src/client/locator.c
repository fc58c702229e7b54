/* Reads and writes keyword=value settings, with libpq's quotes and backslashes. */
#include "client/locator.h"

#include "core/base/scanner.h"

#define SPACES " \t\n\v\f\r"
#define KEYWORD_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_"

static sc_status malformed(sc_context *ctx, int setting, const char *problem)
{
    sc_error_record(ctx, SC_BAD_SYNTAX, "setting %d of the connection string %s", setting, problem);
    return sc_hint(ctx, "Write it as in SEACOW:dbname=gis table='my table'.");
}

/* Copies a value to `*to`, and moves both past it. False if its quote is not closed. */
static bool scan_value(const char **text, char **to)
{
    const char *next = *text;
    bool is_quoted = *next == '\'';

    for (next += is_quoted; *next != '\0' && strchr(is_quoted ? "'" : SPACES, *next) == NULL;) {
        next += *next == '\\' && next[1] != '\0';
        *(*to)++ = *next++;
    }
    *(*to)++ = '\0';
    *text = next + (is_quoted && *next != '\0');
    return !is_quoted || *next != '\0';
}

/*
 * Messages show the values that are not secret. So these refuse the slips that would put a password
 * into one: "user= password=x", "user=me,password=x", and a URI or settings given as the dbname.
 */
static bool may_hide_secret(const char *keyword, const char *value, bool is_quoted)
{
    if (locator_is_secret(keyword))
        return false;
    if (strcmp(keyword, "dbname") == 0 || strcmp(keyword, "host") == 0)
        return strchr(value, '=') != NULL || strstr(value, "://") != NULL;
    return !is_quoted && strstr(value, "password=") != NULL;
}

sc_status locator_parse(sc_context *ctx, const char *text, locator *result)
{
    char *to = sc_allocate(ctx, strlen(text) + 1);

    result->count = 0;
    for (int setting = 1; !sc_scan_end(&text); setting++) {
        size_t length = strspn(text, KEYWORD_CHARACTERS);
        const char *keyword = memcpy(to, text, length);

        to[length] = '\0';
        to += length + 1;
        text += length;
        if (length == 0 || !sc_scan_symbol(&text, '='))
            return malformed(ctx, setting, "is not of the form keyword=value");
        sc_scan_spaces(&text);

        const char *value = to;
        bool is_quoted = *text == '\'';
        if (!scan_value(&text, &to))
            return malformed(ctx, setting, "has no closing quote");
        if (may_hide_secret(keyword, value, is_quoted))
            return malformed(ctx, setting, "has a URI or other settings in its value");
        SC_TRY(locator_set(ctx, result, keyword, value));
    }
    return SC_OK;
}

static int find_setting(const locator *self, const char *keyword)
{
    int place = 0;

    while (place < self->count && strcmp(self->keywords[place], keyword) != 0)
        place++;
    return place;
}

const char *locator_get(const locator *self, const char *keyword)
{
    int place = find_setting(self, keyword);

    return place < self->count ? self->values[place] : NULL;
}

sc_status locator_set(sc_context *ctx, locator *self, const char *keyword, const char *value)
{
    int place = find_setting(self, keyword);

    if (place == LOCATOR_MOST_SETTINGS)
        return sc_fail(ctx, SC_TOO_LARGE, "the connection string has more than %d settings",
                       LOCATOR_MOST_SETTINGS);
    self->keywords[place] = keyword;
    self->values[place] = value;
    self->count += place == self->count;
    return SC_OK;
}

bool locator_is_secret(const char *keyword)
{
    return sc_is_one_of(keyword, strlen(keyword),
                        "password sslpassword oauth_client_secret "
                        "scram_client_key scram_server_key");
}

static char *print_value(const char *value, char *to)
{
    bool is_quoted = *value == '\0' || strpbrk(value, SPACES "'\\=") != NULL;

    if (is_quoted)
        *to++ = '\'';
    for (; *value != '\0'; *to++ = *value++) {
        if (*value == '\'' || *value == '\\')
            *to++ = '\\';
    }
    if (is_quoted)
        *to++ = '\'';
    return to;
}

char *locator_print(sc_context *ctx, const locator *self)
{
    size_t size = 1;

    for (int i = 0; i < self->count; i++)
        size += strlen(self->keywords[i]) + 2 * strlen(self->values[i]) + strlen(" =''");

    char *text = sc_allocate_zeroed(ctx, size), *end = text;
    for (int i = 0; i < self->count; i++) {
        if (locator_is_secret(self->keywords[i]))
            continue;
        if (end > text)
            *end++ = ' ';
        end = stpcpy(stpcpy(end, self->keywords[i]), "=");
        end = print_value(self->values[i], end);
    }
    return text;
}
