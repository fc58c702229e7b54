/* Stored bytes do not depend on the processor. scripts/test-arm64 compares what this prints. */
#include <stdio.h>

#include "core/base/checksum.h"
#include "core/kernels/kernels.h"
#include "unit/model.h"

static void check_alike(sc_context *ctx, const model *plain, sc_bytes expected,
                        const struct sc_kernels *kernels)
{
    if (kernels == NULL)
        return;
    ctx->kernels = kernels;

    sc_bytes bytes = model_encode(ctx, plain);
    CHECK(model_same_bytes(bytes, expected));
}

TEST(every_kernel_table_stores_the_same_bytes)
{
    for (const char *const *options = model_options; *options != NULL; options++) {
        uint32_t digest = 0;

        for (int round = 0; round < 3 * SC_CELL_TYPES; round++) {
            sc_context *ctx = test_context();
            model plain = model_random(ctx, (sc_cell_type)(round % SC_CELL_TYPES), 20000, *options);

            ctx->kernels = sc_kernels_portable();

            sc_bytes bytes = model_encode(ctx, &plain);
            check_alike(ctx, &plain, bytes, sc_kernels_avx2());
            check_alike(ctx, &plain, bytes, sc_kernels_avx512());
            digest = sc_checksum(digest, bytes.data, bytes.size);
        }
        printf("# '%s' stores %08x\n", *options, digest);
    }
}
