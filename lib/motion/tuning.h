/* Every figure of a robot's filter of its own motion. The unit ends the name.
 * A WALK or NOISE is the standard deviation that builds up in one second, or that of a mean over one second.
 * Figures without a unit are ratios. The letter gives the source:
 *
 *   P  physics, geometry or statistics
 *   M  measured on the recorded flights, or usual for such a sensor
 *   F  fitted: chosen by the error and honesty on the accuracy suites and the scenario tests
 */
#ifndef SRIBO_MOTION_TUNING_H
#define SRIBO_MOTION_TUNING_H

/* How robots move. */
#define START_SPEED_MPS 1.2 /* M: a robot's speed when first seen */
#define START_CLIMB_MPS 0.3 /* M */
#define MANOEUVRE_MPS2 1.5  /* M: what it may do unseen */
#define TURN_MOST_RADPS 5.0 /* M */
#define SPEED_MOST_MPS 60.0 /* P: beyond any multirotor or rover that this is for */
#define SPEED_PRIOR_MPS 0.2 /* F: noise of the prior that a speed is zero on average */
#define SPEED_PRIOR_S 4.0   /* F: for how long a robot keeps its speed */
#define UNKNOWN_M 50.0      /* P: a distance that stands for "anywhere" */

/* Standing still. */
#define CALM_RATE_RADPS 0.03  /* M: the most that a standing robot turns */
#define CALM_FORCE_MPS2 0.12  /* M: or is pushed, against the mean of the last second */
#define CALM_S 0.5            /* M: for so long */
#define CALM_SMOOTH_S 0.2     /* F: what is quicker is shaking, not motion */
#define MOTORS_OFF_MPS2 0.04  /* M: no flying multirotor shakes less */
#define STANDING_MPS 0.3      /* M */
#define STANDING_HEIGHT_M 0.1 /* M: of an IMU above the floor, and how well floors agree */
#define STILL_M 0.03          /* M: the wander of odometry at rest, in one second */
#define REST_NOISE_MPS 0.004  /* M: of a standing robot's speed; no sensor of speed is better */

/* The IMU and the attitude. */
#define ACCEL_BIAS_MPS2 0.1        /* M */
#define ACCEL_BIAS_WALK_MPS2 0.002 /* M */
#define ACCEL_NOISE_MPS 0.02       /* F: beside what the vibration adds */
#define ALIASED_SHARE 0.5          /* F: of the vibration's variance, which sampling makes a slow error */
#define ROUGH_IMU_MPS 0.25         /* M: the noise from which motion is called poor */
#define FRAME_WALK_RAD 0.002       /* M: of a heading */
#define SHAKEN_DRAG_MPS2 \
    0.4 /* M: a noise of the lateral force that no sound IMU of 16 real flights reaches */
#define START_TILT_RAD 0.025         /* M: the error of an autopilot's tilt */
#define TILT_TAU_S 25.0              /* M: for how long that lasts */
#define TILT_WALK_RAD 0.0011         /* F */
#define GYRO_BIAS_RADPS 0.004        /* M */
#define GYRO_BIAS_WALK_RADPS 0.00005 /* M */
#define GYRO_BIAS_SPAN_S 1.5         /* F: over which an unknown bias counts as noise */
#define GYRO_WEIGHT 0.7       /* M: the mean of INS_GYRO_WEIGHT, as learned from 0.5 on 16 real flights */
#define GYRO_WEIGHT_SIGMA 0.3 /* M: and its spread */
#define YAW_ERROR_RAD 0.1     /* M: of a compass against true north, as autopilots usually have it */
#define YAW_JUMP_RAD 0.06     /* M: a larger step is a reset of the yaw */

/* Drag and wind, as lateral forces. */
#define DRAG_SHARE 0.3        /* M: the error of a configured drag */
#define TRIM_MPS2 0.16        /* M: a slant of one degree */
#define BREEZE_MPS 3.4        /* P: the top of force 2 on the Beaufort scale */
#define WIND_MPS2 0.12        /* F: the mean wind, beside the drone's lean, all of which may be wind */
#define WIND_WALK_SHARE 0.11  /* F: of the gusts */
#define GUST_START_MPS2 0.06  /* M: gusts and the drag's noise, until they are learned */
#define GUST_LEAST_MPS2 0.015 /* M */
#define GUST_TAU_S 3.0        /* M */
#define GUST_SMOOTH_S 0.9     /* F: the mean of the drag's innovations in which gusts show */

/* Flow, the autopilot's velocity, and odometry. */
#define SCALE_SIGMA 0.08         /* M: of flow and odometry */
#define SCALE_WALK 0.0008        /* F: of any learned factor */
#define FLOW_NOISE_MPS 0.028     /* M */
#define VELOCITY_DRIFT_MPS 0.035 /* M */
#define LEAST_DRIFT_MPS 0.007    /* F: the least error that a moving robot reports of its velocity */
#define DRIFT_TAU_S 20.0         /* M: for how long a sensor's slow error lasts */
#define JITTER_TAU_S 2.3         /* M: and its quick error */
#define JITTER_SHARE 0.8         /* F: of the velocity's standard deviation in the robot's own filter */
#define UP_JITTER_SHARE 0.4      /* F: likewise of the climb, which a height keeps in check */
#define COAST_SIGMA_MOST_MPS 0.3 /* F: a coast that is less sure of the speed is no witness */
#define POSE_SMOOTH_S 0.3        /* F: the span over which poses give a velocity */
#define ROVER_CLIMB_MPS 0.08     /* F: a false climb that is matched by as large a level error */

/* Height. */
#define RANGEFINDER_NOISE_M 0.02     /* M */
#define RANGEFINDER_NOISE_SHARE 0.01 /* M: of the distance, beside that */
#define FLOOR_WALK_SHARE 0.001       /* F: per root of a metre flown, and square of the height */
#define BARO_NOISE_M 0.1             /* M: of one sample, beside what is learned */
#define BARO_BIAS_M 0.38             /* M */
#define BARO_BIAS_WALK_M 0.02        /* M */
#define BARO_DRIFT_SPAN_S \
    60.0 /* P: the mean of a sound climb's error over this stays below VELOCITY_DRIFT_MPS */
#define BARO_ROUGH_GAIN 2.0  /* F: the slow error's variance per quick error's */
#define CLIMB_PER_EXCESS 0.1 /* F: how fast the height follows a sensor that it disagrees with, per m^2 s */
#define FIXED_HEIGHT_SIGMA_M 0.03 /* M: of a height that was measured by hand */

/* Outliers, and learning noise from innovations. */
#define USUAL_SIGMAS 2.0        /* P: 95 % of errors are within this */
#define SUSPECT_SIGMAS 3.0      /* P: and 99.7 % within this */
#define OUTLIER_SIGMAS 3.8      /* P */
#define STEP_SIGMAS 5.0         /* P: for sensors with many samples a second */
#define SPIKE_MOST_S 0.3        /* M: outliers that last longer are a step */
#define INNOVATION_SMOOTH_S 0.3 /* F: the mean of innovations that parts white noise from lasting error */
#define NOISE_MEMORY_S 5.0      /* F: of every learned noise */

#endif
