/* Makes, empties and removes the folder in which output is written. */
#include "cli/export/staging.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <errno.h>
#include <ftw.h>
#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/files.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

enum {
    REMOVAL_ATTEMPTS = 5,
    OPEN_FOLDERS = 16,
};

static char *destination, *folder, *output_folder;

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)remove(path);
    return 0;
}

/* After a signal, the main thread may still be adding files. */
static void remove_folder(void)
{
    for (int attempt = 0; folder != NULL && attempt < REMOVAL_ATTEMPTS; attempt++) {
        if (nftw(folder, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS) != 0)
            return;
    }
}

static char *parent_of(const char *path)
{
    return dirname(text_format("%s", path));
}

static char *output_path(void)
{
    return text_format("%s/%s", output_folder, CPLGetFilename(destination));
}

const char *staging_open(const char *path)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;

    if (exists && !S_ISREG(status.st_mode))
        fail("could not write %s: it exists, and is not an ordinary file", path);
    destination = exists ? realpath(path, NULL) : text_or_null(path);
    if (destination == NULL || *CPLGetFilename(destination) == '\0')
        fail("\"%s\" is not the name of a file", path);

    report_on_failure(remove_folder);
    folder = mkdtemp(text_format("%s/.seacow-XXXXXX", parent_of(destination)));
    if (folder != NULL)
        output_folder = staging_work_file("output");
    if (folder == NULL || mkdir(output_folder, S_IRWXU) != 0)
        fail("could not write %s: %s", path, strerror(errno));
    return output_path();
}

char *staging_work_file(const char *name)
{
    return text_format("%s/%s", folder, name);
}

/* A private file stays private, and a power cut leaves the old file or the whole new one. */
static void prepare_replacement(void)
{
    struct stat old;

    if (stat(destination, &old) != 0)
        return;

    plain_file file = file_open(output_path());
    if (fsync(file.descriptor) != 0 && errno != EINVAL)
        fail("could not write %s: %s", destination, strerror(errno));
    (void)fchmod(file.descriptor, old.st_mode & ACCESSPERMS); /* not every file system can */
    file_close(&file);
}

static void publish(const char *name)
{
    char *to = text_format("%s/%s", parent_of(destination), name);

    if (rename(text_format("%s/%s", output_folder, name), to) != 0)
        fail("could not write %s: %s", to, strerror(errno));
}

void staging_publish(void)
{
    /* GDAL would apply those of an earlier file to the new one. */
    static const char *const sidecars[] = {".aux.xml", ".msk", ".ovr"};
    char **names = VSIReadDir(output_folder);

    prepare_replacement();
    report_hold_signals();
    publish(CPLGetFilename(destination));
    for (size_t i = 0; i < SC_LENGTH(sidecars); i++)
        (void)remove(text_format("%s%s", destination, sidecars[i]));
    for (char **name = names; name != NULL && *name != NULL; name++) {
        if (!text_is_one_of(*name, ". ..") && !text_equal(*name, CPLGetFilename(destination)))
            publish(*name);
    }
    CSLDestroy(names);
    remove_folder();
}
