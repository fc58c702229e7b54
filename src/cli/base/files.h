/* Ordinary files, read and written by position. An error or a short read is a failure. */
#ifndef SEACOW_CLI_FILES_H
#define SEACOW_CLI_FILES_H

#include "core/base/box.h"

typedef struct plain_file {
    int descriptor;
    const char *shown; /* its name in messages */
} plain_file;

/* Row-major items somewhere in a file. */
typedef struct file_array {
    uint64_t start;
    sc_box bounds;
    size_t item_size;
} file_array;

plain_file file_open(const char *path);
plain_file file_create(const char *path, const char *shown);

/* In TMPDIR, or else /var/tmp, which is on a disk. It has no name, so it goes with the program. */
plain_file file_create_temporary(void);
void file_close(const plain_file *file);

uint64_t file_size(const plain_file *file);
void file_read(const plain_file *file, uint64_t offset, size_t size, void *to);
void file_write(const plain_file *file, uint64_t offset, size_t size, const void *from);

/* `items` are row-major over `box`, which lies in the array's bounds. */
void file_read_box(const plain_file *file, const file_array *array, const sc_box *box, void *items);
void file_write_box(const plain_file *file, const file_array *array, const sc_box *box,
                    const void *items);

#endif
