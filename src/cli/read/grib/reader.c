/* Finds messages, splits them into fields, and makes every call to ecCodes. */
#include "cli/read/grib/reader.h"

#include <eccodes.h>
#include <errno.h>
#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <signal.h>

#include "cli/base/gdal_calls.h"
#include "cli/base/memory.h"
#include "cli/base/report.h"
#include "cli/base/text.h"
#include "cli/read/grib_file.h"

#define START_MARK "GRIB"
#define END_MARK "7777"

enum {
    MARK_BYTES = 4,
    EDITION_AT = 7,           /* in a message */
    LENGTH_AT = 8,            /* in a message of GRIB 2, in 8 bytes */
    INDICATOR_BYTES = 16,     /* section 0 of GRIB 2 */
    SECTION_LENGTH_BYTES = 4, /* each later section starts with these, and then its number */
    LEAST_MESSAGE_BYTES = 52,
    TEXT_BYTES = 1024,
    MOST_DIFFERENCES = 4,
};

/* The sections of GRIB 2 that matter here, and the first byte after a bitmap section's number. */
enum {
    LOCAL_SECTION = 2,
    BITMAP_SECTION = 6,
    DATA_SECTION = 7,
    BITMAP_FOLLOWS = 0,
    BITMAP_AS_BEFORE = 254,
    BITMAP_NONE = 255,
};

struct grib_reader {
    const char *path;
    VSILFILE *file;
    grib_location at;
    uint8_t *message;     /* the bytes of the message at `at` */
    uint8_t *field;       /* in GRIB 2, a message that has only the current field */
    codes_handle *handle; /* of the current field */
    size_t next_section;  /* where the message's next field starts, or 0 */
    size_t last_bitmap;   /* the message's latest section that had a bitmap, or 0 */
};

const char *grib_library(void)
{
    long version = codes_get_api_version();

    return text_format("ecCodes %ld.%ld.%ld", version / 10000, version / 100 % 100, version % 100);
}

void grib_fail(const grib_reader *reader, const char *reason)
{
    fail("could not read message %zu of %s: %s", reader->at.message, reader->path, reason);
}

/*
 * ecCodes trusts its input. On a damaged message it may log an error and go on, fail an assertion,
 * or read out of bounds. Every call to it lies between enter() and leave(), where each of these
 * becomes an ordinary failure.
 */

static _Thread_local const grib_reader *calling;
static char logged_error[TEXT_BYTES];

static void on_assertion(const char *message)
{
    grib_fail(calling, text_format("it is damaged (%s)", message));
}

static void on_log(const codes_context *context, int level, const char *message)
{
    if (level == CODES_LOG_FATAL)
        on_assertion(message);
    if (level == CODES_LOG_ERROR && logged_error[0] == '\0')
        (void)snprintf(logged_error, sizeof logged_error, "%.*s", (int)strcspn(message, "\n"),
                       message);
}

/* The handler is reset as it starts, so a fault outside ecCodes recurs and takes its course. */
static void on_fault(int number)
{
    if (calling != NULL)
        grib_fail(calling, "it is damaged, and ecCodes cannot decode it");
}

static void start_eccodes(void)
{
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGABRT};
    struct sigaction action = {.sa_handler = on_fault, .sa_flags = SA_RESETHAND};

    codes_context_set_logging_proc(codes_context_get_default(), on_log);
    codes_set_codes_assertion_failed_proc(on_assertion);
    for (size_t i = 0; i < SC_LENGTH(faults); i++)
        sigaction(faults[i], &action, NULL);
}

static void enter(const grib_reader *reader)
{
    calling = reader;
    logged_error[0] = '\0';
}

static void leave(void)
{
    calling = NULL;
}

static _Noreturn void fail_in_eccodes(const grib_reader *reader, int error)
{
    grib_fail(reader,
              text_format("ecCodes says: %s",
                          logged_error[0] != '\0' ? logged_error : codes_get_error_message(error)));
}

grib_reader *grib_reader_open(const char *address, const char *path)
{
    grib_reader *reader = allocate(1, sizeof *reader);

    start_eccodes();
    gdal_forget();
    *reader = (grib_reader){path, .file = VSIFOpenL(address, "rb")};
    if (reader->file == NULL)
        fail("could not open %s: %s", path, strerror(errno));
    return reader;
}

static void drop_field(grib_reader *reader)
{
    enter(reader);
    codes_handle_delete(reader->handle);
    leave();
    free(reader->field);
    reader->handle = NULL;
    reader->field = NULL;
}

void grib_reader_close(grib_reader *reader)
{
    drop_field(reader);
    VSIFCloseL(reader->file);
    free(reader->message);
    free(reader);
}

/* Messages */

/* Gives fewer bytes only at the end of the file. */
static size_t read_bytes(grib_reader *reader, void *to, size_t size)
{
    size_t done = VSIFReadL(to, 1, size, reader->file);

    if (done < size && (gdal_error() != NULL || !VSIFEofL(reader->file)))
        gdal_fail("read", reader->path);
    return done;
}

static long read_for_eccodes(void *reader, void *to, long size)
{
    return read_bytes(reader, to, (size_t)size) == (size_t)size ? size : -1;
}

static bool is_edition(char byte)
{
    return byte == 1 || byte == 2;
}

/* Padding is zeros, and a bulletin is framed by text and two control characters. */
static bool is_filler(char byte)
{
    return (byte >= ' ' && byte <= '~') || byte == '\0' || strchr("\r\n\1\3", byte) != NULL;
}

/*
 * Goes to the start of the next message, past the padding and the bulletin headers that may lie
 * before it. Binary bytes and then an end mark are neither: they are a message that lost its start.
 * That is harmless only at the end of a file that was written over a longer one.
 */
static bool find_message(grib_reader *reader)
{
    uint64_t start = VSIFTellL(reader->file), count = 0;
    char last[EDITION_AT + 1] = {0}, *newest = last + EDITION_AT;
    bool binary = false, has_end = false, began_as_message = false;

    for (char byte; read_bytes(reader, &byte, 1) == 1;) {
        memmove(last, last + 1, EDITION_AT);
        *newest = byte;
        count++;

        bool has_mark = memcmp(last, START_MARK, MARK_BYTES) == 0;
        if (has_mark && is_edition(byte) && !has_end) {
            reader->at.offset = start + count - sizeof last;
            VSIFSeekL(reader->file, reader->at.offset, SEEK_SET);
            return true;
        }
        began_as_message |= count == sizeof last && (has_mark || is_edition(byte));
        binary |= !is_filler(byte);
        has_end |= binary && count >= LEAST_MESSAGE_BYTES &&
                   memcmp(newest + 1 - MARK_BYTES, END_MARK, MARK_BYTES) == 0;
        if (has_end && (has_mark || began_as_message))
            grib_fail(reader, "its start is damaged");
    }
    for (size_t kept = 1; kept < sizeof last; kept++) {
        if (memcmp(newest + 1 - kept, START_MARK, SC_MIN(kept, MARK_BYTES)) == 0)
            grib_fail(reader, "the file is cut short");
    }
    if (has_end)
        warn("%s ends in %" PRIu64 " bytes that are only the end of a message, and are left out",
             reader->path, count);
    return false;
}

static bool read_next_message(grib_reader *reader)
{
    size_t size = 0;
    int error = 0;

    reader->at = (grib_location){.message = reader->at.message + 1};
    if (!find_message(reader))
        return false;
    free(reader->message);
    enter(reader);
    reader->message = wmo_read_any_from_stream_malloc(reader, read_for_eccodes, &size, &error);
    leave();
    if (error == CODES_PREMATURE_END_OF_FILE)
        grib_fail(reader, "the file is cut short");
    if (error != 0 || size < LEAST_MESSAGE_BYTES)
        grib_fail(reader, "it is damaged, and does not end where it says");
    reader->at.size = size;
    reader->last_bitmap = 0;
    reader->next_section = reader->message[EDITION_AT] == 2 ? INDICATOR_BYTES : 0;
    return true;
}

/*
 * Fields
 *
 * A further field of a GRIB 2 message repeats the sections from number 2, 3 or 4 on, and inherits
 * the earlier ones. ecCodes can split messages, but only while it reads a file from the start, and
 * without checking the sections' lengths. So each field is made a message of its own here.
 */

static size_t section_length(const grib_reader *reader, size_t start)
{
    size_t length = 0;

    for (int i = 0; i < SECTION_LENGTH_BYTES; i++)
        length = length << 8 | reader->message[start + i];
    return length;
}

static size_t find_bitmap(grib_reader *reader, size_t section)
{
    int kind = reader->message[section + SECTION_LENGTH_BYTES + 1];

    if (kind == BITMAP_FOLLOWS)
        reader->last_bitmap = section;
    if (kind == BITMAP_FOLLOWS || kind == BITMAP_NONE)
        return section;
    if (kind != BITMAP_AS_BEFORE || reader->last_bitmap == 0)
        grib_fail(reader, "the bitmap that marks its missing points is not in the message");
    return reader->last_bitmap;
}

static void find_sections(grib_reader *reader)
{
    size_t *sections = reader->at.sections, at = reader->next_section;
    size_t end = reader->at.size - MARK_BYTES;

    for (int number = 0, previous = 0; number != DATA_SECTION; previous = number) {
        size_t length = end - at > SECTION_LENGTH_BYTES ? section_length(reader, at) : 0;

        if (length <= SECTION_LENGTH_BYTES || length > end - at)
            grib_fail(reader, "it is damaged, and its sections do not add up to its length");
        number = reader->message[at + SECTION_LENGTH_BYTES];
        if (number <= previous || number > DATA_SECTION)
            grib_fail(reader, "it is damaged, and its sections are out of order");
        sections[number] = number == BITMAP_SECTION ? find_bitmap(reader, at) : at;
        at += length;
    }
    for (int number = 1; number < GRIB_SECTIONS; number++) {
        if (sections[number] == 0 && number != LOCAL_SECTION)
            grib_fail(reader, text_format("it is damaged, and lacks section %d", number));
    }
    reader->next_section = at < end ? at : 0;
}

/* Returns the size of the new message. */
static size_t join_sections(grib_reader *reader)
{
    const size_t *sections = reader->at.sections;
    size_t size = INDICATOR_BYTES + MARK_BYTES;

    for (int number = 1; number < GRIB_SECTIONS; number++)
        size += sections[number] != 0 ? section_length(reader, sections[number]) : 0;

    uint8_t *to = reader->field = allocate(size, 1);
    to = mempcpy(to, reader->message, LENGTH_AT);
    for (int shift = 56; shift >= 0; shift -= 8)
        *to++ = (uint8_t)((uint64_t)size >> shift);
    for (int number = 1; number < GRIB_SECTIONS; number++) {
        if (sections[number] != 0)
            to = mempcpy(to, reader->message + sections[number],
                         section_length(reader, sections[number]));
    }
    memcpy(to, reader->message + reader->at.size - MARK_BYTES, MARK_BYTES);
    return size;
}

static void open_field(grib_reader *reader)
{
    bool has_sections = reader->at.sections[DATA_SECTION] != 0;
    size_t size = has_sections ? join_sections(reader) : reader->at.size;

    enter(reader);
    reader->handle =
        codes_handle_new_from_message(NULL, has_sections ? reader->field : reader->message, size);
    if (reader->handle == NULL || !codes_is_defined(reader->handle, END_MARK))
        fail_in_eccodes(reader, CODES_DECODING_ERROR);
    leave();
}

bool grib_reader_next(grib_reader *reader, grib_location *location)
{
    drop_field(reader);
    if (reader->next_section == 0 && !read_next_message(reader))
        return false;
    if (reader->next_section != 0)
        find_sections(reader);
    open_field(reader);
    *location = reader->at;
    return true;
}

void grib_reader_seek(grib_reader *reader, const grib_location *location)
{
    bool is_read = reader->at.message == location->message;

    drop_field(reader);
    reader->at = *location;
    if (!is_read) {
        free(reader->message);
        reader->message = allocate(location->size, 1);
        VSIFSeekL(reader->file, location->offset, SEEK_SET);
        if (read_bytes(reader, reader->message, location->size) < location->size ||
            memcmp(reader->message, START_MARK, MARK_BYTES) != 0)
            grib_fail(reader, "the file has changed since it was opened");
    }
    open_field(reader);
}

/* Keys and values */

double grib_number(grib_reader *reader, const char *key)
{
    double number = NAN;
    int error = 0;

    enter(reader);
    if (codes_get_double(reader->handle, key, &number) != 0 || number == CODES_MISSING_DOUBLE ||
        (number == CODES_MISSING_LONG && codes_is_missing(reader->handle, key, &error)))
        number = NAN;
    leave();
    return number;
}

double grib_required(grib_reader *reader, const char *key)
{
    double number = grib_number(reader, key);

    if (isnan(number))
        grib_fail(reader, text_format("ecCodes finds no %s in it", key));
    return number;
}

char *grib_text(grib_reader *reader, const char *key)
{
    char text[TEXT_BYTES];

    enter(reader);
    int error = codes_get_string(reader->handle, key, text, &(size_t){sizeof text});
    leave();
    return error != 0 || text_is_one_of(text, "unknown ~") ? NULL : gdal_text(text);
}

void grib_set(grib_reader *reader, const char *key, long value)
{
    enter(reader);
    int error = codes_set_long(reader->handle, key, value);
    leave();
    if (error != 0)
        fail_in_eccodes(reader, error);
}

void grib_decode(grib_reader *reader, size_t count, double *values)
{
    size_t found = 0;

    /* This also hides what libpng prints past ecCodes. */
    gdal_enter(reader->path);
    enter(reader);

    /* ecCodes would mark missing points with 9999, which is an ordinary height or pressure. */
    int error = codes_set_double(reader->handle, "missingValue", DBL_MAX);
    if (error == 0)
        error = codes_get_size(reader->handle, "values", &found);
    if (error == 0 && found == count)
        error = codes_get_double_array(reader->handle, "values", values, &found);
    leave();
    gdal_leave();
    if (error != 0 || logged_error[0] != '\0')
        fail_in_eccodes(reader, error);
    if (found != count)
        grib_fail(reader, text_format("it has %zu values for %zu points", found, count));
    for (size_t i = 0; i < count; i++)
        values[i] = values[i] == DBL_MAX ? NAN : values[i];
}

bool grib_locate_points(grib_reader *reader, size_t count, grib_point *points)
{
    double longitude, latitude, value;
    size_t found = 0;
    int error = 0;

    enter(reader);
    codes_iterator *iterator = codes_grib_iterator_new(reader->handle, 0, &error);
    for (size_t index = 0; iterator != NULL && found < count &&
                           codes_grib_iterator_next(iterator, &latitude, &longitude, &value);
         index++) {
        while (found < count && points[found].index == index)
            points[found++] = (grib_point){index, longitude, latitude};
    }
    if (iterator != NULL)
        codes_grib_iterator_delete(iterator);
    leave();
    return found == count;
}

double *grib_gaussian_latitudes(grib_reader *reader, long parallels)
{
    double *latitudes = allocate(2 * (size_t)parallels, sizeof *latitudes);

    enter(reader);
    int error = codes_get_gaussian_latitudes(parallels, latitudes);
    leave();
    if (error != 0)
        fail_in_eccodes(reader, error);
    return latitudes;
}

char *grib_differences(grib_reader *reader, grib_reader *other)
{
    const int flags = CODES_KEYS_ITERATOR_SKIP_COMPUTED | CODES_KEYS_ITERATOR_SKIP_READ_ONLY |
                      CODES_KEYS_ITERATOR_SKIP_DUPLICATES;
    char *list = NULL, ours[TEXT_BYTES], theirs[TEXT_BYTES];
    int count = 0;

    enter(reader);
    codes_keys_iterator *keys = codes_keys_iterator_new(reader->handle, flags, NULL);
    while (count < MOST_DIFFERENCES && codes_keys_iterator_next(keys)) {
        const char *key = codes_keys_iterator_get_name(keys);

        /* From here on the keys describe the packing of the values. */
        if (text_is_one_of(key, "binaryScaleFactor dataRepresentationTemplateNumber"))
            break;
        if (strcasestr(key, "length") == NULL &&
            codes_get_string(reader->handle, key, ours, &(size_t){sizeof ours}) == 0 &&
            codes_get_string(other->handle, key, theirs, &(size_t){sizeof theirs}) == 0 &&
            strcmp(ours, theirs) != 0) {
            text_append(&list, ", ", text_format("%s (%s, %s)", key, ours, theirs));
            count++;
        }
    }
    codes_keys_iterator_delete(keys);
    leave();
    return list;
}
