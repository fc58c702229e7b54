/* Makes, empties and removes the folder in which output is written. */
#include "cli/export/staging.h"

#include <cpl_conv.h>
#include <cpl_string.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <ftw.h>
#include <libgen.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/files.h"
#include "cli/base/report.h"
#include "cli/base/text.h"

#define FOLDER_PREFIX ".seacow-"
#define LOCK_NAME "lock"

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

/*
 * An export holds a lock on a file in its folder, which the system releases however the program
 * ends. The file gets its name only once it is locked, so one that can be locked is abandoned.
 */
static void lock_folder(void)
{
    char *unnamed = staging_work_file("new-" LOCK_NAME);

    if (flock(file_create(unnamed, destination).descriptor, LOCK_EX | LOCK_NB) == 0)
        (void)rename(unnamed, staging_work_file(LOCK_NAME));
}

static void remove_if_abandoned(const char *path)
{
    struct stat status;

    if (lstat(path, &status) != 0 || !S_ISDIR(status.st_mode) || status.st_uid != geteuid())
        return;

    int lock = open(text_format("%s/" LOCK_NAME, path), O_RDWR | O_NOFOLLOW);
    if (lock < 0)
        return;
    if (flock(lock, LOCK_EX | LOCK_NB) == 0)
        (void)nftw(path, remove_entry, OPEN_FOLDERS, FTW_DEPTH | FTW_PHYS);
    (void)close(lock);
}

static void remove_abandoned_folders(const char *parent)
{
    char **names = VSIReadDir(parent);

    for (char **name = names; name != NULL && *name != NULL; name++) {
        if (fnmatch(FOLDER_PREFIX "??????", *name, 0) == 0)
            remove_if_abandoned(text_format("%s/%s", parent, *name));
    }
    CSLDestroy(names);
}

static char *parent_of(const char *path)
{
    return dirname(text_format("%s", path));
}

static char *output_path(void)
{
    return text_format("%s/%s", output_folder, CPLGetFilename(destination));
}

static bool is_zarr_store(const char *path)
{
    static const char *const marks[] = {".zgroup", ".zarray", "zarr.json"};

    for (size_t i = 0; i < SC_LENGTH(marks); i++) {
        if (access(text_format("%s/%s", path, marks[i]), F_OK) == 0)
            return true;
    }
    return false;
}

const char *staging_open(const char *path, bool is_zarr)
{
    struct stat status;
    bool exists = stat(path, &status) == 0;

    if (exists && !(is_zarr ? is_zarr_store(path) : S_ISREG(status.st_mode)))
        fail("could not write %s: it exists, and is not %s", path,
             is_zarr ? "a Zarr store" : "an ordinary file");
    destination = exists ? realpath(path, NULL) : text_or_null(path);
    if (destination == NULL || *CPLGetFilename(destination) == '\0')
        fail("\"%s\" is not the name of a file", path);

    remove_abandoned_folders(parent_of(destination));
    report_on_failure(remove_folder);
    folder = mkdtemp(text_format("%s/" FOLDER_PREFIX "XXXXXX", parent_of(destination)));
    if (folder == NULL)
        fail("could not write %s: %s", path, strerror(errno));
    lock_folder();
    output_folder = staging_work_file("output");
    if (mkdir(output_folder, S_IRWXU) != 0)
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

    int output = open(output_path(), O_RDONLY);
    if (output < 0 || ((S_ISDIR(old.st_mode) ? syncfs : fsync)(output) != 0 && errno != EINVAL))
        fail("could not write %s: %s", destination, strerror(errno));
    (void)fchmod(output, old.st_mode & ACCESSPERMS); /* not every file system can */
    (void)close(output);
}

static void publish(const char *name)
{
    char *to = text_format("%s/%s", parent_of(destination), name);
    char *replaced = staging_work_file("replaced");

    /* A folder cannot be renamed over another, so the old one first moves onto the stage. */
    bool has_moved = text_equal(name, CPLGetFilename(destination)) && is_zarr_store(to) &&
                     rename(to, replaced) == 0;
    if (rename(text_format("%s/%s", output_folder, name), to) != 0) {
        const char *reason = strerror(errno);

        if (has_moved)
            (void)rename(replaced, to);
        fail("could not write %s: %s", to, reason);
    }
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
