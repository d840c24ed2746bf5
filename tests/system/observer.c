/* A user of libsribo-client for the system tests; observer.py is its twin. The environment names the daemon.
 *
 *   observer follow      lives in a poll loop, and prints each change in the subscription and in the queries
 *   observer list FRAME  prints the first peers that it receives
 *   observer own 0       prints this robot's position as it is received, and as it is queried
 *   observer tour ID     makes each query of one peer, and prints the outcomes
 *   observer feed ID     feeds bad samples, then a pose and a range to that peer, and prints the outcomes */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <sribo/client.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EVENT_SIZE 64
#define PATIENCE_S 60

static struct sribo_peer peers[SRIBO_MAX_PEERS];

static const char *outcome(int result)
{
    static const char *const names[] = {
        [ENOENT] = "unknown_peer", [ERANGE] = "out_of_range", [EINVAL] = "invalid",
        [EPERM] = "forbidden",     [EAGAIN] = "not_ready",    [EBUSY] = "busy",
        [EPROTO] = "nonsense",     [ETIMEDOUT] = "timeout",   [ENOTCONN] = "not_connected"};
    if (result >= 0)
        return "ok";
    return (size_t)-result < sizeof(names) / sizeof(names[0]) && names[-result] ? names[-result]
                                                                                : sribo_error();
}

static void tell(char last[EVENT_SIZE], const char *event, uint64_t boot_id)
{
    char text[EVENT_SIZE];
    snprintf(text, sizeof(text), "%s %" PRIu64, event, boot_id);
    if (strcmp(text, last) != 0)
        puts(text);
    memcpy(last, text, EVENT_SIZE);
}

static void follow(struct sribo_client *client)
{
    char stream[EVENT_SIZE] = "";
    char queries[EVENT_SIZE] = "";
    struct pollfd descriptor = {.fd = sribo_fd(client), .events = POLLIN};
    while (poll(&descriptor, 1, -1) > 0) {
        sribo_receive(client, 0);
        if (sribo_peers(client, peers, SRIBO_MAX_PEERS, sizeof(*peers)) > 0)
            tell(stream, peers[0].stale ? "stale" : "fresh", peers[0].boot_id);
        struct sribo_status status;
        int result = sribo_query_status(client, &status, sizeof(status));
        if (result != -EINPROGRESS)
            tell(queries, outcome(result), result ? 0 : status.boot_id);
    }
}

static void print_numbers(const double *values, size_t count)
{
    for (size_t i = 0; i < count; i++)
        printf(" %.9f", values[i]);
}

static void list(struct sribo_client *client, enum sribo_frame frame)
{
    sribo_receive(client, PATIENCE_S * 1000);
    int count = sribo_peers(client, peers, SRIBO_MAX_PEERS, sizeof(*peers));
    for (struct sribo_peer *peer = peers; peer < peers + count; peer++) {
        sribo_convert(peer, sizeof(*peer), frame);
        printf("%" PRIu32 " %s %d", peer->id, sribo_state_name(peer->state), peer->usable);
        print_numbers(&peer->range_m, 1);
        print_numbers(peer->position_m, 3);
        print_numbers(peer->velocity_mps, 3);
        print_numbers(peer->covariance_m2, 9);
        print_numbers(peer->velocity_covariance_m2ps2, 9);
        print_numbers(&peer->bound_m, 1);
        putchar('\n');
    }
}

static void print_own(const struct sribo_position *own)
{
    printf("%s %d %" PRIu32, sribo_state_name(own->state), own->usable, own->anchors);
    print_numbers(own->position_m, 3);
    print_numbers(own->velocity_mps, 3);
    print_numbers(own->covariance_m2, 9);
    print_numbers(&own->bound_m, 1);
    putchar('\n');
}

static void show_own(struct sribo_client *client)
{
    struct sribo_position own;
    sribo_receive(client, PATIENCE_S * 1000);
    if (sribo_own_position(client, &own, sizeof(own)) == 0 && own.state != SRIBO_STATE_UNKNOWN)
        print_own(&own);
    if (sribo_query_own_position(client, &own, sizeof(own)) == 0 && own.state != SRIBO_STATE_UNKNOWN)
        print_own(&own);
}

static void tour(struct sribo_client *client, uint32_t id)
{
    struct sribo_status status = {0};
    struct sribo_peer now = {0};
    struct sribo_peer then = {0};
    int result = sribo_query_status(client, &status, sizeof(status));
    printf("status %s %" PRIu32 "\n", outcome(result), status.id);
    result = sribo_query_peers(client, peers, SRIBO_MAX_PEERS, sizeof(*peers));
    printf("peers %s %d\n", outcome(result), result < 0 ? 0 : result);
    result = sribo_query_peer(client, id, -0.5, &then, sizeof(then));
    printf("ago %s %.6f\n", outcome(result), then.age_s);
    result = sribo_query_peer(client, id, 0, &now, sizeof(now));
    printf("now %s %.6f\n", outcome(result), now.timestamp);
    result = sribo_query_peer(client, id, now.timestamp - 0.25, &then, sizeof(then));
    printf("at %s %.6f\n", outcome(result), then.timestamp);
    printf("old %s 0\n", outcome(sribo_query_peer(client, id, -60, &then, sizeof(then))));
    printf("stranger %s 0\n", outcome(sribo_query_peer(client, 999, 0, &then, sizeof(then))));
    printf("reset %s 0\n", outcome(sribo_reset_peer(client, id)));
    printf("bad_place %s 0\n", outcome(sribo_place_peer(client, id, (double[]){1, 2, 3}, -1)));
    printf("place %s 0\n", outcome(sribo_place_peer(client, id, (double[]){1, 2, 3}, 0.1)));
    result = sribo_query_peer(client, id, 0, &then, sizeof(then));
    printf("resets %s %" PRIu32 "\n", outcome(result), then.reset_counter - now.reset_counter);
}

static void feed(struct sribo_client *client, uint32_t id)
{
    struct sribo_odometry odometry = {.position_m = {1, 2, 3}};
    struct sribo_range range = {.delay_s = -1, .range_m = 4.25, .peer_id = id};
    printf("bad_odometry %s\n", outcome(sribo_feed_odometry(client, &odometry, sizeof(odometry))));
    printf("bad_range %s\n", outcome(sribo_feed_range(client, &range, sizeof(range))));
    odometry.attitude_wxyz[0] = 1;
    range.delay_s = 0.25;
    printf("odometry %s\n", outcome(sribo_feed_odometry(client, &odometry, sizeof(odometry))));
    printf("range %s\n", outcome(sribo_feed_range(client, &range, sizeof(range))));
}

int main(int argc, char **argv)
{
    bool following = argc == 2 && strcmp(argv[1], "follow") == 0;
    struct sribo_options options = {.timeout_s = PATIENCE_S, .stale_after_s = PATIENCE_S};
    if (following || getenv("OBSERVER_NONBLOCKING"))
        options = (struct sribo_options){.flags = SRIBO_NONBLOCKING_QUERIES};
    struct sribo_client *client;
    if (sribo_open(&client, &options, sizeof(options))) {
        fprintf(stderr, "%s\n", sribo_error());
        return EXIT_FAILURE;
    }
    setlinebuf(stdout);
    if (following)
        follow(client);
    else if (argc == 3 && strcmp(argv[1], "list") == 0)
        list(client, (enum sribo_frame)strtol(argv[2], NULL, 10));
    else if (argc == 3 && strcmp(argv[1], "own") == 0)
        show_own(client);
    else if (argc == 3 && strcmp(argv[1], "tour") == 0)
        tour(client, (uint32_t)strtol(argv[2], NULL, 10));
    else if (argc == 3 && strcmp(argv[1], "feed") == 0)
        feed(client, (uint32_t)strtol(argv[2], NULL, 10));
    sribo_close(client);
    return EXIT_SUCCESS;
}
