/* pread and pwrite, to the last byte. */
#include "cli/base/files.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "cli/base/report.h"
#include "cli/base/text.h"

plain_file file_open(const char *path)
{
    plain_file file = {open(path, O_RDONLY), path};

    if (file.descriptor < 0)
        fail("could not open %s: %s", path, strerror(errno));
    return file;
}

plain_file file_create(const char *path, const char *shown)
{
    plain_file file = {open(path, O_RDWR | O_CREAT | O_EXCL, DEFFILEMODE), shown};

    if (file.descriptor < 0)
        fail("could not create %s: %s", shown, strerror(errno));
    return file;
}

plain_file file_create_temporary(void)
{
    const char *chosen = text_or_null(getenv("TMPDIR")),
               *folder = chosen != NULL ? chosen : "/var/tmp";
    char *path = text_format("%s/seacow-XXXXXX", folder);
    plain_file file = {mkstemp(path), text_format("a temporary file in %s (TMPDIR)", folder)};

    if (file.descriptor < 0 || unlink(path) != 0)
        fail("could not create %s: %s\nSet TMPDIR to another folder.", file.shown, strerror(errno));
    return file;
}

void file_close(const plain_file *file)
{
    if (close(file->descriptor) != 0)
        fail("could not close %s: %s", file->shown, strerror(errno));
}

uint64_t file_size(const plain_file *file)
{
    struct stat status;

    if (fstat(file->descriptor, &status) != 0)
        fail("could not read %s: %s", file->shown, strerror(errno));
    return (uint64_t)status.st_size;
}

void file_read(const plain_file *file, uint64_t offset, size_t size, void *to)
{
    for (size_t done = 0; done < size;) {
        ssize_t step =
            pread(file->descriptor, (char *)to + done, size - done, (off_t)(offset + done));

        if (step <= 0)
            fail("could not read %s: %s", file->shown,
                 step < 0 ? strerror(errno) : "it ends too soon");
        done += (size_t)step;
    }
}

void file_write(const plain_file *file, uint64_t offset, size_t size, const void *from)
{
    for (size_t done = 0; done < size;) {
        ssize_t step = pwrite(file->descriptor, (const char *)from + done, size - done,
                              (off_t)(offset + done));

        if (step < 0)
            fail("could not write %s: %s", file->shown, strerror(errno));
        done += (size_t)step;
    }
}

/* Moves the box in runs that are as long as it is contiguous in the file. */
static void move_box(const plain_file *file, const file_array *array, const sc_box *box,
                     void *read_to, const void *write_from)
{
    int outer = box->ndims - 1;
    size_t run = (size_t)sc_box_extent(box, outer) * array->item_size, done = 0;
    int64_t position[SC_MAX_DIMS];

    while (outer > 0 && sc_box_extent(box, outer) == sc_box_extent(&array->bounds, outer))
        run *= (size_t)sc_box_extent(box, --outer);
    memcpy(position, box->lower, sizeof position);
    do {
        uint64_t offset = array->start + sc_box_offset(&array->bounds, position) * array->item_size;

        if (read_to != NULL)
            file_read(file, offset, run, (char *)read_to + done);
        else
            file_write(file, offset, run, (const char *)write_from + done);
        done += run;
    } while (sc_box_advance(box, outer, position));
}

void file_read_box(const plain_file *file, const file_array *array, const sc_box *box, void *items)
{
    move_box(file, array, box, items, NULL);
}

void file_write_box(const plain_file *file, const file_array *array, const sc_box *box,
                    const void *items)
{
    move_box(file, array, box, NULL, items);
}
