/* Finds a vehicle that does not move as it is told, from the positions that its autopilot reports. It allows
 * any lag up to several times the stated one, and a single jump of the position. */
#ifndef SRIBO_CLIENT_SAFETY_MONITOR_H
#define SRIBO_CLIENT_SAFETY_MONITOR_H

#include "client/safety/model.h"

/* Start with all zero. */
struct command_monitor {
    bool running;
    double least_mps[3], most_mps[3]; /* the velocities that a sound vehicle may have now */
    double slow_mps[3];               /* that of a rather slow one */

    /* The span that is being compared. */
    double span_s, start_m[3], least_m[3], most_m[3], slow_m[3];

    /* Over the last seconds. */
    double stray_m[3];
    double progress_m2, told_m2; /* the sums of moved times told, and of told squared */
    double across_m2;            /* the sum of told cross moved, on the level */
};

/* Takes the velocity that held over the last dt_s. Returns true if the vehicle does not follow. */
bool command_monitor_step(struct command_monitor *monitor, const double told_mps[3],
                          const struct sribo_vehicle *vehicle, double lag_s, double dt_s);
/* By which the vehicle seems to fly its commands turned, anticlockwise. NaN if its motion does not show that.
 */
double command_monitor_turn_rad(const struct command_monitor *monitor);

#endif
