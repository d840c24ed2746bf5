/* The campaign's missions, its judge and its limits, and the stalls that it flies. */
#include "base/geometry.h"
#include "tests/campaign/mission.h"
#include "tests/campaign/summary.h"
#include "tests/support/runner.h"
#include "tests/support/swarm.h"

#include <string.h>

START_TEST(every_mission_is_a_valid_scenario_and_the_campaign_has_every_feature)
{
    static const char *const features[] = {
        "rover 1",       "heading=random", "layout sigma", "layout swap",  "layout misplace", "grounded to",
        "grounded from", "packet-delay",   "stall node=1", "stall node=2", "every=",          "gps-lost",
        "gps-glitch",    "slant",          " from=0 ",     "anchor",       "wind=",           "travel=3"};
    static struct scenario scenario;
    unsigned seen[ARRAY_LEN(features)] = {0};
    for (uint32_t number = 1; number <= 5 * FULL_CAMPAIGN; number++) {
        struct mission mission = mission_draw(number);
        struct scenario_error error;
        if (scenario_parse(mission.scenario, &scenario, &error) < 0)
            ck_abort_msg("%s: %s", mission.scenario, error.text);
        for (size_t i = 0; i < ARRAY_LEN(features) && number <= FULL_CAMPAIGN; i++)
            seen[i] += strstr(mission.scenario, features[i]) != nullptr;
    }
    for (size_t i = 0; i < ARRAY_LEN(features); i++)
        ck_assert_msg(seen[i] > 0, "no mission has %s", features[i]);
    struct mission once = mission_draw(7), again = mission_draw(7), faultless = mission_draw(9);
    ck_assert_str_eq(once.scenario, again.scenario);
    ck_assert(strstr(once.scenario, "node=") && !strstr(faultless.scenario, "node="));
}
END_TEST

struct watched {
    struct judge judge;
    struct watch watch;
    int steps;
};

static void add_steps(struct watched *w, int count, enum peer_state state, double error_m, double bound_m)
{
    struct peer_estimate estimate = {
        .id = 2, .state = state, .pos_enu_m = {4, error_m, 0}, .bound_m = bound_m};
    for (int i = 0; i < count; i++)
        judge_add(&w->judge, &w->watch, w->steps++ / 25.0, &estimate, (double[3]){4, 0, 0});
}

START_TEST(a_hazard_is_more_than_two_seconds_of_misleading_on_end)
{
    static struct watched w;
    add_steps(&w, 50, PEER_TRACKING, 9, 10);
    add_steps(&w, 100, PEER_CONVERGING, 9, 10);
    add_steps(&w, 50, PEER_TRACKING, 3, 10);
    add_steps(&w, 50, PEER_TRACKING, 1.4, 10);
    add_steps(&w, 50, PEER_TRACKING, 2, 10);
    ck_assert(!outcome_is_hazard(&w.judge.outcome));
    add_steps(&w, 1, PEER_TRACKING, 1.6, 10);
    struct outcome outcome = judge_outcome(&w.judge);
    ck_assert(outcome_is_hazard(&outcome) && outcome.misled == 151 && outcome.beyond == 0);
    ck_assert(outcome.spell_peer == 2 && outcome.spell_error_m == 2 && outcome.spell_end_s == 12);
}
END_TEST

START_TEST(each_figure_is_what_the_manual_says)
{
    static struct watched w;
    add_steps(&w, 500, PEER_TRACKING, 0.5, 1);
    add_steps(&w, 200, PEER_COASTING, 5, 1);
    for (int i = 0; i < 300; i++)
        add_steps(&w, 1, PEER_TRACKING, i % 2 ? 0.4 : 0.3, i < 160 ? 0.35 : 1);
    struct outcome outcome = judge_outcome(&w.judge), silent = {.settled = 10, .step_m = NAN};
    struct summary summary = {0};
    summary_add(&summary, &outcome);
    summary_add(&summary, &silent);
    const double expected[FIGURES] = {
        [FIGURE_AVAILABLE] = 0.3, [FIGURE_BEYOND] = 0.1, [FIGURE_BOUND] = 0.87, [FIGURE_STEP] = 0.1};
    for (enum figure figure = 0; figure < FIGURES; figure++)
        ck_assert_double_eq_tol(summary_figure(&summary, figure), expected[figure], STEP_BIN_M);
}
END_TEST

START_TEST(neither_hazards_nor_silence_nor_a_missing_bound_pass)
{
    const struct outcome good = {
        .settled = 10, .available = 9, .tracking = 9, .bound_sum_m = 9, .step_m = 0.02};
    struct outcome hazard = good, unbounded = good, silent = {.settled = 10, .step_m = NAN};
    struct summary sound = {0}, hazardous = {0}, mute = {0}, unknown = {0};
    hazard.spell_s = 3;
    unbounded.bound_sum_m = NAN;
    for (int i = 0; i < FULL_CAMPAIGN; i++) {
        summary_add(&sound, &good);
        summary_add(&hazardous, i % 10 ? &good : &hazard);
        summary_add(&mute, &silent);
        summary_add(&unknown, &unbounded);
    }
    for (enum figure figure = 0; figure < FIGURES; figure++) {
        ck_assert(summary_keeps(&sound, figure));
        ck_assert(summary_keeps(&hazardous, figure) == (figure != FIGURE_HAZARDS));
        ck_assert(summary_keeps(&mute, figure) == (figure != FIGURE_AVAILABLE));
        ck_assert(summary_keeps(&unknown, figure) == (figure != FIGURE_BOUND));
    }
    ck_assert_double_gt(figure_limit(FIGURE_HAZARDS, 60), figure_limit(FIGURE_HAZARDS, FULL_CAMPAIGN));
    ck_assert_double_eq(figure_limit(FIGURE_HAZARDS, 6000), figure_limit(FIGURE_HAZARDS, FULL_CAMPAIGN));
}
END_TEST

START_TEST(a_flight_judges_every_peer_at_every_step)
{
    struct outcome outcome = flight_run("duration 24; anchor 100; drone 1-2 sensors=flow,height", nullptr);
    ck_assert_uint_eq(outcome.settled, 202); /* two peers, from 20 to 24 s */
    ck_assert(outcome.available > 0 && outcome.misled == 0 && outcome.step_m > 0);
}
END_TEST

struct calls {
    size_t all, imu_samples;
    int64_t longest_wait_ns;
};

static void count_call(uint32_t id, const struct swarm_call *call, void *context)
{
    (void)id;
    struct calls *calls = context;
    calls->all++;
    if (call->kind != CALL_SAMPLE || call->sample.kind != SAMPLE_IMU)
        return;
    calls->imu_samples++;
    if (call->now_ns - call->sample.t_ns > calls->longest_wait_ns)
        calls->longest_wait_ns = call->now_ns - call->sample.t_ns;
}

START_TEST(a_stalled_computer_does_nothing_and_then_reads_what_its_ports_kept)
{
    struct calls calls = {0};
    struct swarm *swarm = swarm_new("drone 1-2; fault stall node=1 from=2 to=4 size=0.5",
                                    &(struct swarm_options){.tap = count_call, .context = &calls});
    swarm_run(swarm, 1.99);
    ck_assert_int_ne(swarm_estimate(swarm, 1, 2).state, PEER_LOST);
    calls = (struct calls){0};
    ck_assert_uint_eq(swarm_run(swarm, 3.99).count, 0);
    ck_assert(calls.all == 0 && swarm_estimate(swarm, 1, 2).state == PEER_LOST);
    swarm_run(swarm, 4);
    ck_assert_uint_eq(calls.imu_samples, 25 + 1);
    ck_assert_double_eq_tol(ns_to_s(calls.longest_wait_ns), 2, 0.01);
    ck_assert_int_ne(swarm_estimate(swarm, 1, 2).state, PEER_LOST);
    swarm_free(swarm);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, every_mission_is_a_valid_scenario_and_the_campaign_has_every_feature);
    tcase_add_test(tests, a_hazard_is_more_than_two_seconds_of_misleading_on_end);
    tcase_add_test(tests, each_figure_is_what_the_manual_says);
    tcase_add_test(tests, neither_hazards_nor_silence_nor_a_missing_bound_pass);
    tcase_add_test(tests, a_flight_judges_every_peer_at_every_step);
    tcase_add_test(tests, a_stalled_computer_does_nothing_and_then_reads_what_its_ports_kept);
}
