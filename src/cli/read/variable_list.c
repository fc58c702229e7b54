/* Walks a file's groups, and tells data from the variables that only describe it. */
#include "cli/read/readers.h"

#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/attributes.h"

enum {
    MAX_GROUP_DEPTH = 32
};

typedef struct inventory {
    name_list arrays;     /* of numbers, with at least one axis */
    const char *unopened; /* an array that GDAL refuses, or NULL */
    char *helpers;        /* the names that other variables refer to, between spaces */
} inventory;

static void note_helpers(GDALMDArrayH array, inventory *found)
{
    static const char *const references[] = {"bounds", "climatology", "coordinates", "edges",
                                             "grid_mapping"};
    size_t count;
    GDALDimensionH *dimensions = GDALMDArrayGetDimensions(array, &count);

    for (size_t i = 0; i < SC_LENGTH(references); i++) {
        const char *names = attribute_text(array, references[i]);

        if (names != NULL)
            text_append(&found->helpers, " ", names);
    }
    for (size_t i = 0; i < count; i++)
        text_append(&found->helpers, " ", GDALDimensionGetName(dimensions[i]));
    GDALReleaseDimensions(dimensions, count);
}

static void note_array(GDALMDArrayH array, inventory *found)
{
    GDALExtendedDataTypeH type = GDALMDArrayGetDataType(array);
    const char *path = GDALMDArrayGetFullName(array);

    if (GDALExtendedDataTypeGetClass(type) == GEDTC_NUMERIC &&
        GDALMDArrayGetDimensionCount(array) > 0)
        name_list_add(&found->arrays, path + strspn(path, "/"));
    GDALExtendedDataTypeRelease(type);
    note_helpers(array, found);
}

static void walk_group(GDALGroupH group, int depth, inventory *found)
{
    /* A scalar is no data, but may name a helper, as a soil depth names its bounds. */
    char **arrays = GDALGroupGetMDArrayNames(group, (char *[]){"SHOW_ZERO_DIM=YES", NULL});
    char **groups = depth < MAX_GROUP_DEPTH ? GDALGroupGetGroupNames(group, NULL) : NULL;

    for (char **name = arrays; name != NULL && *name != NULL; name++) {
        gdal_forget();

        GDALMDArrayH array = GDALGroupOpenMDArray(group, *name, NULL);
        if (array != NULL) {
            note_array(array, found);
            GDALMDArrayRelease(array);
        } else if (gdal_error() != NULL) {
            found->unopened = text_format("%s", *name);
            gdal_warn_of_error();
        }
    }
    for (char **name = groups; name != NULL && *name != NULL; name++) {
        GDALGroupH child = GDALGroupOpenGroup(group, *name, NULL);

        if (child != NULL) {
            walk_group(child, depth + 1, found);
            GDALGroupRelease(child);
        }
    }
    CSLDestroy(arrays);
    CSLDestroy(groups);
}

name_list variable_list(GDALDatasetH dataset)
{
    GDALGroupH root = GDALDatasetGetRootGroup(dataset);
    inventory found = {.helpers = text_format("%s", "")};
    name_list data = {0};

    if (root == NULL)
        return data;
    walk_group(root, 0, &found);
    GDALGroupRelease(root);

    text_append(&found.helpers, " ", "");
    for (size_t i = 0; i < found.arrays.count; i++) {
        if (strstr(found.helpers, CPLSPrintf(" %s ", CPLGetFilename(found.arrays.items[i]))) ==
            NULL)
            name_list_add(&data, found.arrays.items[i]);
    }
    free(found.helpers);

    /* A coordinate must not stand in for the data that could not be opened. */
    if (data.count == 0 && found.unopened != NULL)
        fail("could not read %s in %s: this GDAL does not open it", found.unopened,
             GDALGetDescription(dataset));
    return data.count > 0 ? data : found.arrays;
}
