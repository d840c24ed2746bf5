/* The link packet: its envelope, and its body as the engine reads it. */
#include "link/link.h"
#include "base/crc32.h"
#include "base/geometry.h"
#include "engine/engine.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <string.h>

#define TAPE_MAX 256
#define HEADER_CHECK_AT 15
#define BODY_STEPS_MAX 100
#define PEERS 3

/* An input for the envelope is a series of these, each with an argument, as a hostile network would choose.
 */
enum move {
    PEER_SENDS, /* on to the tape */
    WE_SEND,
    PLAY_TAPE,
    PEER_REBOOTS,
    WE_REBOOT,
    WAIT,
    INJECT,
    MOVES
};

struct network {
    const uint8_t *key;
    struct link *us, *peer;
    int64_t now_ns;
    uint32_t boots;
    size_t taped;
    struct {
        size_t size;
        uint8_t bytes[LINK_PACKET_MAX];
        bool delivered;
    } tape[TAPE_MAX];
};

/* With a key, only what the peer sent is delivered, and never twice, whoever reboots. */
static void check_delivery(void *context, const struct link_message *message)
{
    struct network *network = context;
    assert(message->body_len <= sizeof(message->body));
    if (!network->key)
        return;
    uint8_t index = message->body[0];
    assert(message->sender_id == 2 && index < network->taped && !network->tape[index].delivered);
    network->tape[index].delivered = true;
}

static void ignore(void *context, const struct link_message *message)
{
    (void)context;
    (void)message;
}

static void reboot(struct network *network, struct link **link)
{
    bool ours = link == &network->us;
    link_free(*link);
    *link = link_new(&(struct link_settings){ours ? 1 : 2, ++network->boots, network->key,
                                             ours ? check_delivery : ignore, network});
}

static void carry(struct network *network, uint64_t path, const uint8_t *bytes, size_t len)
{
    if (path == 0)
        link_receive_datagram(network->us, network->now_ns, bytes, len);
    else
        link_receive_stream(network->us, network->now_ns, (uint32_t)path, bytes, len);
}

static void inject(struct network *network, uint64_t argument, struct input piece)
{
    static uint8_t bytes[UINT16_MAX];
    memcpy(bytes, piece.at, piece.left);
    if (argument & 1 && piece.left > HEADER_CHECK_AT + 4) {
        bytes[HEADER_CHECK_AT] = (uint8_t)crc32_of(bytes, HEADER_CHECK_AT);
        uint32_t crc = crc32_of(bytes, piece.left - 4);
        memcpy(bytes + piece.left - 4, &crc, 4);
    }
    carry(network, argument >> 1, bytes, piece.left);
}

static void make_move(struct network *network, enum move move, uint64_t argument, struct input *input)
{
    uint8_t body[LINK_BODY_MIN] = {(uint8_t)network->taped}, packet[LINK_PACKET_MAX];
    int64_t now_ns = network->now_ns += move == WAIT ? (int64_t)argument * 100 * NS_PER_MS : NS_PER_MS;
    if (move == PEER_SENDS && network->taped < TAPE_MAX) {
        size_t index = network->taped++;
        network->tape[index].size =
            link_wrap(network->peer, now_ns, body, sizeof(body), network->tape[index].bytes);
    } else if (move == WE_SEND) {
        link_receive_datagram(network->peer, now_ns, packet, link_wrap(network->us, now_ns, body, 1, packet));
    } else if (move == PLAY_TAPE && network->taped > 0) {
        size_t index = network->taped - 1 - (argument >> 1) % network->taped;
        carry(network, argument & 1, network->tape[index].bytes, network->tape[index].size);
    } else if (move == PEER_REBOOTS || move == WE_REBOOT) {
        reboot(network, move == WE_REBOOT ? &network->us : &network->peer);
    } else if (move == INJECT) {
        inject(network, argument, take_piece(input));
    }
}

static void run_envelope(struct input input)
{
    static const uint8_t key[LINK_KEY_SIZE] = {1};
    struct network network = {.key = take_number(&input, 1) & 1 ? key : nullptr};
    reboot(&network, &network.us);
    reboot(&network, &network.peer);
    while (input.left > 0) {
        enum move move = take_number(&input, 1) % MOVES;
        make_move(&network, move, take_number(&input, 1), &input);
    }
    link_free(network.us);
    link_free(network.peer);
}

static void seed_envelope(void)
{
    const enum move round[] = {PEER_SENDS, PLAY_TAPE, WE_SEND};
    struct link *link = link_new(&(struct link_settings){3, 9, nullptr, ignore, nullptr});
    uint8_t packet[LINK_PACKET_MAX];
    for (uint64_t keyed = 0; keyed < 2; keyed++) {
        FILE *seed = new_seed();
        put_number(seed, 1, keyed);
        for (size_t i = 0; i < 24; i++)
            put_number(seed, 2, i == 12 ? PEER_REBOOTS : round[i % ARRAY_LEN(round)]);
        put_number(seed, 2, INJECT | 3 << 8);
        put_piece(seed, packet, link_wrap(link, 0, (const uint8_t *)"body", 4, packet));
        fclose(seed);
    }
    link_free(link);
}

static struct engine *new_engine(uint32_t id, uint64_t choices)
{
    struct engine_settings settings = engine_default_settings();
    settings.self_id = id;
    settings.estimator = choices & 1 ? ESTIMATOR_PAPER : ESTIMATOR_DWE;
    settings.heading = choices & 2 ? HEADING_UNKNOWN : HEADING_SHARED;
    return engine_new(&settings);
}

static void fly_one_step(struct engine *engine, int64_t now_ns, uint32_t peer_id)
{
    struct sample samples[FUZZ_SAMPLES];
    typical_samples(now_ns, peer_id, samples);
    for (size_t i = 0; i < FUZZ_SAMPLES; i++)
        engine_add_sample(engine, &samples[i]);
    while (engine_step(engine, now_ns))
        continue;
}

static void check_estimate(const struct engine *engine, uint32_t id, int64_t now_ns)
{
    struct peer_estimate estimate;
    if (engine_estimate(engine, id, now_ns, &estimate) == 0 && estimate.state == PEER_TRACKING)
        assert(all_finite(estimate.pos_enu_m, 3) && all_finite(estimate.cov_m2, 9));
}

/* An input is a series of bodies, each after a byte that gives its sender, its boot and a pause. */
static void run_body(struct input input)
{
    struct engine *engine = new_engine(1, take_number(&input, 1));
    int64_t now_ns = NS_PER_S;
    for (uint32_t step = 0; step < BODY_STEPS_MAX && input.left > 0; step++) {
        uint64_t flags = take_number(&input, 1);
        struct input body = take_piece(&input);
        struct link_message message = {
            2 + (flags & 3) % PEERS, flags >> 2 & 1, step, body.left % (LINK_PACKET_MAX + 1), {0}};
        memcpy(message.body, body.at, message.body_len);
        now_ns += ENGINE_STEP_NS * (int64_t)(1 + (flags >> 3));
        engine_add_message(engine, now_ns, &message);
        fly_one_step(engine, now_ns, message.sender_id);
        check_estimate(engine, message.sender_id, now_ns);
        engine_write_body(engine, now_ns, message.body, LINK_BODY_MIN);
    }
    engine_free(engine);
}

static void seed_body(void)
{
    for (uint64_t choices = 0; choices < 3; choices++) {
        struct engine *peer = new_engine(2, choices);
        FILE *seed = new_seed();
        put_number(seed, 1, choices);
        for (int step = 0; step < 12; step++) {
            uint8_t body[LINK_PACKET_MAX];
            fly_one_step(peer, step * ENGINE_STEP_NS, step % 2 ? 1 : 3);
            put_number(seed, 1, 0);
            put_piece(seed, body, engine_write_body(peer, step * ENGINE_STEP_NS, body, 80));
        }
        fclose(seed);
        engine_free(peer);
    }
}

const struct target link_targets[] = {
    {"link-envelope", run_envelope, seed_envelope},
    {"link-body", run_body, seed_body},
    {0},
};
