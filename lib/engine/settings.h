/* What the engine is told about its drone. */
#ifndef SRIBO_ENGINE_SETTINGS_H
#define SRIBO_ENGINE_SETTINGS_H

#include <stddef.h>
#include <stdint.h>

#define ENGINE_MAX_PEERS 64 /* anchors included */
#define ENGINE_MAX_ANCHORS 16
#define ENGINE_MAX_PLACES (ENGINE_MAX_PEERS + 1)

enum estimator_kind {
    ESTIMATOR_DWE,
    ESTIMATOR_PAPER
};

enum heading_mode {
    HEADING_SHARED, /* every drone's compass finds about the same north */
    HEADING_UNKNOWN
};

enum paper_preset {
    PAPER_INDOOR,
    PAPER_OUTDOOR
};

struct anchor_setting {
    uint32_t id;
    double height_m; /* above the floor; NaN if unknown */
};

/* One row of a layout: where an anchor stands or a robot starts, in one east-north-up frame. */
struct place_setting {
    uint32_t id;
    double pos_enu_m[3];
    double sigma_m; /* on each axis */
};

struct engine_settings {
    uint32_t self_id;
    enum estimator_kind estimator;
    enum heading_mode heading;
    bool refine; /* use the ranges between peers */

    bool rover;            /* it stays on one floor */
    double rover_height_m; /* of its antenna above that floor; NaN if unknown */

    double drag_per_s;
    double accel_bias_flu_mps2[3];   /* subtracted from the specific force */
    double flow_scale;               /* multiplies the flow's velocity */
    double height_offset_m;          /* added to the rangefinder's height */
    double range_offset_m;           /* added to every range of this radio */
    double antenna_flu_m[3];         /* from the IMU to the radio's antenna */
    double odometry_rotation_deg[3]; /* roll, pitch and yaw of the odometry's axes within the body's */
    double motion_delay_s;           /* subtracted from the time of every sample but a range */

    double alert_limit_m;      /* `tracking` needs the bound below this; 0 to follow the two limits below */
    double tracking_sigma_m;   /* `tracking` needs the root of the covariance's trace below this */
    double tracking_angle_rad; /* or below this times the distance, if that is more; 0 for none */
    double peer_timeout_s;     /* silence after which a peer is `lost` */
    double max_range_m;

    enum paper_preset paper_preset;
    int paper_dimensions;     /* 2 or 3 */
    int paper_preintegration; /* the paper's ell, 1 to 16 */

    size_t anchor_count;
    struct anchor_setting anchors[ENGINE_MAX_ANCHORS];

    size_t place_count; /* 0 without a layout */
    struct place_setting places[ENGINE_MAX_PLACES];
};

/* The defaults, with self_id 0 and no anchors. */
struct engine_settings engine_default_settings(void);

#endif
