/* A swarm in flight, on virtual time: a scenario in, samples, user data and truth out.
 *
 * It does no I/O, reads no clock, and allocates only in sim_new(). The same scenario and calls give the same
 * flight. Nodes are named by their index in the scenario. */
#ifndef SRIBO_SIM_SIM_H
#define SRIBO_SIM_SIM_H

#include "base/units.h"
#include "sim/air.h"
#include "sim/scenario.h"
#include "sim/vehicle.h"

#define SIM_TICK_NS (NS_PER_S / SIM_TICK_HZ)

/* Receives what the drones measure and hear. Samples are stamped on the drone's own clock. `data` may be
 * NULL. */
struct sim_sink {
    void (*sample)(void *context, size_t node, const struct sample *sample);
    void (*data)(void *context, size_t node, const struct air_block *block);
    void *context;
};

struct sim_truth {
    struct body_state body;
    double start_enu_m[3];
    double
        frame_rad; /* turns true directions into the drone's own world frame, apart from its yaw's wander */
    double drag_per_s;
    double accel_bias_flu_mps2[3];
    int64_t clock_ns; /* what its own clock shows: it has an offset, drifts, and restarts at a reboot */
    bool taking_off;  /* it has left the ground, and not yet reached its height */
    bool powered;     /* its computer and radio run */
    uint32_t boots;   /* how often they have started */
};

/* What a `commanded` drone's autopilot reports: the truth in its own world frame, plus its GPS's faults. */
struct sim_navigation {
    double pos_enu_m[3], vel_enu_mps[3];
    double yaw_rad;
};

struct sim;

/* Copies the scenario. Returns NULL when out of memory. */
struct sim *sim_new(const struct scenario *scenario);
void sim_free(struct sim *sim);

/* Advances by SIM_TICK_NS. The truth is already that of the new instant when the sink is called. */
void sim_step(struct sim *sim, const struct sim_sink *sink);
/* Broadcasts user data; it takes one radio cycle for each AIR_BLOCK_MAX bytes. */
void sim_send(struct sim *sim, size_t node, const uint8_t *bytes, size_t len);
/* Gives a `commanded` drone a velocity in its own world frame, which it flies as well as it can sense it.
 * Returns 0, or -EINVAL for another kind of node or a speed above SIM_MAX_COMMAND_MPS. */
int sim_command(struct sim *sim, size_t node, const double vel_enu_mps[3]);
#define SIM_MAX_COMMAND_MPS 10.0
/* Says where an `external` drone is. A quarter of a second after the last call its radio falls silent. */
void sim_place(struct sim *sim, size_t node, const struct body_state *body);

/* Adds a fault whose times count from now. Returns 0, or -ENOSPC at SIM_MAX_FAULTS. */
int sim_add_fault(struct sim *sim, const struct fault *fault);
void sim_clear_faults(struct sim *sim);

const struct scenario *sim_scenario(const struct sim *sim);
const struct fault_set *sim_faults(const struct sim *sim);
int64_t sim_tick(const struct sim *sim);
double sim_time_s(const struct sim *sim);
void sim_truth(const struct sim *sim, size_t node, struct sim_truth *out);
struct sim_navigation sim_navigation(const struct sim *sim, size_t node);
/* What a perfect estimate would be: peer minus self, in self's world frame. */
void sim_relative(const struct sim *sim, size_t self, size_t peer, double pos_enu_m[3],
                  double vel_enu_mps[3]);

#endif
