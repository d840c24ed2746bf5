#include "daemon/command_line.h"
#include "daemon/daemon.h"
#include "daemon/log.h"

#include <signal.h>
#include <stdlib.h>
#include <sysexits.h>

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
    if (arguments.check && setup.config.slips.unworkable)
        return EX_CONFIG;
    if (arguments.check) {
        config_print(&setup.config, stdout);
        return fflush(stdout) == 0 ? EXIT_SUCCESS : EX_IOERR;
    }
    /* A closed log or a limit on file size must show as a failed write, not end the daemon. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    return daemon_run(arguments.path, &setup);
}
