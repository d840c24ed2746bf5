/* sribod's command line. */
#ifndef SRIBO_DAEMON_COMMAND_LINE_H
#define SRIBO_DAEMON_COMMAND_LINE_H

#define COMMAND_LINE_GO_ON (-1)

struct command_line {
    const char *path;
    bool check;
};

/* Returns COMMAND_LINE_GO_ON, or prints the help, the version or a complaint and returns the status to exit
 * with. */
int command_line_parse(int argc, char **argv, struct command_line *out);

#endif
