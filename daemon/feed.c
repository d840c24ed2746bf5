#include "daemon/feed.h"

#include "daemon/clock.h"
#include "daemon/input_queue.h"
#include "daemon/rate_limit.h"
#include "devices/rate_counter.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#define RELAY_NS (30 * NS_PER_MS)    /* in which a backlog starts to come through ZeroMQ's thread */
#define BURST_GAP_NS (5 * NS_PER_MS) /* it has ended at a longer pause */

/* Each endpoint has its own socket and rate limit, so that a flood over TCP cannot lock out a local program.
 */
struct receiver {
    struct feed *feed;
    struct inbox *inbox;
    enum trust trust;
    struct rate_limit limit;
};

struct arrivals {
    struct rate_counter counter;
    int64_t last_ns; /* 0 before the first */
};

struct feed {
    const struct config *config;
    struct endpoints *endpoints;
    struct feed_sink sink;
    struct receiver receivers[CONFIG_ENDPOINTS_MAX];
    struct feed_decoder decoder;
    struct arrivals odometry, ranges;
    struct rate_counter bytes;
    uint64_t outcomes[FEED_OUTCOMES];
    struct event *turn;
    int64_t turned_ns, resumed_ns, queued_until_ns;
};

static void on_turn(void *context)
{
    struct feed *feed = context;
    int64_t now_ns = monotonic_ns();
    if (now_ns - feed->turned_ns > INPUT_BEHIND_NS) {
        feed->resumed_ns = now_ns;
        feed->queued_until_ns = now_ns + RELAY_NS;
    }
    feed->turned_ns = now_ns;
}

/* The queues on a message's way cannot be looked into, so the burst after a stall is taken for their content.
 */
static bool is_queued(struct feed *feed, int64_t now_ns)
{
    on_turn(feed);
    bool queued = now_ns < feed->queued_until_ns && now_ns - feed->resumed_ns < FEED_AGE_MAX_NS;
    if (queued && now_ns + BURST_GAP_NS > feed->queued_until_ns)
        feed->queued_until_ns = now_ns + BURST_GAP_NS;
    return queued;
}

static enum feed_outcome decode(struct receiver *receiver, struct envelope *message, int64_t now_ns,
                                struct sample *out)
{
    struct feed *feed = receiver->feed;
    zmq_msg_t *frame = &message->frames[0];
    if (!endpoints_take_message(feed->endpoints, message, 0, receiver->trust))
        return FEED_FORBIDDEN;
    if (!rate_limit_allows(&receiver->limit, feed->config->api.feed_rate_hz, now_ns))
        return FEED_OVER_RATE;
    if (message->count != 1)
        return FEED_MALFORMED;
    rate_add(&feed->bytes, now_ns, zmq_msg_size(frame));
    return feed_decode(&feed->decoder, now_ns, zmq_msg_data(frame), zmq_msg_size(frame), out);
}

static void on_message(void *context, struct envelope *message)
{
    struct receiver *receiver = context;
    struct feed *feed = receiver->feed;
    int64_t now_ns = monotonic_ns();
    struct sample sample;
    feed->decoder.queued = is_queued(feed, now_ns);
    enum feed_outcome outcome = decode(receiver, message, now_ns, &sample);
    feed->outcomes[outcome]++;
    if (outcome != FEED_TAKEN)
        return;
    struct arrivals *arrivals = sample.kind == SAMPLE_RANGE ? &feed->ranges : &feed->odometry;
    rate_add(&arrivals->counter, now_ns, 1);
    arrivals->last_ns = now_ns;
    feed->sink.sample(feed->sink.context, &sample);
    if (sample.kind == SAMPLE_RANGE)
        feed->sink.ranged(feed->sink.context, now_ns);
}

static bool open_receiver(struct feed *feed, struct receiver *receiver, const char *endpoint)
{
    void *socket = endpoints_socket(feed->endpoints, ZMQ_PULL, 1);
    *receiver = (struct receiver){.feed = feed, .trust = endpoints_trust(feed->endpoints, endpoint)};
    assert(receiver->trust != TRUST_ANYONE); /* the configuration refuses that */
    bool bound = endpoints_bind(feed->endpoints, socket, endpoint);
    receiver->inbox = inbox_new(socket, on_message, receiver);
    return bound;
}

struct feed *feed_new(const struct config *config, struct endpoints *endpoints, const struct feed_sink *sink)
{
    struct feed *feed = allocate(sizeof(*feed));
    feed->config = config;
    feed->endpoints = endpoints;
    feed->sink = *sink;
    feed->turned_ns = monotonic_ns();
    feed->turn = config->api.feed.count > 0 ? event_on_turn(on_turn, feed) : nullptr;
    for (size_t i = 0; i < config->api.feed.count; i++) {
        if (!open_receiver(feed, &feed->receivers[i], config->api.feed.items[i])) {
            feed_free(feed);
            return nullptr;
        }
    }
    return feed;
}

void feed_free(struct feed *feed)
{
    for (size_t i = 0; feed && i < CONFIG_ENDPOINTS_MAX; i++)
        inbox_free(feed->receivers[i].inbox);
    if (feed)
        event_free(feed->turn);
    free(feed);
}

void feed_note_autopilot_odometry(struct feed *feed, int64_t now_ns)
{
    feed->decoder.autopilot_odometry_ns = now_ns;
}

static struct feed_flow flow_of(const struct arrivals *arrivals, int64_t now_ns)
{
    return (struct feed_flow){rate_per_s(&arrivals->counter, now_ns),
                              arrivals->last_ns ? ns_to_s(now_ns - arrivals->last_ns) : NAN};
}

void feed_status(const struct feed *feed, int64_t now_ns, struct feed_status *out)
{
    out->odometry = flow_of(&feed->odometry, now_ns);
    out->ranges = flow_of(&feed->ranges, now_ns);
    out->bytes_per_s = rate_per_s(&feed->bytes, now_ns);
    out->clock_restarts = feed->decoder.clock_restarts;
    memcpy(out->outcomes, feed->outcomes, sizeof(out->outcomes));
}
