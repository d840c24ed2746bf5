#include "daemon/daemon.h"
#include "daemon/log.h"

#include <getopt.h>
#include <signal.h>
#include <stdlib.h>
#include <sysexits.h>

#define DEFAULT_CONFIG SYSCONFDIR "/sribo/sribod.conf"
#define GO_ON (-1)

struct arguments {
    const char *path;
    bool check;
};

static const char help[] =
    "usage: sribod [-c FILE] [--check]\n"
    "\n"
    "Estimates where this drone's peers are, from its UWB radio and autopilot, and serves\n"
    "the estimates over ZeroMQ. Stays in the foreground. See sribod(8) and sribod.conf(5).\n"
    "\n"
    "Options:\n"
    "  -c, --config FILE  the configuration (default " DEFAULT_CONFIG ")\n"
    "      --check        check it, print every value in force, and exit\n"
    "  -h, --help         print this help\n"
    "  -V, --version      print the version\n";

/* Returns GO_ON, or the status to exit with. */
static int parse_arguments(int argc, char **argv, struct arguments *out)
{
    static const struct option options[] = {
        {"config", required_argument, NULL, 'c'},
        {"check", no_argument, NULL, 'k'},
        {"help", no_argument, NULL, 'h'},
        {"version", no_argument, NULL, 'V'},
        {0},
    };
    int option;
    while ((option = getopt_long(argc, argv, "c:hV", options, NULL)) == 'c' || option == 'k') {
        if (option == 'c')
            out->path = optarg;
        else
            out->check = true;
    }
    if (option == 'h' || option == 'V') {
        fputs(option == 'h' ? help : "sribod " PACKAGE_VERSION "\n", stdout);
        return EXIT_SUCCESS;
    }
    if (option == -1 && optind == argc)
        return GO_ON;
    if (option == -1)
        fprintf(stderr, "sribod: unexpected \"%s\": name the configuration with -c\n", argv[optind]);
    fputs("Try `sribod --help`.\n", stderr);
    return EX_USAGE;
}

int main(int argc, char **argv)
{
    static struct setup setup;
    struct arguments arguments = {.path = DEFAULT_CONFIG};
    char error[CONFIG_ERROR_SIZE];
    int status = parse_arguments(argc, argv, &arguments);
    if (status != GO_ON)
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
