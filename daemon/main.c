#include "daemon/command_line.h"
#include "daemon/daemon.h"
#include "daemon/log.h"

#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <sysexits.h>

/* The layout's rows are comments, so that the whole reads back as a configuration. */
static int print_checked(const struct config *config)
{
    config_print(config, stdout);
    if (*config->layout_file)
        puts("\n# The layout: id, east, north, up, sigma");
    for (size_t i = 0; i < config->engine.place_count; i++) {
        const struct place_setting *place = &config->engine.places[i];
        printf("# %" PRIu32 ", %.10g, %.10g, %.10g, %.10g\n", place->id, place->pos_enu_m[0],
               place->pos_enu_m[1], place->pos_enu_m[2], place->sigma_m);
    }
    return fflush(stdout) == 0 ? EXIT_SUCCESS : EX_IOERR;
}

int main(int argc, char **argv)
{
    static struct setup setup;
    struct command_line arguments;
    char error[CONFIG_ERROR_SIZE];
    int status = command_line_parse(argc, argv, &arguments);
    if (status != COMMAND_LINE_GO_ON)
        return status;
    if (!setup_load(arguments.path, &setup, error)) {
        log_line(LOG_ERR, "%s", error);
        return EX_CONFIG;
    }
    if (arguments.check)
        return setup.config.slips.unworkable ? EX_CONFIG : print_checked(&setup.config);
    /* A closed log or a limit on file size must show as a failed write, not end the daemon. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return daemon_run(arguments.path, &setup);
}
