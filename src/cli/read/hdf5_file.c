/*
 * Calls the copy of the HDF5 library that GDAL has loaded. Linking to one might bring in another
 * version, and GDAL may have been built without any.
 */
#include "cli/read/file_structure.h"

#include <dlfcn.h>
#include <stdint.h>

/* A handle of the library's, which is negative after a failure. */
typedef int64_t hid;

enum {
    READ_ONLY = 0,
    DEFAULT_PROPERTIES = 0,
};

size_t hdf5_cell_size(const char *path, const char *name)
{
    hid (*open_file)(const char *, unsigned, hid) = dlsym(RTLD_DEFAULT, "H5Fopen");
    hid (*open_data_set)(hid, const char *, hid) = dlsym(RTLD_DEFAULT, "H5Dopen2");
    hid (*open_type)(hid) = dlsym(RTLD_DEFAULT, "H5Dget_type");
    size_t (*get_size)(hid) = dlsym(RTLD_DEFAULT, "H5Tget_size");
    int (*release)(hid) = dlsym(RTLD_DEFAULT, "H5Idec_ref");

    if (open_file == NULL || open_data_set == NULL || open_type == NULL || get_size == NULL ||
        release == NULL)
        return 0;

    hid file = open_file(path, READ_ONLY, DEFAULT_PROPERTIES);
    hid data_set = file >= 0 ? open_data_set(file, name, DEFAULT_PROPERTIES) : -1;
    hid type = data_set >= 0 ? open_type(data_set) : -1;
    size_t size = type >= 0 ? get_size(type) : 0;

    if (type >= 0)
        release(type);
    if (data_set >= 0)
        release(data_set);
    if (file >= 0)
        release(file);
    return size;
}
