/* The daemon's interface from both sides: its handling of connections, requests and the feed, and the
 * clients' of what it sends. */
#include "base/geometry.h"
#include "client/peer.h"
#include "daemon/feed_decoder.h"
#include "daemon/relay.h"
#include "daemon/requests.h"
#include "daemon/zmtp.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <string.h>

#define MESSAGE_MAX 65536
#define FEED_MESSAGES_MAX 100
#define ANCHOR_ID 100
#define START_NS (1000 * NS_PER_S)

/* A daemon that has ranged to one anchor, and binds no socket. */
struct daemon {
    struct endpoints *endpoints;
    struct tracker *tracker;
    struct publisher *publisher;
    struct requests *requests;
    Sribo__Status status;
    int64_t now_ns;
};

static Sribo__Status *give_status(void *context, int64_t now_ns)
{
    (void)now_ns;
    struct daemon *daemon = context;
    sribo__status__init(&daemon->status);
    return &daemon->status;
}

static void fly_one_step(struct daemon *daemon)
{
    struct sample samples[FUZZ_SAMPLES];
    daemon->now_ns += ENGINE_STEP_NS;
    typical_samples(daemon->now_ns, ANCHOR_ID, samples);
    for (size_t i = 0; i < FUZZ_SAMPLES; i++)
        tracker_add_sample(daemon->tracker, &samples[i]);
    while (engine_step((struct engine *)tracker_engine(daemon->tracker), daemon->now_ns))
        continue;
}

/* There is only one, as its timers are freed by an event loop that never runs here. */
static struct daemon *the_daemon(void)
{
    static struct daemon daemon = {.now_ns = START_NS};
    static struct config config;
    static const struct secrets secrets;
    if (daemon.endpoints)
        return &daemon;
    config_defaults(&config);
    config.api.publish.count = 0;
    config.engine.self_id = 1;
    config.engine.anchors[config.engine.anchor_count++] = (struct anchor_setting){ANCHOR_ID, 0.15};
    daemon.endpoints = endpoints_new(&secrets);
    daemon.tracker = tracker_new(&config.engine);
    daemon.publisher = publisher_new(&config, 1, daemon.endpoints, daemon.tracker);
    daemon.requests = requests_new(daemon.tracker, daemon.publisher, give_status, &daemon);
    for (int i = 0; i < 10; i++)
        fly_one_step(&daemon);
    return &daemon;
}

static struct input pack(const ProtobufCMessage *message)
{
    static uint8_t bytes[MESSAGE_MAX];
    assert(protobuf_c_message_get_packed_size(message) <= sizeof(bytes));
    return (struct input){bytes, protobuf_c_message_pack(message, bytes)};
}

static const Sribo__Reply *ask(struct input request, bool may_change)
{
    struct daemon *daemon = the_daemon();
    return requests_answer(daemon->requests, daemon->now_ns, request.at, request.left, may_change);
}

static void run_request(struct input input)
{
    const Sribo__Reply *reply = ask(input, false);
    assert(reply->kind_case != SRIBO__REPLY__KIND__NOT_SET);
    pack(&reply->base);
    if (reply->kind_case != SRIBO__REPLY__KIND_ERROR || reply->error->code != SRIBO__ERROR__CODE__FORBIDDEN)
        return;
    pack(&ask(input, true)->base);
    fly_one_step(the_daemon());
}

static void write_seed(struct input bytes)
{
    FILE *seed = new_seed();
    fwrite(bytes.at, 1, bytes.left, seed);
    fclose(seed);
}

static void for_each_request(void (*use)(struct input request))
{
    Sribo__ListPeers list = SRIBO__LIST_PEERS__INIT;
    Sribo__GetStatus status = SRIBO__GET_STATUS__INIT;
    Sribo__GetPeer get = SRIBO__GET_PEER__INIT;
    Sribo__ResetPeer reset = SRIBO__RESET_PEER__INIT;
    Sribo__PlacePeer place = SRIBO__PLACE_PEER__INIT;
    Sribo__Vector3 position = SRIBO__VECTOR3__INIT;
    get.id = reset.id = place.id = ANCHOR_ID;
    get.when_case = SRIBO__GET_PEER__WHEN_AGO;
    get.ago = place.sigma = 0.1;
    position.x = position.y = position.z = 2;
    place.position = &position;
    const ProtobufCMessage base = PROTOBUF_C_MESSAGE_INIT(&sribo__request__descriptor);
    const Sribo__Request requests[] = {
        {base, .kind_case = SRIBO__REQUEST__KIND_RESET_PEER, .reset_peer = &reset},
        {base, .kind_case = SRIBO__REQUEST__KIND_PLACE_PEER, .place_peer = &place},
        {base, .kind_case = SRIBO__REQUEST__KIND_LIST_PEERS, .list_peers = &list},
        {base, .kind_case = SRIBO__REQUEST__KIND_GET_PEER, .get_peer = &get},
        {base, .kind_case = SRIBO__REQUEST__KIND_GET_STATUS, .get_status = &status},
    };
    for (size_t i = 0; i < ARRAY_LEN(requests); i++)
        use(pack(&requests[i].base));
}

static void seed_request(void)
{
    for_each_request(write_seed);
}

static void read_peer(const Sribo__Estimate *estimate, const Sribo__Source *source)
{
    struct sribo_peer peer = peer_from_message(estimate, source, 0, 0);
    assert(memchr(peer.reason_text, '\0', sizeof(peer.reason_text)));
}

static void run_reply(struct input input)
{
    Sribo__Reply *reply = sribo__reply__unpack(nullptr, input.left, input.at);
    if (!reply)
        return;
    if (reply->kind_case == SRIBO__REPLY__KIND_PEER)
        read_peer(reply->peer, reply->peer->source);
    for (size_t i = 0; reply->kind_case == SRIBO__REPLY__KIND_SWARM && i < reply->swarm->n_peers; i++)
        read_peer(reply->swarm->peers[i], reply->swarm->source);
    sribo__reply__free_unpacked(reply, nullptr);
}

static void write_reply_seed(struct input request)
{
    write_seed(pack(&ask(request, true)->base));
}

static void seed_reply(void)
{
    for_each_request(write_reply_seed);
}

/* Each message comes after a pause in milliseconds. For a few values of the first byte, what is taken goes on
 * to an engine, which is slow. */
static void run_feed(struct input input)
{
    struct feed_decoder decoder = {0};
    struct engine_settings settings = engine_default_settings();
    uint64_t choice = take_number(&input, 1);
    settings.rover = choice == 1;
    struct engine *engine = choice <= 1 ? engine_new(&settings) : nullptr;
    int64_t now_ns = START_NS;
    for (int count = 0; input.left > 0 && count < FEED_MESSAGES_MAX; count++) {
        now_ns += (int64_t)take_number(&input, 2) * NS_PER_MS;
        struct input message = take_piece(&input);
        struct sample sample;
        if (feed_decode(&decoder, now_ns, message.at, message.left, &sample) != FEED_TAKEN)
            continue;
        assert(sample.t_ns <= now_ns && sample.t_ns >= now_ns - FEED_AGE_MAX_NS);
        assert(sample.kind == SAMPLE_RANGE
                   ? isfinite(sample.range.range_m)
                   : all_finite(sample.odometry.pos_m, 3) && all_finite(sample.odometry.attitude_wxyz, 4));
        if (engine)
            engine_add_sample(engine, &sample);
        while (engine && engine_step(engine, now_ns))
            continue;
    }
    if (engine)
        engine_free(engine);
}

static void write_feed_seed(uint8_t choice)
{
    Sribo__Vector3 position = SRIBO__VECTOR3__INIT;
    Sribo__Quaternion attitude = SRIBO__QUATERNION__INIT;
    Sribo__Odometry odometry = SRIBO__ODOMETRY__INIT;
    Sribo__Range range = SRIBO__RANGE__INIT;
    Sribo__Feed feed = SRIBO__FEED__INIT;
    odometry.position = &position;
    odometry.attitude = &attitude;
    attitude.w = 1;
    range.id = feed.sender = 2;
    FILE *seed = new_seed();
    put_number(seed, 1, choice);
    for (int i = 0; i < 10; i++) {
        position.x = range.range = feed.timestamp = 5 + 0.02 * i;
        feed.delay = 0.01;
        feed.kind_case = i % 2 ? SRIBO__FEED__KIND_RANGE : SRIBO__FEED__KIND_ODOMETRY;
        if (i % 2)
            feed.range = &range;
        else
            feed.odometry = &odometry;
        struct input message = pack(&feed.base);
        put_number(seed, 2, 20);
        put_piece(seed, message.at, message.left);
    }
    fclose(seed);
}

static void seed_feed(void)
{
    write_feed_seed(1);
    write_feed_seed(2);
}

/* However a client's bytes are cut into reads, the count is the same and keeps to its limit. */
static void run_zmtp(struct input input)
{
    uint64_t choice = take_number(&input, 1);
    struct zmtp_counter whole = {.curve = choice & 1}, cut = whole;
    size_t read_size = 1 + choice / 2, expected = zmtp_count(&whole, input.at, input.left, RELAY_FRAMES_MAX),
           taken = 0;
    for (size_t at = 0; at < input.left; at += read_size)
        taken += zmtp_count(&cut, input.at + at, input.left - at < read_size ? input.left - at : read_size,
                            RELAY_FRAMES_MAX);
    assert(taken == expected && cut.frames == whole.frames && cut.pongs == whole.pongs &&
           cut.stage == whole.stage);
    assert(whole.finished <= whole.frames && whole.frames <= RELAY_FRAMES_MAX);
    assert(taken == input.left || whole.frames == RELAY_FRAMES_MAX || whole.stage == ZMTP_FOREIGN);
}

static void seed_zmtp(void)
{
    static const uint8_t greeting[64] = {0xff, [9] = 0x7f, 3, 1, 'N', 'U', 'L', 'L'};
    static const uint8_t frames[] = "\4\6\5READY"
                                    "\1\0"
                                    "\2\0\0\0\0\0\0\0\2ok"
                                    "\4\5\4PONG";
    FILE *seed = new_seed();
    put_number(seed, 1, 6);
    fwrite(greeting, 1, sizeof(greeting), seed);
    fwrite(frames, 1, sizeof(frames) - 1, seed);
    fclose(seed);
}

/* A subscription that was taken is held, and can be cancelled. */
static void run_subscriptions(struct input input)
{
    struct subscriptions subscriptions = {.count = take_number(&input, 2) % (SUBSCRIPTIONS_MAX + 1)};
    while (input.left > 0) {
        struct input frame = take_piece(&input);
        bool taken = subscriptions_apply(&subscriptions, frame.at, frame.left);
        assert(subscriptions.count <= SUBSCRIPTIONS_MAX);
        if (!taken || frame.left == 0 || frame.at[0] != 1)
            continue;
        uint8_t cancel[1 + SUBSCRIPTION_BYTES_MAX] = {0};
        struct subscriptions after = subscriptions;
        memcpy(cancel + 1, frame.at + 1, frame.left - 1);
        assert(subscriptions_apply(&after, cancel, frame.left) && after.count == subscriptions.count - 1);
    }
}

static void seed_subscriptions(void)
{
    FILE *seed = new_seed();
    put_number(seed, 2, SUBSCRIPTIONS_MAX - 1);
    put_piece(seed, "\1swarm/", 7);
    put_piece(seed, "\0swarm/", 7);
    put_piece(seed, "\1peer/2/", 8);
    fclose(seed);
}

const struct target api_targets[] = {
    {"request", run_request, seed_request},
    {"reply", run_reply, seed_reply},
    {"feed", run_feed, seed_feed},
    {"zmtp", run_zmtp, seed_zmtp},
    {"subscriptions", run_subscriptions, seed_subscriptions},
    {0},
};
