/* The figures of the inertial filter's model. docs/estimator.md says how they were fitted.
 *
 * A WALK is how far a state wanders in one second, as a standard deviation. X_PER_Y is the variance that X
 * gains for each unit of Y's. The `misfit` is the drag's: it rises with gusts, vibration and hard flying. */
#ifndef SRIBO_ESTIMATOR_INERTIAL_MODEL_H
#define SRIBO_ESTIMATOR_INERTIAL_MODEL_H

/* Standard deviations at the start. */
#define START_SPEED_MPS 1.5
#define START_CLIMB_MPS 0.3
#define START_TILT_RAD 0.03
#define START_GYRO_BIAS_RADPS 0.008
#define START_SIDE_BIAS_MPS2 0.4
#define START_UP_BIAS_MPS2 0.07
#define START_WIND_MPS 0.25
#define START_STRAY_M 9.0
#define START_UP_STRAY_M 1.0
#define START_FLOOR_M 0.08
#define START_BARO_BIAS_M 0.35
#define START_DRAG_SHARE 0.12
#define START_FLOW_SCALE 0.1
#define START_GYRO_TRUST 0.4
#define USUAL_GYRO_TRUST 0.7

/* What a take-off adds to them. */
#define TAKE_OFF_SIDE_BIAS_MPS2 0.15
#define TAKE_OFF_UP_BIAS_MPS2 0.05
#define TAKE_OFF_WIND_MPS 1.5
#define TAKE_OFF_SPEED_MPS 0.05
#define TAKE_OFF_UP_STRAY_M 2.0

#define SPEED_WALK_MPS 0.05
#define SPEED_PER_FORCE_NOISE 1.0
#define SPEED_PER_MISFIT 0.7
#define CLIMB_WALK_MPS 0.04
#define CLIMB_PER_FORCE_NOISE 20.0
#define TILT_WALK_RAD 0.001
#define TILT_PER_MISFIT 0.003
#define TILT_PER_RATE_NOISE 2.0
#define TILT_TAU_S 25.0
#define GYRO_BIAS_WALK_RADPS 0.0001
#define GYRO_TRUST_WALK 0.003
#define SIDE_BIAS_WALK_MPS2 0.004
#define SIDE_BIAS_PER_MISFIT 0.08
#define UP_BIAS_WALK_MPS2 0.003
#define WIND_WALK_MPS 0.007
#define WIND_WALK_SHARE 0.06 /* of the wind itself */
#define DRAG_WALK_PER_S 0.001
#define FLOW_SCALE_WALK 0.003
#define BARO_BIAS_WALK_M 0.02
#define BARO_BIAS_TAU_S 1000.0
/* The floor wanders with the distance flown, and more under a drone so high that it must be outdoors. */
#define FLOOR_WALK_M 0.003
#define INDOOR_HEIGHT_M 4.0
#define FLOOR_WALK_PER_HEIGHT 0.01

#define DRAG_NOISE_MPS2 0.02 /* of a mean over one second */
#define DRAG_PER_FORCE_NOISE 4.0
#define DRAG_PER_MISFIT 0.6
#define MISFIT_SMOOTH_S 0.5
#define MISFIT_TAU_S 5.0

#define LEAN_TAU_S 5.5
#define LEAN_OF_BIAS_MPS2 0.7 /* the most lateral force that a bias may explain */
#define AIRSTREAM_TAU_S 80.0
#define WIND_PER_AIRSTREAM 10.0
#define WIND_AT_START_S 10.0

/* The loiter prior takes stray and speed as measured to be zero. Its noise grows with the recent variance of
 * the velocity, and with the square of the value itself, so that a drone that travels is let go. */
#define VEL_MEAN_TAU_S 5.0
#define VEL_VAR_TAU_S 4.5
#define STRAY_GROWTH_M2PS 0.08
#define STRAY_GROWTH_PER_VEL 0.25
#define UP_STRAY_GROWTH_M2PS 0.015
#define LOITER_STRAY_M2S 5.0
#define LOITER_STRAY_PER_VEL 4.0
#define LOITER_STRAY_PER_STRAY 2.5
#define LOITER_SPEED_M2PS 0.004
#define LOITER_SPEED_PER_VEL 0.6
#define LOITER_SPEED_PER_SPEED 2.5
#define LOITER_UP_STRAY_M2S 2.0
#define LOITER_UP_STRAY_PER_VEL 3.0
#define LOITER_UP_STRAY_PER_STRAY 1.0
#define LOITER_CLIMB_PER_VEL 0.5
#define LOITER_CLIMB_PER_CLIMB 4.0

/* Gates, in standard deviations. */
#define DRAG_GATE 4.0
#define AID_GATE 3.0
#define AID_OUTLIER 5.0
#define FLOOR_GATE 4.0

#define REST_NOISE_MPS 0.005
#define STANDING_HEIGHT_M 0.1
#define RANGEFINDER_NOISE_M 0.03
#define RANGEFINDER_NOISE_SHARE 0.01
#define FLOOR_STEP_S 0.25 /* a rangefinder that disagrees for longer has seen a step */
#define BARO_NOISE_M 0.06 /* of a mean over one second */
#define BARO_SAMPLE_NOISE_M 0.15
#define BARO_STEP_M 0.45
#define BARO_STEP_PER_MISFIT 1.5
#define BARO_NOISE_PER_MISFIT 0.1
#define BARO_STEP_S 0.5
#define BARO_WARY_S 8.0
#define DISPUTED_UP_BIAS_MPS2 0.2
#define STEP_DOUBT_SHARE 0.3 /* of a step's size, left as uncertainty */

#endif
