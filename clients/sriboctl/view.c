#include "clients/sriboctl/view.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

#include "client/peer.h"

struct layout_view view_layout(const Sribo__LayoutCheck *check)
{
    return (struct layout_view){layout_from_message(check), check ? check->swapped_with : 0,
                                check ? check->misfit : NAN};
}

/* A kind that only a later daemon knows is named by its number. */
static struct source_view view_source(const Sribo__SourceStatus *source)
{
    struct source_view view = {.used = source->used, .test_ratio = source->test_ratio};
    const ProtobufCEnumValue *known =
        protobuf_c_enum_descriptor_get_value(&sribo__source_status__kind__descriptor, (int)source->kind);
    if (known)
        snprintf(view.name, sizeof(view.name), "%s", known->name);
    else
        snprintf(view.name, sizeof(view.name), "source_%d", (int)source->kind);
    for (char *c = view.name; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return view;
}

struct peer_view view_peer(const Sribo__Estimate *estimate, const Sribo__Source *source,
                           enum sribo_frame frame)
{
    struct peer_view view = {.peer = peer_from_message(estimate, source, 0, 0),
                             .range_rate_hz = estimate->range_rate,
                             .packet_loss = estimate->packet_loss,
                             .range_bias_m = estimate->range_bias,
                             .sensors = estimate->sensors,
                             .hypotheses = estimate->hypotheses,
                             .refined = estimate->refined,
                             .path_blocked = estimate->path_blocked,
                             .layout = view_layout(estimate->layout)};
    for (size_t i = 0; i < estimate->n_sources && i < VIEW_SOURCES_MAX; i++)
        view.sources[view.source_count++] = view_source(estimate->sources[i]);
    make_printable(view.peer.reason_text);
    sribo_convert(&view.peer, sizeof(view.peer), frame); /* without a yaw, it shows as unknown */
    return view;
}

void view_swarm(struct swarm_view *view, const Sribo__Swarm *swarm, enum sribo_frame frame)
{
    const Sribo__Source *source = swarm->source;
    view->self_id = source ? source->id : 0;
    view->boot_id = source ? source->boot_id : 0;
    view->sequence = source ? source->sequence : 0;
    view->timestamp = swarm->timestamp;
    view->unix_time = source ? source->unix_time : NAN;
    view->yaw_rad = source ? source->yaw : NAN;
    view->period_s = source ? source->period : NAN;
    view->frame = frame;
    view->own = position_from_message(swarm, 0, 0);
    make_printable(view->own.reason_text);
    view->count = swarm->n_peers < SRIBO_MAX_PEERS ? swarm->n_peers : SRIBO_MAX_PEERS;
    for (size_t i = 0; i < view->count; i++)
        view->peers[i] = view_peer(swarm->peers[i], source, frame);
}

int ask_swarm(struct sribo_client *client, enum sribo_frame frame, struct swarm_view *view)
{
    int error = session_ask_peers(client);
    if (!error)
        view_swarm(view, client->requester.reply->swarm, frame);
    return error;
}

void view_select(struct swarm_view *view, const uint32_t *ids, size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < view->count; i++) {
        bool listed = count == 0;
        for (size_t k = 0; k < count; k++)
            listed |= ids[k] == view->peers[i].peer.id;
        if (listed)
            view->peers[kept++] = view->peers[i];
    }
    view->count = kept;
}

size_t view_count_state(const struct swarm_view *view, enum sribo_state state)
{
    size_t count = 0;
    for (size_t i = 0; i < view->count; i++)
        count += view->peers[i].peer.state == state;
    return count;
}

double peer_sigma(const struct sribo_peer *peer)
{
    return sqrt(peer->covariance_m2[0] + peer->covariance_m2[4] + peer->covariance_m2[8]);
}

const char *axis_name(enum sribo_frame frame, size_t axis)
{
    static const char *const names[][3] = {[SRIBO_FRAME_ENU] = {"east", "north", "up"},
                                           [SRIBO_FRAME_NED] = {"north", "east", "down"},
                                           [SRIBO_FRAME_FLU] = {"forward", "left", "up"},
                                           [SRIBO_FRAME_FRD] = {"forward", "right", "down"}};
    return names[frame][axis];
}
