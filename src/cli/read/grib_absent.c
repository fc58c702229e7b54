/* Takes the place of the folder `grib` in a build without ecCodes. */
#include "cli/base/report.h"
#include "cli/read/grib_file.h"

static _Noreturn void refuse(const char *path)
{
    fail("%s is a GRIB file, and this seacow was built without ecCodes, which reads those\n"
         "Install ecCodes (Debian's libeccodes-dev) and pkg-config, and build seacow again.",
         path);
}

const char *grib_library(void)
{
    return "no ecCodes";
}

void grib_name_together(char *const *paths, int count)
{
}

name_list grib_variables(const char *address, const char *path)
{
    refuse(path);
}

bool grib_describe(source *file, const name_list *together)
{
    refuse(file->path);
}
