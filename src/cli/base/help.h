/* The commands, and what --help and --version print. Both of those end the program. */
#ifndef SEACOW_CLI_HELP_H
#define SEACOW_CLI_HELP_H

/* Bits, so that an option can name the commands that take it. */
typedef enum command {
    COMMAND_IMPORT = 1,
    COMMAND_EXPORT = 2,
    COMMAND_RENDER = 4,
    COMMAND_INFO = 8,
} command;

#define HELP_PLACEMENTS                                                                 \
    "  --mosaic          neighbours on one grid become one raster\n"                    \
    "  --stack           each file continues axis 1, in time order if all have times\n" \
    "  --separate        each file is a raster of its own\n"                            \
    "  --origin 13,1,1   one file, with its first cell at this position"

/* `commands` are bits of the enum `command`. */
_Noreturn void help_show(int commands);
_Noreturn void help_show_version(const char *grib_library);

#endif
