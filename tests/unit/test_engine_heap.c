/* Once its peers have joined the engine never allocates, whatever happens to them. */
#include "tests/support/heap.h"
#include "tests/support/runner.h"
#include "tests/support/tape.h"

#define JOINED_S 2
#define FLIGHT_S 70

#define TROUBLE \
    "fault packet-loss size=0.2; fault reboot node=2 from=20 to=22; fault range-outage from=30 to=33;" \
    "fault range-wild node=3 from=40 to=45; fault yaw-jump node=1 from=50; fault no-flow from=55 to=60"

static const struct {
    const char *scenario;
    enum estimator_kind estimator;
} cases[] = {
    {"drone 1-2 sensors=flow,height; drone 3-4 sensors=baro; anchor 100;" TROUBLE, ESTIMATOR_DWE},
    {"drone 1-4 sensors=flow,height heading=random; anchor 100;" TROUBLE, ESTIMATOR_DWE},
    {"drone 1-2 sensors=flow,height; drone 3-4 sensors=baro; anchor 100;" TROUBLE, ESTIMATOR_PAPER},
};

START_TEST(nothing_is_allocated_after_joining)
{
    struct tape tape = tape_record(cases[_i].scenario, cases[_i].estimator, FLIGHT_S);
    uint64_t at_start = heap_allocations();
    struct engine *engine = engine_new(&tape.settings);
    size_t next = 0;
    tape_play_until(&tape, &next, JOINED_S, engine);

    uint64_t when_joined = heap_allocations();
    tape_play_until(&tape, &next, FLIGHT_S / 2.0, engine);
    int reset = engine_reset_peer(engine, 3),
        placed = engine_place_peer(engine, 4, (double[3]){1, 2, 0}, 0.5);
    engine_reconfigure(engine, &tape.settings);
    tape_play_until(&tape, &next, FLIGHT_S, engine);
    uint64_t at_end = heap_allocations();

    uint32_t ids[ENGINE_MAX_PEERS];
    ck_assert_uint_eq(engine_peers(engine, ids), 4);
    ck_assert(reset == 0 && placed == 0);
    ck_assert_msg(when_joined > at_start, "allocations are not being counted");
    ck_assert_uint_eq(at_end - when_joined, 0);
    engine_free(engine);
    tape_free(&tape);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, nothing_is_allocated_after_joining, 0, ARRAY_LEN(cases));
}
