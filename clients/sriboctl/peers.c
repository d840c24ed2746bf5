/* The verbs that answer with estimates: peers, peer, position, reset and place. */
#include "base/geometry.h"
#include "client/peer.h"
#include "clients/sriboctl/advice.h"
#include "clients/sriboctl/format.h"
#include "clients/sriboctl/json.h"
#include "clients/sriboctl/verbs.h"

static int list_peers(struct sribo_client *client, const struct arguments *arguments)
{
    struct swarm_view swarm;
    int error = ask_swarm(client, arguments->frame, &swarm);
    if (error)
        return report_failure(error);
    if (arguments->text[OPTION_JSON])
        return print_json(swarm_to_json(&swarm));
    print_peer_table(&swarm);
    return EXIT_OK;
}

static void print_vector(const char *label, const double v[3], const char *unit)
{
    printf("%-11s %8s %8s %8s  %s\n", label, number(v[0], 2).text, number(v[1], 2).text, number(v[2], 2).text,
           unit);
}

static void print_sources(const struct peer_view *view)
{
    if (view->source_count > 0)
        printf("\n%-15s %10s\n", "source", "test ratio");
    for (size_t i = 0; i < view->source_count; i++) {
        const struct source_view *source = &view->sources[i];
        const char *verdict = source->test_ratio > 1 ? "used, but doubted" : "used";
        printf("%-15s %10s  %s\n", source->name, number(source->test_ratio, 2).text,
               source->used ? verdict : "ignored");
    }
}

static void print_peer(const struct peer_view *view)
{
    const struct sribo_peer *peer = &view->peer;
    const double *c = peer->covariance_m2, *v = peer->velocity_covariance_m2ps2;
    printf("%s %" PRIu32 " is %s%s%s\n", peer->anchor ? "Anchor" : "Peer", peer->id,
           sribo_state_name(peer->state), peer->reason_text[0] ? ": " : "", peer->reason_text);
    if (advice_for(peer->reason))
        puts(advice_for(peer->reason));
    printf("\n%-11s %8s %8s %8s\n", "", axis_name(peer->frame, 0), axis_name(peer->frame, 1),
           axis_name(peer->frame, 2));
    print_vector("position", peer->position_m, "m");
    print_vector("sigma", (double[]){sqrt(c[0]), sqrt(c[4]), sqrt(c[8])}, "m");
    print_vector("velocity", peer->velocity_mps, "m/s");
    print_vector("sigma", (double[]){sqrt(v[0]), sqrt(v[4]), sqrt(v[8])}, "m/s");
    printf("\nbound       %s\n", quantity(peer->bound_m, 2, " m").text);
    printf("range       %s, age %s, rate %s, bias %s%s\n", quantity(peer->range_m, 2, " m").text,
           quantity(peer->range_age_s, 2, " s").text, quantity(view->range_rate_hz, 0, " Hz").text,
           quantity(view->range_bias_m, 2, " m").text, view->path_blocked ? ", path blocked" : "");
    if (!peer->anchor) {
        printf("motion      age %s, packet loss %s, sensors %s\n", quantity(peer->motion_age_s, 2, " s").text,
               quantity(100 * view->packet_loss, 0, " %").text, sensor_list(view->sensors).text);
        printf("heading     offset %s, sigma %s\n",
               quantity(peer->heading_offset_rad * DEGREES_PER_RAD, 1, " deg").text,
               quantity(peer->heading_sigma_rad * DEGREES_PER_RAD, 1, " deg").text);
    }
    if (peer->layout != SRIBO_LAYOUT_NONE)
        printf("layout      %s\n", layout_text(&view->layout).text);
    printf("estimator   hypotheses %u, resets %" PRIu32 ", %s\n", view->hypotheses, peer->reset_counter,
           view->refined ? "refined by the swarm" : "this pair alone");
    printf("timestamp   %.3f\n", peer->timestamp);
    print_sources(view);
}

static void print_position(const struct sribo_position *own)
{
    const double *c = own->covariance_m2, *v = own->velocity_covariance_m2ps2;
    printf("This robot is %s%s%s\n", sribo_state_name(own->state), own->reason_text[0] ? ": " : "",
           own->reason_text);
    printf("\n%-11s %8s %8s %8s  of the layout's origin\n", "", "east", "north", "up");
    print_vector("position", own->position_m, "m");
    print_vector("sigma", (double[]){sqrt(c[0]), sqrt(c[4]), sqrt(c[8])}, "m");
    print_vector("velocity", own->velocity_mps, "m/s");
    print_vector("sigma", (double[]){sqrt(v[0]), sqrt(v[4]), sqrt(v[8])}, "m/s");
    printf("\nbound       %s\n", quantity(own->bound_m, 2, " m").text);
    printf("estimator   anchors %" PRIu32 ", resets %" PRIu32 "\n", own->anchors, own->reset_counter);
    printf("timestamp   %.3f\n", own->timestamp);
}

static int show_position(struct sribo_client *client, const struct arguments *arguments)
{
    struct swarm_view swarm;
    int error = ask_swarm(client, SRIBO_FRAME_ENU, &swarm);
    if (error)
        return report_failure(error);
    if (swarm.own.state == SRIBO_STATE_UNKNOWN)
        return complain(
            EXIT_FAILED,
            "the daemon has no surveyed anchor: give it an [anchor] section, and a row in [node] layout");
    if (arguments->text[OPTION_JSON])
        return print_json(position_to_json(&swarm.own));
    print_position(&swarm.own);
    return EXIT_OK;
}

/* Shows the peer that the last request was answered with, or why it failed. */
static int show_reply(const struct sribo_client *client, const struct arguments *arguments, int error)
{
    if (error)
        return report_failure(error);
    const Sribo__Estimate *estimate = client->requester.reply->peer;
    struct peer_view view = view_peer(estimate, estimate->source, arguments->frame);
    if (!arguments->text[OPTION_JSON]) {
        print_peer(&view);
        return EXIT_OK;
    }
    json_t *document = peer_to_json(&view);
    json_object_set_new(document, "frame", json_string(frame_name(arguments->frame)));
    return print_json(document);
}

static int show_peer(struct sribo_client *client, const struct arguments *arguments)
{
    uint32_t id;
    if (parse_id(arguments->operands[0], &id))
        return EXIT_USAGE;
    double when = arguments->text[OPTION_AT] ? arguments->number[OPTION_AT] : -arguments->number[OPTION_AGO];
    struct sribo_peer peer;
    return show_reply(client, arguments, sribo_query_peer(client, id, when, &peer, sizeof(peer)));
}

static int reset_peer(struct sribo_client *client, const struct arguments *arguments)
{
    uint32_t id;
    if (parse_id(arguments->operands[0], &id))
        return EXIT_USAGE;
    return show_reply(client, arguments, sribo_reset_peer(client, id));
}

static int place_peer(struct sribo_client *client, const struct arguments *arguments)
{
    uint32_t id;
    double position_m[3];
    if (parse_id(arguments->operands[0], &id))
        return EXIT_USAGE;
    for (size_t axis = 0; axis < 3; axis++)
        if (parse_coordinate(arguments->operands[1 + axis], &position_m[axis]))
            return EXIT_USAGE;

    struct sribo_peer before; /* for this drone's yaw */
    int error = sribo_query_peer(client, id, 0, &before, sizeof(before));
    if (error)
        return report_failure(error);
    vector_to_enu(arguments->frame, before.own_yaw_rad, position_m);
    if (!all_finite(position_m, 3))
        return complain(EXIT_FAILED, "this drone's yaw is unknown: give the position in enu or ned");
    return show_reply(client, arguments,
                      sribo_place_peer(client, id, position_m, arguments->number[OPTION_SIGMA]));
}

int run_peers(const struct arguments *arguments)
{
    return with_client(arguments, list_peers);
}

int run_peer(const struct arguments *arguments)
{
    return with_client(arguments, show_peer);
}

int run_position(const struct arguments *arguments)
{
    return with_client(arguments, show_position);
}

int run_reset(const struct arguments *arguments)
{
    return with_client(arguments, reset_peer);
}

int run_place(const struct arguments *arguments)
{
    return with_client(arguments, place_peer);
}
