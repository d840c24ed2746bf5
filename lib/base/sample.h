/* One measurement, in the form that devices, flight folders and the simulator all hand to the engine.
 * SI units. Body axes are forward-left-up (flu), the world is east-north-up (enu). */
#ifndef SRIBO_BASE_SAMPLE_H
#define SRIBO_BASE_SAMPLE_H

#include <stdint.h>

/* Recordings store these numbers: append only. */
enum sample_kind {
    SAMPLE_IMU,
    SAMPLE_ATTITUDE,
    SAMPLE_FLOW,
    SAMPLE_HEIGHT,
    SAMPLE_BARO,
    SAMPLE_VELOCITY,
    SAMPLE_LANDED,
    SAMPLE_RANGE,
    SAMPLE_RESTART, /* the autopilot rebooted: its attitude and barometer start anew; no value */
    SAMPLE_ODOMETRY,
    SAMPLE_KINDS
};

struct sample {
    enum sample_kind kind;
    int64_t t_ns; /* when it was measured, on this drone's monotonic clock */
    union {
        struct {
            double force_flu_mps2[3]; /* specific force: (0, 0, +9.81) at rest */
            double rate_flu_radps[3];
        } imu;
        double attitude_wxyz[4]; /* body to world; precedes an IMU sample of the same time */
        struct {
            double vel_flu_mps[3]; /* over the ground; [2] is NaN unless measured */
            double quality;        /* 0 (useless) to 1, NaN if unknown */
        } flow;
        double height_m; /* downward rangefinder, not corrected for tilt */
        double baro_m;   /* barometric height above the take-off level */
        struct {
            double vel_enu_mps[3];   /* the autopilot's own estimate */
            double vel_sigma_mps[3]; /* its standard deviation; 0 or NaN if not given */
        };
        struct {
            double pos_m[3];         /* in a frame of the robot's own, with z up, which may drift and jump */
            double attitude_wxyz[4]; /* body to that frame */
            uint32_t reset_counter;  /* changes when the source knows that its frame has jumped */
        } odometry;
        bool landed;
        struct {
            uint32_t peer_id;
            double range_m;       /* as the radio gave it, before any configured offset */
            double first_path_db; /* signal levels, NaN if unknown */
            double total_db;
        } range;
    };
};

#endif
