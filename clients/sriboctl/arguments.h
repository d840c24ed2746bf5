/* sriboctl's command line. */
#ifndef SRIBO_SRIBOCTL_ARGUMENTS_H
#define SRIBO_SRIBOCTL_ARGUMENTS_H

#include <sribo/client.h>

enum exit_status {
    EXIT_OK,
    EXIT_FAILED, /* the daemon refused, the wait ran out, or the doctor found a fault */
    EXIT_USAGE,
    EXIT_NO_DAEMON
};

enum option_id {
    OPTION_QUERY,
    OPTION_PUBLISH,
    OPTION_CONFIG,
    OPTION_SERVER_KEY,
    OPTION_KEY,
    OPTION_TIMEOUT,
    OPTION_JSON,
    OPTION_FRAME,
    OPTION_AT,
    OPTION_AGO,
    OPTION_SIGMA,
    OPTION_PROMETHEUS,
    OPTION_INTERVAL,
    OPTION_COUNT,
    OPTION_PEERS,
    OPTION_SWARM,
    OPTION_BAUD,
    OPTION_PASSIVE,
    OPTION_HELP,
    OPTION_VERSION,
    OPTIONS
};

#define OPTION_BIT(id) (1U << (id))

struct arguments {
    const char *text[OPTIONS]; /* NULL unless given; empty for a switch */
    double number[OPTIONS];    /* of a numeric option; 0 unless given */
    enum sribo_frame frame;
    size_t operand_count;
    const char *operands[SRIBO_MAX_PEERS];
};

/* Prints "sriboctl: ..." to stderr and returns `status`. */
[[gnu::format(printf, 2, 3)]]
int complain(int status, const char *format, ...);

/* Takes options from argv[optind] on, up to the next operand or the end. A negative number is an operand.
 * These return EXIT_OK, or complain and return EXIT_USAGE. */
int arguments_take_options(struct arguments *arguments, int argc, char **argv);
/* Takes all that is left, options and operands in any order. */
int arguments_take_rest(struct arguments *arguments, int argc, char **argv);
/* Refuses the options that are not among the `allowed` bits. */
int arguments_check(const struct arguments *arguments, const char *verb, unsigned allowed);
int parse_id(const char *text, uint32_t *id);
/* All the operands. */
int parse_ids(const struct arguments *arguments, uint32_t ids[SRIBO_MAX_PEERS]);
int parse_coordinate(const char *text, double *value);

void print_options(unsigned which);

/* "enu", "ned", "flu" or "frd". */
const char *frame_name(enum sribo_frame frame);

#endif
