#include "daemon/command_line.h"

#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <sysexits.h>

#define DEFAULT_CONFIG SYSCONFDIR "/sribo/sribod.conf"

static const char help[] =
    "usage: sribod [-c FILE] [--check]\n"
    "\n"
    "Estimates where this drone's peers are, from its UWB radio and autopilot, and serves\n"
    "the estimates over ZeroMQ. Stays in the foreground. See sribod(8) and sribod.conf(5).\n"
    "\n"
    "Options:\n"
    "  -c, --config FILE  the configuration (default " DEFAULT_CONFIG ")\n"
    "      --check        check it for errors and likely slips, print every value, and exit\n"
    "  -h, --help         print this help\n"
    "  -V, --version      print the version\n";

int command_line_parse(int argc, char **argv, struct command_line *out)
{
    static const struct option options[] = {
        {"config", required_argument, nullptr, 'c'},
        {"check", no_argument, nullptr, 'k'},
        {"help", no_argument, nullptr, 'h'},
        {"version", no_argument, nullptr, 'V'},
        {0},
    };
    *out = (struct command_line){.path = DEFAULT_CONFIG};
    int option;
    while ((option = getopt_long(argc, argv, "c:hV", options, nullptr)) == 'c' || option == 'k') {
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
        return COMMAND_LINE_GO_ON;
    if (option == -1)
        fprintf(stderr, "sribod: unexpected \"%s\": name the configuration with -c\n", argv[optind]);
    fputs("Try `sribod --help`.\n", stderr);
    return EX_USAGE;
}
