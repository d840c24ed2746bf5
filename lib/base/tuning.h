/* Every figure of the default estimator's model; docs/estimator.md has the equations. The unit ends the name.
 * A WALK or NOISE is the standard deviation that builds up in one second, or that of a mean over one second.
 * Figures without a unit are ratios, or natural logarithms of a weight. The letter gives the source:
 *
 *   P  physics, geometry or statistics
 *   M  measured on the recorded flights, or usual for such a sensor
 *   F  fitted: chosen by the error and honesty on the accuracy suites and the scenario tests
 */
#ifndef SRIBO_BASE_TUNING_H
#define SRIBO_BASE_TUNING_H

/* How robots move. */
#define START_SPEED_MPS 1.2     /* M: a robot's speed when first seen */
#define START_CLIMB_MPS 0.3     /* M */
#define MANOEUVRE_MPS2 1.5      /* M: what it may do unseen */
#define TURN_MOST_RADPS 5.0     /* M */
#define SPEED_PRIOR_MPS 0.2     /* F: noise of the prior that a swarm stays together */
#define SPEED_PRIOR_S 4.0       /* F: that prior's variance per square of the speed */
#define OWN_PRIOR_WEAKER 2.0    /* F: the prior that a drone stays put, against that */
#define LEVEL_SPREAD_SHARE 0.35 /* M: an unknown difference of height, per metre of range */
#define LEVEL_SPREAD_MOST_M 8.0 /* M */
#define UNKNOWN_M 50.0          /* P: a distance that stands for "anywhere" */

/* Standing still. */
#define CALM_RATE_RADPS 0.03  /* M: the most that a standing robot turns */
#define CALM_FORCE_MPS2 0.12  /* M: or is pushed */
#define CALM_S 0.5            /* M: for so long */
#define MOTORS_OFF_MPS2 0.04  /* M: no flying multirotor shakes less */
#define STANDING_MPS 0.3      /* M */
#define STANDING_HEIGHT_M 0.1 /* M: of an IMU above the floor, and how well floors agree */
#define STILL_M 0.03          /* M: the wander of odometry at rest */
#define REST_NOISE_MPS 0.004  /* M */

/* The IMU and the attitude. */
#define ACCEL_BIAS_MPS2 0.1          /* M */
#define ACCEL_BIAS_WALK_MPS2 0.002   /* M */
#define ACCEL_NOISE_MPS 0.02         /* F: beside what the vibration adds */
#define ALIASED_SHARE 0.5            /* F: of the vibration's variance, which sampling makes a slow error */
#define CLIMB_NOISE_MPS 0.03         /* F */
#define CLIMB_NOISE_GAIN 2.5         /* F: per variance of the vertical vibration */
#define ROUGH_IMU_MPS 0.25           /* M: the noise from which motion is called poor */
#define START_TILT_RAD 0.025         /* M: the error of an autopilot's tilt */
#define TILT_TAU_S 25.0              /* M: for how long that lasts */
#define TILT_WALK_RAD 0.0011         /* F */
#define GYRO_BIAS_RADPS 0.004        /* M */
#define GYRO_BIAS_WALK_RADPS 0.00005 /* M */
#define GYRO_BIAS_SPAN_S 1.5         /* F: over which an unknown bias counts as noise */
#define GYRO_WEIGHT 0.7              /* F: at the start; see INS_GYRO_WEIGHT */
#define COMPASS_RAD 0.03             /* M: the error of its yaw */
#define COMPASS_TAU_S 30.0           /* F */
#define YAW_JUMP_RAD 0.06            /* M: a larger step is a reset of the yaw */
#define IMU_GAP_MOST_S 4.0           /* P: a longer gap in a peer's reports is bridged by its velocity */

/* Drag and wind, as lateral forces. */
#define DRAG_SHARE 0.3        /* M: the error of a configured drag */
#define TRIM_MPS2 0.16        /* M: a slant of one degree */
#define WIND_MPS2 0.12        /* F: the mean wind, if the drone does not lean */
#define WIND_PER_FORCE 1.0    /* F: and how much of a lean may be wind */
#define WIND_WALK_SHARE 0.11  /* F: of the gusts */
#define GUST_START_MPS2 0.06  /* M: gusts and the drag's noise, until they are learned */
#define GUST_LEAST_MPS2 0.015 /* M */
#define GUST_TAU_S 3.0        /* M */
#define GUST_MARGIN 0.97      /* F: see NOISE_MARGIN */
#define GUST_LEARN_S 4.0      /* F */
#define GAIN_LEARN_MPS 0.12   /* F: smaller changes of speed teach no drag and no scale */
#define BUFFET_MPS2 0.15      /* F: see row_buffet() */

/* Flow, the autopilot's velocity, and odometry. */
#define SCALE_SIGMA 0.08           /* M: of flow and odometry */
#define SCALE_WALK 0.0008          /* F: of those and the drag */
#define FLOW_NOISE_MPS 0.028       /* M */
#define FLOW_REJECT_MPS 0.25       /* F: a lasting disagreement with the IMU */
#define SHAKEN_IMU_S 100.0         /* F: what vibration adds to its square, per variance */
#define IMU_BLAME_SHARE 1.2        /* F: of a smaller disagreement, per s */
#define VELOCITY_NOISE_MPS 0.01    /* F */
#define VELOCITY_DRIFT_MPS 0.035   /* M */
#define VELOCITY_NORTH_RAD 0.015   /* F: the error of its north */
#define CLIMB_INPUT_NOISE_MPS 0.2  /* F: of its vertical part, which must not overrule a height */
#define AIDED_DRIFT_MPS 0.007      /* F: the least drift and jitter with any of these */
#define ODOMETRY_DRIFT_MPS 0.003   /* F: likewise, without an IMU */
#define DRIFT_TAU_S 20.0           /* M */
#define JITTER_TAU_S 2.3           /* M */
#define JITTER_SHARE 0.8           /* F: of the velocity's standard deviation in the robot's own filter */
#define UP_JITTER_SHARE 0.4        /* F */
#define FRAME_WALK_RAD 0.002       /* M: of odometry's heading */
#define FRAME_WALK_PER_JITTER 0.13 /* F: and what its jitter adds, in rad per m/s */
#define TURN_RATE_RADPS 0.001      /* M: its steady drift */
#define TURN_RATE_TAU_S 150.0      /* F */
#define ROVER_CLIMB_MPS 0.08       /* F: a false climb that is matched by as large a level error */

/* Height. */
#define RANGEFINDER_NOISE_SHARE 0.01 /* M: of the distance plus 2 m */
#define FLOOR_WALK_SHARE 0.001       /* F: per root of a metre flown, and square of the height */
#define BARO_NOISE_M 0.1             /* M: of one sample, beside what is learned */
#define BARO_BIAS_M 0.38             /* M */
#define BARO_BIAS_WALK_M 0.02        /* M */
#define BARO_ROUGH_GAIN 2.0          /* F: the slow error's variance per quick error's */
#define BARO_JITTER_GAIN 0.6         /* F: likewise the climb's, per s^2 */
#define CLIMB_PER_EXCESS 0.1 /* F: how fast the height follows a sensor that it disagrees with, per m^2 s */
#define FIXED_HEIGHT_SIGMA_M 0.03 /* M: of a height that was measured by hand */
#define OTHER_LEVEL_M 1.0         /* M: between two floors that are not the same */

/* Ranges. */
#define RANGE_NOISE_M 0.04      /* M: the least of a row's ranges */
#define LONE_RANGE_M 0.17       /* M: of one range, which may be an outlier */
#define RANGE_BIAS_M 0.18       /* M */
#define RANGE_BIAS_TAU_S 500.0  /* F */
#define PAIR_BIAS_SHARE 0.25    /* F: of the bias's update that a pair takes */
#define HOVER_BIAS_SHARE 0.15   /* F: and a group that hovers */
#define BIAS_SETTLE_S 10.0      /* F: after so long */
#define RANGE_WANDER_M 0.07     /* M */
#define RANGE_WANDER_TAU_S 4.0  /* M */
#define WANDER_PER_SCATTER 0.21 /* F: multipath makes both */
#define STEP_ALIKE_SHARE 0.25   /* F: by which two outliers may differ and be one step */

/* Outliers, and learning noise from innovations. */
#define OUTLIER_SIGMAS 3.8       /* P */
#define TAIL_DEGREES 4.0         /* F: of Student's t */
#define STEP_SIGMAS 5.0          /* P: for sensors with many samples a second */
#define STEP_S 0.3               /* M: outliers that last longer are a step */
#define INNOVATION_SMOOTH_S 0.3  /* F: the short mean of innovations */
#define LASTING_SMOOTH_S 0.9     /* F: and the long one */
#define STEADY_S 3.0             /* F: for how long a misfit lasts and is remembered */
#define NOISE_MEMORY_S 5.0       /* F */
#define NOISE_MARGIN 0.73        /* F: the mean squared, normalised innovation that is aimed for */
#define RANGE_LEARN_RATE 0.02    /* F: per row */
#define RANGE_SCALE_LEAST 0.22   /* F */
#define RANGE_SCALE_MOST 3.0     /* F */
#define PROCESS_LEARN_RATE 0.09  /* F: per row */
#define PROCESS_LEARN_MARGIN 0.6 /* F: the correlation of innovations that is let pass */
#define PROCESS_SCALE_MOST 300.0 /* F */
#define POSITION_WALK_M 0.01     /* F: for each unit of that scale above 1 */

/* Telling motion from noise. */
#define SIGNAL_RATIO 1.7        /* P: of a squared speed to its variance, that noise alone reaches */
#define STILL_MPS 0.045         /* F: slower motion counts as none */
#define CHANGE_SPAN_S 2.5       /* F: over which changes of speed are taken */
#define CHANGE_ERROR_SHARE 0.09 /* F */
#define EXCITED_SHARE 0.35      /* F: a smaller share of real motion counts as a hover */
#define LINE_SHARE 0.15         /* F: motion whose width is less, against its length, is a line */

/* Hypotheses. */
#define LINEAR_BEARING_RAD 0.15 /* F: a wider one is split */
#define LINEAR_HEADING_RAD 0.45 /* F */
#define CURVATURE_GAIN 0.8      /* F */
#define MERGE_DISTANCE2 0.5     /* F */
#define MERGE_LIGHT_GAIN 0.2    /* F: a light hypothesis is merged from further away */
#define ROOM_COST_SHARE 0.2     /* F: what a merge may lose, of what a split gains */
#define EVIDENCE_WEIGHT 0.55    /* F: below 1, since rows are not independent */
#define IDLE_EVIDENCE_SHARE 0.1 /* F: of that, in a hover */
#define LINE_DISCOUNT 1.5       /* F: on a line, evidence is divided by one more than this */
#define CHANCE_LEAD 5.0         /* F: the lead that chance may give a mirror image */
#define CHANCE_FADE_S 5.0       /* F */
#define CONTENDER_LOG 3.5       /* P: a weight of 3 % */
#define IGNORED_WEIGHT 0.02     /* P */
#define HOPELESS 12.0           /* P */
#define CHALLENGE_EVERY_S 1.5   /* F */
#define CHALLENGE_HANDICAP 6.0  /* F: also the weight below which a contender is no rival */
#define SEARCH_HANDICAP 2.0     /* F */
#define FAULT_HANDICAP 5.0      /* F: of a range's step, a wrong compass or another floor */
#define DOUBT_COST_PER_S 0.3    /* F */
#define MISFIT_TRACKING 2.3     /* P: the mean squared, normalised innovation that `tracking` allows */
#define SURPRISE_MOST 4.0       /* F: in s, summed beyond that, before a new search */
#define MISFIT_FAILED 5.0       /* F: a member leaves its group */

/* Neighbourhoods. */
#define ASSEMBLY_EVERY_S 1.2     /* F */
#define ASSEMBLY_RANGE_M 0.25    /* M: a range's error, bias included */
#define ASSEMBLY_SHARE 0.7       /* F: of the weight that the first hypotheses must hold */
#define JOIN_SHARE 0.95          /* P */
#define DISOWN_SIGMAS 2.0        /* F: between a member's heading in its group and in its own estimator */
#define DISOWN_NOISE_RATIO 2.0   /* F: and between its process noises there */
#define STRAYED_M 2.0            /* F: a member that may have gone so far unseen leaves its group */
#define SURVEY_MISFIT 5.5        /* F: the sum of squared, normalised biases that fails a survey */
#define TELLING_CLIMBS_M2PS 1.0  /* F: see keep_both_levels() */
#define DOUBT_CLIMBS_M2PS 0.2    /* F: likewise */
#define GROUP_TURN_MOST_RAD 0.45 /* F */

/* What the published covariance adds to the filter's. */
#define UNSEEN_ERROR_POWER 0.4  /* F: of the process-noise scale */
#define BUFFET_TURN_RAD 0.155   /* F: at a buffet of 1 */
#define WANDER_PLACE_M 0.9      /* F: the distance over which a range's error changes */
#define ELEVATION_WANDER_M 0.07 /* M: by how much it changes over a climb */
#define LASTING_WANDER_GAIN 3.5 /* F: the variance that does not average out, per the wander's */

#endif
