/* Which of the recorded runs the command line means. */
#ifndef SRIBO_FLIGHT_PICK_H
#define SRIBO_FLIGHT_PICK_H

#include "clients/sribo-flight/options.h"
#include "flight/run.h"

/* The run that --self and --run name, by default the latest; NULL with a message. */
const struct run *pick_run(const struct run_list *list, const struct options *options,
                           char error[TEXT_ERROR_SIZE]);
/* Leaves in the list the runs of one flight. Files that are named one by one all stay, as does a list with
 * one run of each robot, unless --run is given. Returns 0 or a negative errno. */
int pick_flight(struct run_list *list, const struct options *options, char error[TEXT_ERROR_SIZE]);

/* Says on standard error which files of a directory are in no run. */
void note_left_out(const struct run_list *list);

#endif
