/* Holds an IMU file's attitude against its gyro: both must tell the same turns. */
#ifndef SRIBO_CHECK_ATTITUDE_H
#define SRIBO_CHECK_ATTITUDE_H

#include "base/sample.h"

#define QUATERNION_READINGS 5

/* Start from all zero. */
struct attitude_check {
    bool started, has_attitude;
    int64_t start_ns, last_ns, attitude_ns;
    double first_wxyz[4], latest_wxyz[4], turn_wxyz[4], rate_radps[3];

    long spans;
    double gyro_rad2, attitude_rad2;
    double misfit_rad2[QUATERNION_READINGS]; /* the first is of the quaternion as it is written */
};

void attitude_check_add(struct attitude_check *check, const struct sample *sample);
/* The cause and its remedy, or NULL if they agree or the robot turned too little to tell. */
const char *attitude_check_verdict(const struct attitude_check *check);

#endif
