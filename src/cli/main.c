/* The seacow program, which takes files into PostgreSQL and out again. */
#include "cli/base/gdal_calls.h"
#include "cli/base/report.h"
#include "cli/commands.h"
#include "cli/read/grib_file.h"

int main(int count, char **words)
{
    arguments given = arguments_parse(count, words, grib_library());

    report_watch_signals();
    gdal_start();
    switch (given.command) {
    case COMMAND_IMPORT:
        import_run(&given);
        break;
    case COMMAND_INFO:
        info_run(&given);
        if (fflush(stdout) != 0 || ferror(stdout))
            fail("could not write to the standard output");
        break;
    case COMMAND_EXPORT:
        export_run(&given);
        break;
    case COMMAND_RENDER:
        render_run(&given);
        break;
    }
    return EXIT_SUCCESS;
}
