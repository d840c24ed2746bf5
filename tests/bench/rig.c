#include "tests/bench/rig.h"

#include "base/units.h"
#include "proto/sribo.pb-c.h"
#include "tests/bench/bench.h"
#include "tests/bench/child.h"

#include <poll.h>
#include <string.h>
#include <unistd.h>
#include <zmq.h>

#define START_UP_NS NS_PER_S
#define FIRST_CONTACT_NS NS_PER_S /* until then a frame may come from a peer that has not joined */
#define QUERY_INTERVAL_NS (100 * NS_PER_MS)
#define QUERY_TIMEOUT_MS 5000
#define MESSAGE_MAX 65536

struct rig {
    enum rig_mode mode;
    struct child child;
    void *subscriber, *requester;
    const struct wire_frame *awaited; /* the ranging frame under way, or nullptr */
    int64_t written_ns;
    double last_range_m;
    struct rig_result *result;
};

static void note(struct rig_times *times, int64_t took_ns)
{
    if (times->count < RIG_TIMES_MAX)
        times->us[times->count++] = (double)took_ns / NS_PER_US;
}

static bool swarm_carries(struct rig *rig, const uint8_t *bytes, size_t len)
{
    Sribo__Swarm *swarm = sribo__swarm__unpack(nullptr, len, bytes);
    require(swarm != nullptr, "the daemon's message does not decode");
    bool carried = false;
    rig->result->located = 0;
    for (size_t i = 0; i < swarm->n_peers; i++) {
        rig->result->located += swarm->peers[i]->position != nullptr;
        if (rig->awaited && swarm->peers[i]->id == WIRE_MARKED_PEER)
            carried = fabs(swarm->peers[i]->range - rig->awaited->marked_range_m) < 1e-4;
    }
    sribo__swarm__free_unpacked(swarm, nullptr);
    return carried;
}

static bool ends_with_frame(const struct rig *rig, const uint8_t *bytes, size_t len)
{
    const struct wire_frame *frame = rig->awaited;
    return frame && len >= frame->len && memcmp(bytes + len - frame->len, frame->bytes, frame->len) == 0;
}

static void receive(struct rig *rig)
{
    static uint8_t bytes[MESSAGE_MAX];
    zmq_recv(rig->subscriber, bytes, sizeof(bytes), 0); /* the topic */
    int len = zmq_recv(rig->subscriber, bytes, sizeof(bytes), 0);
    int64_t now_ns = monotonic_ns();
    require(len >= 0 && len <= MESSAGE_MAX, "cannot receive a message");
    if (rig->mode == RIG_RELAY ? ends_with_frame(rig, bytes, (size_t)len)
                               : swarm_carries(rig, bytes, (size_t)len)) {
        note(&rig->result->latency, now_ns - rig->written_ns);
        rig->awaited = nullptr;
    }
}

static void listen_until(struct rig *rig, int64_t until_ns)
{
    zmq_pollitem_t item = {rig->subscriber, 0, ZMQ_POLLIN, 0};
    for (int64_t left_ns = until_ns - monotonic_ns(); left_ns > 0; left_ns = until_ns - monotonic_ns())
        if (zmq_poll(&item, 1, (left_ns + NS_PER_MS - 1) / NS_PER_MS) > 0)
            receive(rig);
}

static void query(struct rig *rig)
{
    static uint8_t bytes[MESSAGE_MAX];
    Sribo__ListPeers list = SRIBO__LIST_PEERS__INIT;
    Sribo__Request request = SRIBO__REQUEST__INIT;
    request.kind_case = SRIBO__REQUEST__KIND_LIST_PEERS;
    request.list_peers = &list;
    size_t len = sribo__request__pack(&request, bytes);
    int64_t start_ns = monotonic_ns();
    zmq_send(rig->requester, bytes, len, 0);
    require(zmq_recv(rig->requester, bytes, sizeof(bytes), 0) > 0, "the daemon does not answer");
    note(&rig->result->query, monotonic_ns() - start_ns);
}

/* A range that equals the last one could not be told from it, so that frame is not timed. */
static void send_frame(struct rig *rig, const struct wire_frame *frame)
{
    int port = rig->child.ports[frame->port];
    uint8_t unread[4096];
    if (poll(&(struct pollfd){port, POLLIN, 0}, 1, 0) > 0)
        require(read(port, unread, sizeof(unread)) > 0,
                "the child has ended: see its log in /tmp/sribo-bench-*");
    if (!isnan(frame->marked_range_m)) {
        rig->result->overtaken += rig->awaited != nullptr;
        bool timed = frame->t_ns > FIRST_CONTACT_NS && frame->marked_range_m != rig->last_range_m;
        rig->awaited = timed ? frame : nullptr;
        rig->last_range_m = frame->marked_range_m;
        rig->written_ns = monotonic_ns();
    }
    require(write(port, frame->bytes, frame->len) == (ssize_t)frame->len,
            "cannot write to a pseudo-terminal");
}

static void play(struct rig *rig, const struct wire *wire)
{
    listen_until(rig, monotonic_ns() + START_UP_NS);
    int64_t start_ns = monotonic_ns(), query_ns = QUERY_INTERVAL_NS;
    double start_cpu_s = child_cpu_s(&rig->child);
    for (const struct wire_frame *frame = wire->frames; frame < wire->frames + wire->count; frame++) {
        listen_until(rig, start_ns + frame->t_ns);
        if (rig->mode == RIG_PROBED && frame->t_ns >= query_ns) {
            query(rig);
            query_ns += QUERY_INTERVAL_NS;
        }
        send_frame(rig, frame);
    }
    rig->result->core_share = (child_cpu_s(&rig->child) - start_cpu_s) / ns_to_s(monotonic_ns() - start_ns);
}

static void *connect_to(void *context, int type, const char *endpoint)
{
    void *socket = zmq_socket(context, type);
    zmq_setsockopt(socket, ZMQ_LINGER, &(int){0}, sizeof(int));
    zmq_setsockopt(socket, ZMQ_RCVTIMEO, &(int){QUERY_TIMEOUT_MS}, sizeof(int));
    require(zmq_connect(socket, endpoint) == 0, "cannot connect a socket");
    return socket;
}

void rig_run(const struct wire *wire, enum rig_mode mode, struct rig_result *result)
{
    *result = (struct rig_result){0};
    struct rig rig = {.mode = mode, .child = child_start(mode), .result = result};
    void *context = zmq_ctx_new();
    rig.subscriber = connect_to(context, ZMQ_SUB, rig.child.publish);
    zmq_setsockopt(rig.subscriber, ZMQ_SUBSCRIBE, "swarm/", strlen("swarm/"));
    if (mode == RIG_PROBED)
        rig.requester = connect_to(context, ZMQ_REQ, rig.child.query);
    play(&rig, wire);
    zmq_close(rig.subscriber);
    if (rig.requester)
        zmq_close(rig.requester);
    zmq_ctx_term(context);
    child_stop(&rig.child, result);
}
