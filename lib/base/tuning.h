/* Every figure of the model: of a robot's filter of its own motion, of the filter bank, and of the DWE behind
 * it. docs/estimator.md has the equations. The unit ends the name. A WALK or NOISE is the standard deviation
 * that builds up in one second, or that of a mean over one second. Figures without a unit are ratios, or
 * natural logarithms of a weight. The letter gives the source:
 *
 *   P  physics, geometry or statistics
 *   M  measured on the recorded flights, or usual for such a sensor
 *   C  chosen: it says what counts as a fault, or limits a cost
 *   F  fitted by the error and honesty on the accuracy suites and the campaign; a test allows 60 of these
 */
#ifndef SRIBO_BASE_TUNING_H
#define SRIBO_BASE_TUNING_H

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
#define COMPASS_RAD 0.03             /* M: and of its yaw, against other compasses */
#define VELOCITY_NORTH_RAD 0.01      /* F: that, where its velocity holds the yaw */
#define TILT_TAU_S 25.0              /* M: for how long an attitude's error lasts */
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
#define CLIMB_DRIFT_MPS 0.018 /* P: the mean of a sound climb's error over that span */
#define BARO_ROUGH_GAIN 2.0   /* F: the slow error's variance per quick error's */
#define CLIMB_PER_EXCESS 0.1  /* F: how fast the height follows a sensor that it disagrees with, per m^2 s */
#define FIXED_HEIGHT_SIGMA_M 0.03 /* M: of a height that was measured by hand */

/* Outliers, and learning noise from innovations. */
#define USUAL_SIGMAS 2.0        /* P: 95 % of errors are within this */
#define SUSPECT_SIGMAS 3.0      /* P: and 99.7 % within this */
#define OUTLIER_SIGMAS 3.8      /* P */
#define STEP_SIGMAS 5.0         /* P: for sensors with many samples a second */
#define SPIKE_MOST_S 0.3        /* M: outliers that last longer are a step */
#define INNOVATION_SMOOTH_S 0.3 /* F: the mean of innovations that parts white noise from lasting error */
#define NOISE_MEMORY_S 5.0      /* F: of every learned noise */

/* What the bank adds to the model of a robot. */
#define LAG_S 0.045             /* M: by which a robot's motion is stamped late or early against the ranges */
#define LAG_TAU_S 300.0         /* M: a link's or a filter's delay hardly changes within a flight */
#define IMU_GAP_MOST_S 4.0      /* P: a longer gap in a peer's reports is bridged by its velocity */
#define LEVEL_SPREAD_SHARE 0.35 /* M: an unknown difference of height, per metre of range */
#define LEVEL_SPREAD_MOST_M 8.0 /* M */
#define TURBULENCE_MPS2 0.135   /* F: the lateral shaking that halves the worth of evidence */
#define FRAME_WALK_PER_JITTER \
    0.13                      /* F: what odometry's jitter adds to its heading's walk, in rad per m/s \
                               */
#define TURN_RATE_RADPS 0.001 /* M: the steady drift of odometry's heading */
#define TURN_RATE_TAU_S 150.0 /* F */
#define POSITION_WALK_M 0.01  /* F: motion that no velocity accounts for */

/* Ranges. */
#define RANGE_NOISE_M 0.04        /* M: the least of an epoch's ranges */
#define LONE_RANGE_M 0.17         /* M: of one range, which may be an outlier */
#define RANGE_BIAS_M 0.2          /* M */
#define RANGE_BIAS_TAU_S 500.0    /* F */
#define RANGE_WANDER_M 0.07       /* M */
#define RANGE_WANDER_TAU_S 4.0    /* M */
#define WANDER_PER_SCATTER 0.21   /* F: multipath makes both */
#define PHASE_CENTRE_M 0.12       /* F: a range's error per sine of the elevation, for a robot's antenna */
#define ANCHOR_PHASE_CENTRE_M 0.3 /* M: and for an anchor's, which has a floor or a wall beside it */
#define PHASE_CENTRE_WAY_M 25.0   /* F: the way after which a robot meets other reflections */
#define BIAS_UPDATE_SHARE 0.25    /* F: of the bias's update, that a pair or a hovering group takes */
#define BIAS_SETTLE_S 10.0        /* F: for how long a new group takes all of it */
#define BLOCKED_EXCESS_M 1.0      /* M: by how much a blocked path reads long */
#define PATH_STEADY_S 3.0 /* F: for how long ranges must have fitted before they can be said to step */

/* Learning noise from the ranges' innovations. */
#define TAIL_DEGREES 4.0         /* P: of Student's t; the usual choice for robust estimation */
#define LASTING_SMOOTH_S 0.9     /* F: the mean of innovations in which wander shows */
#define NOISE_MARGIN 0.73        /* F: the mean squared, normalised innovation that is aimed for */
#define RANGE_LEARN_RATE 0.02    /* F: per epoch */
#define RANGE_SCALE_LEAST 0.22   /* M: the variance of the best radio in the recordings, against the usual */
#define RANGE_SCALE_MOST 3.0     /* M: and of the worst */
#define PROCESS_LEARN_RATE 0.09  /* F: per epoch */
#define PROCESS_LEARN_MARGIN 0.6 /* F: the correlation of innovations that is let pass */
#define PROCESS_SCALE_MOST 300.0 /* C: a sensor that is 17 times worse than it says is of no use */
#define MISFIT_MEMORY_S 3.0      /* F: of the mean squared, normalised innovation */
#define MISFIT_TRACKING 2.3      /* P: the most of that which chance gives in 99 % of epochs */
#define MISFIT_FAILED 5.0        /* C: a member leaves its group */

/* Telling motion from noise. */
#define SIGNAL_RATIO 1.7   /* P: of a squared speed to its variance, that noise alone reaches */
#define STILL_MPS 0.045    /* F: slower motion counts as none */
#define CHANGE_SPAN_S 2.5  /* F: over which changes of speed are taken */
#define EXCITED_SHARE 0.35 /* F: a smaller share of real motion counts as a hover */
#define TESTED_S 4.0       /* F: of motion, before a bearing is believed */
#define LINE_SHARE 0.15    /* F: motion whose width is less, against its length, is a line */

/* Hypotheses. */
#define LINEAR_BEARING_RAD 0.15 /* F: a wider one is split */
#define LINEAR_HEADING_RAD 0.45 /* P: the cosine's error reaches a tenth */
#define MERGE_DISTANCE2 0.5     /* F */
#define EVIDENCE_WEIGHT 0.55    /* F: below 1, since epochs are not independent */
#define IDLE_EVIDENCE_SHARE 0.1 /* F: of that, in a hover */
#define CHANCE_LEAD 5.0         /* F: the lead that chance may give a mirror image */
#define CHANCE_FADE_S 5.0       /* F */
#define CONTENDER_LOG 3.5       /* P: a weight of 3 % */
#define IGNORED_WEIGHT 0.02     /* P: too little for a 95 % ellipsoid to need */
#define HOPELESS 12.0           /* C */
#define SEED_EVERY_S 2.0        /* C: of motion, between two fresh hypotheses */
#define SEED_HANDICAP 6.0       /* F: of those; also the weight below which a former contender is no rival */
#define SURPRISE_MOST_S 4.0     /* F: the summed misfit that starts a new search */

/* Neighbourhoods. */
#define ASSEMBLY_EVERY_S 1.2  /* C */
#define ASSEMBLY_RANGE_M 0.25 /* M: a range's error, bias included */
#define ASSEMBLY_SHARE 0.7    /* F: of the weight that the first hypotheses must hold */
#define JOIN_SHARE 0.95       /* P */
#define STRAYED_M 2.0         /* C: a member that may have gone so far unseen leaves its group */
#define SURVEY_MISFIT 5.5     /* F: the sum of squared, normalised biases that fails a survey */

/* What the published covariance adds to the filter's. */
#define UNSEEN_ERROR_POWER 0.4   /* F: of the process-noise scale */
#define ANCHOR_ELEVATION_RAD 0.2 /* M: its error, for the aer1513 anchors without their heights */
#define ANCHOR_BEARING_RAD 0.06  /* M: likewise */
#define TURBULENCE_TURN_RAD 0.1  /* F: at a turbulence of 1 */

/* Faults and the bound; docs/integrity.md explains them. */
#define FAULT_HANDICAP 4.8         /* F: of any one fault, before evidence */
#define FAULT_EVIDENCE_WEIGHT 0.75 /* F: below 1, since the model's errors last longer than it says */
#define COMPASS_FAULT_RAD 0.35     /* C: the size of each kind of fault */
#define HEIGHT_FAULT_M 1.0         /* C */
#define DRIFT_FAULT_MPS 0.1        /* C */
#define LAG_FAULT_S 0.1            /* C */
#define SCALE_FAULT 0.25           /* C */
#define LEVEL_WALK_M 0.04          /* M: of the climb alone, while the height is set aside */
#define BOUND_SIGMAS 3.3           /* P: a normal error exceeds this once in a thousand */
#define ALERT_PER_SIGMA 3.125      /* C: the default alert limit, per tracking limit: 2.5 m for 0.8 m */
#define JUMP_M 1.0                 /* C: a position that changes by less is never said to jump */
#define JUMP_PROBATION_S 4.0       /* C: for which an estimator that has jumped is not believed */

/* The DWE behind the bank. Its weights count against that of the bank's position. */
#define DWE_PRIOR_WEIGHT 0.1      /* C: of the last solution; the paper's own value */
#define DWE_MOTION_WEIGHT 100.0   /* F: of the motion, and of the bank's velocity */
#define DWE_RANGE_WEIGHT_MOST 6.0 /* C: so that the bank always has a say */

#endif
