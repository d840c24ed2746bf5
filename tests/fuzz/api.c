/* The daemon's interface from both sides: its handling of requests, and the clients' of what it sends. */
#include "client/peer.h"
#include "daemon/requests.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <string.h>

#define MESSAGE_MAX 65536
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
    Sribo__Reply *reply = sribo__reply__unpack(NULL, input.left, input.at);
    if (!reply)
        return;
    if (reply->kind_case == SRIBO__REPLY__KIND_PEER)
        read_peer(reply->peer, reply->peer->source);
    for (size_t i = 0; reply->kind_case == SRIBO__REPLY__KIND_SWARM && i < reply->swarm->n_peers; i++)
        read_peer(reply->swarm->peers[i], reply->swarm->source);
    sribo__reply__free_unpacked(reply, NULL);
}

static void write_reply_seed(struct input request)
{
    write_seed(pack(&ask(request, true)->base));
}

static void seed_reply(void)
{
    for_each_request(write_reply_seed);
}

const struct target api_targets[] = {
    {"request", run_request, seed_request},
    {"reply", run_reply, seed_reply},
    {0},
};
