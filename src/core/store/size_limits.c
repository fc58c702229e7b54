/* Each refusal names its limit, and all give the same way out. */
#include "core/store/size_limits.h"

static sc_status suggest_tiles(sc_context *ctx)
{
    return sc_hint(ctx, "Keep it as several tiles.");
}

sc_status sc_stored_size_check(sc_context *ctx, uint64_t size)
{
    if (size <= SC_MAX_STORED_BYTES)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE, "the array would be past the limit of %d MB for one value",
                    (int)(SC_MAX_STORED_BYTES >> 20));
    return suggest_tiles(ctx);
}

sc_status sc_part_count_check(sc_context *ctx, uint64_t count, int most, const char *parts,
                              size_t cells)
{
    if (count <= (uint64_t)most)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE,
                    "the array is too large for one value: the limit is %d %s of %zu cells", most,
                    parts, cells);
    return suggest_tiles(ctx);
}

sc_status sc_scattered_count_check(sc_context *ctx, uint64_t count)
{
    if (count <= SC_MAX_SCATTERED_CELLS)
        return SC_OK;
    sc_error_record(ctx, SC_TOO_LARGE,
                    "the array is too large for one value: the limit is %d scattered cells",
                    SC_MAX_SCATTERED_CELLS);
    return suggest_tiles(ctx);
}
