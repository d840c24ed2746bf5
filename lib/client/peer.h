/* From the daemon's messages to the public struct. */
#ifndef SRIBO_CLIENT_PEER_H
#define SRIBO_CLIENT_PEER_H

#include <sribo/client.h>

#include "proto/sribo.pb-c.h"

#define SIZE_THROUGH(type, member) (offsetof(type, member) + sizeof(((type *)nullptr)->member))

/* What each struct held in its first release. Callers built against it pass this much for ever. */
#define FIRST_OPTIONS_SIZE SIZE_THROUGH(struct sribo_options, flags)
#define FIRST_PEER_SIZE SIZE_THROUGH(struct sribo_peer, reason_text)
#define FIRST_STATUS_SIZE SIZE_THROUGH(struct sribo_status, problem_text)
#define FIRST_ODOMETRY_SIZE SIZE_THROUGH(struct sribo_odometry, reset_counter)
#define FIRST_RANGE_SIZE SIZE_THROUGH(struct sribo_range, peer_id)
#define FIRST_LIMITS_SIZE SIZE_THROUGH(struct sribo_limits, fence_m)
#define FIRST_VEHICLE_SIZE SIZE_THROUGH(struct sribo_vehicle, yaw_rad)
#define FIRST_POSITION_SIZE SIZE_THROUGH(struct sribo_position, bound_m)

/* Returns 0 if a caller's struct is that of some release up to this one, else -EINVAL. */
int check_struct_size(const char *name, size_t size, size_t first_size, size_t current_size);
int check_peer_size(size_t size);
int check_position_size(size_t size);

/* The age above which data from `source` is stale; configured_s is 0 for the default. */
double stale_limit(double configured_s, const Sribo__Source *source);
/* `source` may be NULL. */
struct sribo_peer peer_from_message(const Sribo__Estimate *estimate, const Sribo__Source *source,
                                    double age_s, double stale_after_s);
/* `swarm` may be NULL. */
struct sribo_position position_from_message(const Sribo__Swarm *swarm, double age_s, double stale_after_s);

/* `check` may be NULL. */
enum sribo_layout layout_from_message(const Sribo__LayoutCheck *check);

/* The inverse of sribo_convert(), for one vector. It comes out NaN if that needs a yaw that is NaN. */
void vector_to_enu(enum sribo_frame frame, double yaw_rad, double vector[3]);

#endif
