/* The GDAL driver's connection string. What is printed must read back, less what is secret. */
#include "client/locator.h"
#include "fuzz/fuzz.h"

static void run(sc_context *ctx, fuzz_input input)
{
    char *text = sc_allocate_zeroed(ctx, input.size + 1);
    locator given, again;
    int shown = 0;

    sc_copy(ctx, text, input.data, input.size);
    if (!fuzz_accepted(ctx, locator_parse(ctx, text, &given)))
        return;
    CHECK_OK(ctx, locator_parse(ctx, locator_print(ctx, &given), &again));
    for (int i = 0; i < given.count; i++) {
        const char *value = locator_get(&again, given.keywords[i]);

        if (locator_is_secret(given.keywords[i])) {
            CHECK(value == NULL);
        } else {
            CHECK(value != NULL && strcmp(value, given.values[i]) == 0);
            shown++;
        }
    }
    CHECK(again.count == shown && locator_get(&again, "password") == NULL);
}

const fuzz_target fuzz_locator = {"locator", run, NULL};
