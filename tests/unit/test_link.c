#include "base/bytes.h"
#include "base/rng.h"
#include "base/units.h"
#include "link/budget.h"
#include "link/link.h"
#include "tests/support/runner.h"

#define NODES_MAX 200
#define TAPE_MAX 100

struct node {
    struct link *link;
    size_t delivered;
    struct link_message last;
};

struct wire {
    size_t size;
    uint8_t bytes[LINK_PACKET_MAX];
};

static const uint8_t key[LINK_KEY_SIZE] = {1, 2, 3}, other_key[LINK_KEY_SIZE] = {4};
static struct node nodes[NODES_MAX];
static struct node *const us = &nodes[0], *const peer = &nodes[1];
static int64_t now_ns;
static uint32_t boots;

static void keep(void *context, const struct link_message *message)
{
    struct node *node = context;
    node->delivered++;
    node->last = *message;
}

static void boot(struct node *node, const uint8_t *swarm_key)
{
    link_free(node->link);
    const struct link_settings settings = {(uint32_t)(node - nodes), ++boots, swarm_key, keep, node};
    *node = (struct node){.link = link_new(&settings)};
}

static void tear_down(void)
{
    for (size_t i = 0; i < NODES_MAX; i++) {
        link_free(nodes[i].link);
        nodes[i].link = nullptr;
    }
}

static struct wire next_packet(struct node *node)
{
    struct wire wire;
    uint8_t body[LINK_PACKET_MAX];
    for (size_t i = 0; i < sizeof(body); i++)
        body[i] = (uint8_t)(3 * i + 1);
    wire.size = link_wrap(node->link, now_ns, body, link_body_room(node->link, LINK_PACKET_MAX), wire.bytes);
    return wire;
}

static void by_udp(struct node *to, struct wire wire)
{
    link_receive_datagram(to->link, now_ns, wire.bytes, wire.size);
}

static uint64_t drops(const struct node *node, enum link_drop drop)
{
    struct link_status status;
    link_status(node->link, &status);
    return status.dropped[drop];
}

/* Both ends send `count` packets; the peer's are recorded if there is a tape. */
static void converse(size_t count, struct wire *tape)
{
    for (size_t i = 0; i < count; i++) {
        now_ns += 100 * NS_PER_MS;
        struct wire wire = next_packet(peer);
        if (tape)
            tape[i] = wire;
        by_udp(us, wire);
        by_udp(peer, next_packet(us));
    }
}

static void meet(const uint8_t *swarm_key)
{
    boot(us, swarm_key);
    boot(peer, swarm_key);
    converse(3, nullptr);
    us->delivered = 0;
}

static void play(const struct wire *tape, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        now_ns += 100 * NS_PER_MS;
        by_udp(us, tape[i]);
        next_packet(us);
    }
}

START_TEST(version_1_keeps_its_bytes)
{
    /* The checks were worked out apart from this code, with zlib, BLAKE2b and SipHash in Python. */
    const char *const expected[] = {
        "\xb5\x10\x16\x04\x03\x02\x01\xa4\xa3\xa2\xa1\x01\x00\x00\x00\x4e\x68\x69\xd5\x7d\x2b\x1b",
        ("\xb5\x11\x1a\x04\x03\x02\x01\xa4\xa3\xa2\xa1\x01\x00\x00\x00\xc3\x68\x69"
         "\xad\x37\xb7\x7e\xc9\xb7\xdd\x82")};
    const struct link_settings settings = {0x01020304, 0xa1a2a3a4, _i ? key : nullptr, keep, us};
    uint8_t packet[LINK_PACKET_MAX];
    us->link = link_new(&settings);
    ck_assert_uint_eq(link_body_room(us->link, LINK_PACKET_MAX), _i ? 76 : 80);
    link_wrap(us->link, 0, (const uint8_t *)"hi", 2, packet);
    size_t size = link_wrap(us->link, 0, (const uint8_t *)"hi", 2, packet);
    ck_assert_uint_eq(size, _i ? 26 : 22);
    ck_assert_mem_eq(packet, expected[_i], size);
}
END_TEST

START_TEST(a_body_arrives_with_its_sender)
{
    meet(_i ? key : nullptr);
    converse(1, nullptr);
    ck_assert(us->delivered == 1 && us->last.sender_id == 1 && us->last.boot_id == boots &&
              us->last.sequence == 3);
    ck_assert_uint_eq(us->last.body_len, _i ? 76 : 80);
    ck_assert_uint_eq(us->last.body[75], 226);
}
END_TEST

START_TEST(streams_are_split_merged_cut_and_soiled)
{
    struct rng rng = {(uint64_t)_i};
    uint8_t stream[300 * 130];
    size_t len = 0, whole = 0;
    meet(_i % 2 ? key : nullptr);
    for (int i = 0; i < 300; i++) {
        struct wire wire = next_packet(peer);
        for (uint64_t junk = rng_next(&rng) % 30; i % 3 == 0 && junk > 0; junk--)
            stream[len++] = junk % 4 ? (uint8_t)rng_next(&rng) : wire.bytes[0];
        size_t kept = i % 7 == 0 ? rng_next(&rng) % (wire.size - 4) : wire.size;
        whole += kept == wire.size;
        memcpy(stream + len, wire.bytes, kept);
        len += kept;
    }
    for (size_t at = 0, piece = 0; at < len; at += piece) {
        piece = 1 + rng_next(&rng) % 224;
        link_receive_stream(us->link, now_ns, 1, stream + at, piece < len - at ? piece : len - at);
    }
    ck_assert_msg(us->delivered == whole, "seed %d", _i);
    ck_assert_uint_gt(drops(us, LINK_DROP_DAMAGED), 20);
    ck_assert_uint_le(drops(us, LINK_DROP_FORGED), 5); /* where garbage, not a packet, made up the length */
}
END_TEST

START_TEST(halves_from_many_radios_are_kept_apart)
{
    struct wire wires[LINK_STREAMS_MAX + 2];
    boot(us, nullptr);
    for (uint32_t id = 1; id <= LINK_STREAMS_MAX + 1; id++) {
        boot(&nodes[id], nullptr);
        wires[id] = next_packet(&nodes[id]);
        link_receive_stream(us->link, ++now_ns, id, wires[id].bytes, 50);
    }
    for (uint32_t id = LINK_STREAMS_MAX + 1; id >= 1; id--)
        link_receive_stream(us->link, now_ns, id, wires[id].bytes + 50, 50);
    ck_assert_uint_eq(us->delivered, LINK_STREAMS_MAX);
    ck_assert_uint_eq(us->last.sender_id, 2); /* the oldest was displaced */
}
END_TEST

START_TEST(no_flipped_bit_gets_through)
{
    meet(_i ? key : nullptr);
    struct wire wire = next_packet(peer);
    for (size_t bit = 0; bit < 8 * wire.size; bit++) {
        struct wire flipped = wire;
        flipped.bytes[bit / 8] ^= 1U << bit % 8;
        by_udp(us, flipped);
    }
    ck_assert_uint_eq(us->delivered, 0);
    ck_assert_uint_ge(drops(us, _i ? LINK_DROP_FORGED : LINK_DROP_DAMAGED), 8 * (wire.size - 16));
    by_udp(us, wire);
    ck_assert_uint_eq(us->delivered, 1);
}
END_TEST

START_TEST(the_wrong_key_and_no_key_are_told_apart)
{
    boot(us, key);
    boot(peer, other_key);
    converse(5, nullptr);
    boot(peer, nullptr);
    converse(3, nullptr);
    ck_assert(us->delivered == 0 && drops(us, LINK_DROP_FORGED) == 5 &&
              drops(us, LINK_DROP_KEY_MISMATCH) == 3);
    ck_assert(peer->delivered == 0 && drops(peer, LINK_DROP_KEY_MISMATCH) == 3);
}
END_TEST

/* In a stream, that byte might begin the next packet. */
START_TEST(a_forged_datagram_is_counted_whatever_its_last_byte)
{
    boot(us, key);
    boot(peer, other_key);
    for (unsigned last = 0; last <= UINT8_MAX; last++) {
        struct wire wire = next_packet(peer);
        wire.bytes[wire.size - 1] = (uint8_t)last;
        by_udp(us, wire);
    }
    ck_assert_uint_eq(drops(us, LINK_DROP_FORGED), UINT8_MAX + 1);
    ck_assert_uint_eq(drops(us, LINK_DROP_DAMAGED), 0);
}
END_TEST

START_TEST(two_paths_make_a_duplicate_and_one_a_replay)
{
    meet(_i ? key : nullptr);
    struct wire late = next_packet(peer), wire = next_packet(peer);
    by_udp(us, wire);
    link_receive_stream(us->link, now_ns, 1, wire.bytes, wire.size);
    by_udp(us, next_packet(us));
    ck_assert(us->delivered == 1 && drops(us, LINK_DROP_DUPLICATE) == 2 &&
              drops(us, LINK_DROP_REPLAYED) == 0);
    by_udp(us, wire);
    by_udp(us, late);
    ck_assert(us->delivered == 2 && drops(us, LINK_DROP_REPLAYED) == 1);
    converse(70, nullptr);
    link_receive_stream(us->link, now_ns, 1, late.bytes, late.size);
    ck_assert(us->delivered == 72 && drops(us, LINK_DROP_REPLAYED) == 2);
}
END_TEST

START_TEST(a_peers_reboot_is_followed_and_its_stragglers_are_not)
{
    meet(_i ? key : nullptr);
    struct wire straggler = next_packet(peer);
    boot(peer, _i ? key : nullptr);
    converse(5, nullptr);
    by_udp(us, straggler);
    ck_assert(us->delivered >= 4 && peer->delivered >= 4 && us->last.boot_id == boots);
    ck_assert_uint_eq(drops(us, LINK_DROP_REPLAYED), 1);
}
END_TEST

START_TEST(no_recording_is_believed)
{
    struct wire tape[TAPE_MAX]; /* with the greeting on it */
    boot(us, key);
    boot(peer, key);
    converse(TAPE_MAX, tape);
    for (int reboots = 0; _i & 1 && reboots < 10; reboots++) {
        boot(peer, key);
        converse(5, nullptr);
    }
    if (_i & 2)
        boot(us, key);
    us->delivered = 0;
    uint64_t before = drops(us, LINK_DROP_UNPROVEN);
    play(tape, TAPE_MAX);
    ck_assert_uint_eq(us->delivered, 0);
    ck_assert_uint_eq(drops(us, LINK_DROP_REPLAYED) + drops(us, LINK_DROP_UNPROVEN) - before, TAPE_MAX);
    converse(5, nullptr);
    ck_assert_uint_ge(us->delivered, 4);
}
END_TEST

START_TEST(fifty_keyed_drones_meet_through_loss)
{
    struct rng rng = {1};
    for (size_t i = 0; i < 50; i++)
        boot(&nodes[i], key);
    for (int round = 0; round <= 250; round++) {
        bool last = round == 250;
        now_ns += 100 * NS_PER_MS;
        for (size_t i = 0; i < 50 && last; i++)
            nodes[i].delivered = 0;
        for (size_t from = 0; from < 50; from++) {
            struct wire wire = next_packet(&nodes[from]);
            for (size_t to = 0; to < 50; to++)
                if (last || rng_uniform(&rng, 0, 1) > 0.3)
                    by_udp(&nodes[to], wire);
        }
    }
    for (size_t i = 0; i < 50; i++)
        ck_assert(nodes[i].delivered == 49 && link_body_room(nodes[i].link, LINK_PACKET_MAX) == 76);
}
END_TEST

START_TEST(a_newer_version_names_its_sender)
{
    meet(key);
    struct wire wire = next_packet(peer);
    wire.bytes[1] = 0x2f;
    for (int check = 0; check < 256; check++) {
        wire.bytes[15] = (uint8_t)check;
        by_udp(us, wire);
    }
    struct link_status status;
    link_status(us->link, &status);
    ck_assert(us->delivered == 0 && status.dropped[LINK_DROP_NEWER_VERSION] == 1);
    ck_assert(status.newer_sender_id == 1 && status.newer_version == 2 && status.newer_ns == now_ns);
}
END_TEST

START_TEST(strangers_cannot_displace_live_senders)
{
    meet(nullptr);
    for (size_t i = 2; i < NODES_MAX; i++) {
        boot(&nodes[i], nullptr);
        by_udp(us, next_packet(&nodes[i]));
    }
    ck_assert_uint_eq(drops(us, LINK_DROP_TABLE_FULL), NODES_MAX - 1 - LINK_SENDERS_MAX);
    us->delivered = 0;
    converse(30, nullptr);
    by_udp(us, next_packet(&nodes[NODES_MAX - 1]));
    ck_assert_uint_eq(us->delivered, 31);
}
END_TEST

START_TEST(the_budget_is_full_where_the_line_allows)
{
    const struct link_line lines[] = {{0},
                                      {921600, 200, 5, 0, true},
                                      {921600, 50, 20, 0, true},
                                      {921600, 10, 50, 7570, true},
                                      {921600, 0, 1, 0, false}};
    struct link_budget budget = link_budget(&lines[_i]);
    ck_assert(budget.interval_ns == 100 * NS_PER_MS && budget.packet_size == LINK_PACKET_MAX &&
              !budget.overloaded);
}
END_TEST

START_TEST(the_budget_never_exceeds_the_cycle_or_the_line)
{
    struct rng rng = {1};
    for (int i = 0; i < 2000; i++) {
        const struct link_line line = {115200U << rng_next(&rng) % 4, rng_uniform(&rng, 1, 200),
                                       2 + rng_next(&rng) % 63, 0, i % 2};
        struct link_budget budget = link_budget(&line);
        double hz = 1 / ns_to_s(budget.interval_ns), peers = line.nodes - 1;
        double load = line.cycle_hz * (25 + 10 * peers) + 15 * fmin(line.cycle_hz, peers * hz) +
                      peers * hz * (7 + (double)budget.packet_size);
        double share = load / (line.baud / 10.0);
        bool at_most = budget.packet_size == LINK_PACKET_MAX && hz > fmin(10, line.cycle_hz) - 1e-6;
        ck_assert_msg(hz <= line.cycle_hz + 1e-6 && budget.packet_size >= (line.keyed ? 96U : 84U), "case %d",
                      i);
        ck_assert_msg(budget.overloaded == (share > 0.85 + 1e-6) && (at_most || share > 0.84), "case %d", i);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, nullptr, tear_down);
    tcase_add_loop_test(tests, version_1_keeps_its_bytes, 0, 2);
    tcase_add_loop_test(tests, a_body_arrives_with_its_sender, 0, 2);
    tcase_add_loop_test(tests, streams_are_split_merged_cut_and_soiled, 0, 10);
    tcase_add_test(tests, halves_from_many_radios_are_kept_apart);
    tcase_add_loop_test(tests, no_flipped_bit_gets_through, 0, 2);
    tcase_add_test(tests, the_wrong_key_and_no_key_are_told_apart);
    tcase_add_test(tests, a_forged_datagram_is_counted_whatever_its_last_byte);
    tcase_add_loop_test(tests, two_paths_make_a_duplicate_and_one_a_replay, 0, 2);
    tcase_add_loop_test(tests, a_peers_reboot_is_followed_and_its_stragglers_are_not, 0, 2);
    tcase_add_loop_test(tests, no_recording_is_believed, 0, 4);
    tcase_add_test(tests, fifty_keyed_drones_meet_through_loss);
    tcase_add_test(tests, a_newer_version_names_its_sender);
    tcase_add_test(tests, strangers_cannot_displace_live_senders);
    tcase_add_loop_test(tests, the_budget_is_full_where_the_line_allows, 0, 5);
    tcase_add_test(tests, the_budget_never_exceeds_the_cycle_or_the_line);
}
