/* The peers as sriboctl shows them: in the chosen frame, and free of the message that brought them. */
#ifndef SRIBO_SRIBOCTL_VIEW_H
#define SRIBO_SRIBOCTL_VIEW_H

#include "clients/sriboctl/connection.h"

struct layout_view {
    enum sribo_layout verdict;
    uint32_t swapped_with;
    double misfit_m;
};

#define VIEW_SOURCES_MAX 16 /* further ones, from a later daemon, are not shown */

struct source_view {
    char name[24]; /* "range", "peer_height", ... */
    bool used;
    double test_ratio;
};

struct peer_view {
    struct sribo_peer peer;
    double range_rate_hz, packet_loss, range_bias_m;
    unsigned sensors, hypotheses;
    bool refined, path_blocked;
    struct layout_view layout;
    size_t source_count;
    struct source_view sources[VIEW_SOURCES_MAX];
};

struct swarm_view {
    uint32_t self_id, boot_id;
    uint64_t sequence;
    double timestamp, unix_time, yaw_rad, period_s;
    enum sribo_frame frame;
    size_t count;
    struct peer_view peers[SRIBO_MAX_PEERS];
    struct sribo_position own; /* in the layout's frame, whatever `frame` is */
};

/* `check` may be NULL. */
struct layout_view view_layout(const Sribo__LayoutCheck *check);
struct peer_view view_peer(const Sribo__Estimate *estimate, const Sribo__Source *source,
                           enum sribo_frame frame);
void view_swarm(struct swarm_view *view, const Sribo__Swarm *swarm, enum sribo_frame frame);
/* Returns 0, or the library's error and leaves the view alone. */
int ask_swarm(struct sribo_client *client, enum sribo_frame frame, struct swarm_view *view);
/* Keeps only the peers that are listed; all of them if the list is empty. */
void view_select(struct swarm_view *view, const uint32_t *ids, size_t count);
size_t view_count_state(const struct swarm_view *view, enum sribo_state state);

/* The root of the covariance's trace: the figure that the daemon's limit for `tracking` is on. */
double peer_sigma(const struct sribo_peer *peer);
/* "east", "north", "up", and so on. */
const char *axis_name(enum sribo_frame frame, size_t axis);

#endif
