/* The scenario format. */
#include "base/rng.h"
#include "base/units.h"
#include "sim/scenario.h"
#include "tests/support/runner.h"

#include <errno.h>
#include <string.h>

static struct scenario scenario;
static struct scenario_error error;

static const char example[] = "version 1  # a comment; not a statement\r\n"
                              "\n"
                              "Seed 7; duration 12.5\n"
                              "world wind=2,0,0 gust=0.5\n"
                              "drone 1-3\tpath=circle sensors=flow,height\n"
                              "drone 2 drag=0.2 heading=random\n"
                              "anchor 100 at=1,2,0.15 known=id\n"
                              "layout swap=1,2 mirror=yes; change node=3 from=4 at=1,1,3 sway=0\n"
                              "fault range-bias node=1 peer=100 from=3 to=9";

START_TEST(statements_add_and_amend_nodes)
{
    ck_assert_msg(scenario_parse(example, &scenario, &error) == 0, "%s", error.text);
    ck_assert(scenario.seed == 7 && scenario.duration_s == 12.5 && scenario.wind_enu_mps[0] == 2);
    ck_assert_uint_eq(scenario.node_count, 4);
    const struct node_spec *second = &scenario.nodes[1], *anchor = &scenario.nodes[3];
    ck_assert(second->path == PATH_CIRCLE && second->drag_per_s == 0.2 &&
              scenario.nodes[2].drag_per_s == 0.38);
    ck_assert(node_has(second, SAMPLE_IMU) && node_has(second, SAMPLE_FLOW) &&
              !node_has(second, SAMPLE_BARO));
    ck_assert(anchor->is_anchor && anchor->id == 100 && anchor->at_enu_m[2] == 0.15 &&
              anchor->known == KNOWN_ID);
    ck_assert(scenario_headings_differ(&scenario));
    const struct fault *fault = &scenario.faults[0];
    ck_assert(fault->kind == FAULT_RANGE_BIAS && fault->peer == 100 && fault->to_s == 9 && fault->size == 1);
}
END_TEST

static const struct {
    const char *text;
    int line;
    const char *says;
} refusals[] = {
    {"", 1, "add a line such as"},
    {"version 3\ndrone 1", 1, "upgrade"},
    {"drone 1\nplane 2", 2, "'plane' is no statement"},
    {"drone 1\n\ndrone 1 colour=red", 3, "with a key from at path"},
    {"drone 1 path = circle", 1, "without blanks"},
    {"drone 1 path=square", 1, "use one of wander parallel"},
    {"drone 1 drag=0,38", 1, "give a number from 0.01 to 2"},
    {"drone 1 drag=nan", 1, "give a number"},
    {"drone 1 at=1,2", 1, "three numbers"},
    {"drone 1 at=1,2,3,4", 1, "three numbers"},
    {"drone 1.5", 1, "whole number"},
    {"drone 5-2", 1, "from 5 to"},
    {"drone 1-4000000000", 1, "keep to 80"},
    {"drone 1; anchor 1", 1, "both a drone and an anchor"},
    {"seed 1 drone 1", 1, "takes one value"},
    {"drone 1; fault gremlins", 1, "flow-zero-time"},
    {"drone 1; fault reboot node=2", 1, "no node 2"},
    {"drone 1; fault reboot size=2", 1, "'size' is not understood"},
    {"drone 1; fault reboot from=5 to=4", 1, "ends before it begins"},
    {"drone 1; fault reboot every=5", 1, "repeats before it ends"},
    {"drone 1; rover 1", 1, "both a drone and a rover"},
    {"rover 1 sensors=baro", 1, "imu=yes or sensors=odometry"},
    {"drone 1; change from=3", 1, "nothing changes"},
    {"drone 1-2; change at=1,2,3", 1, "give `node` with `at`"},
    {"drone 1; change node=2 sway=0", 1, "no node 2"},
    {"drone 1-2; layout swap=1", 1, "two ids"},
    {"drone 1-2; layout swap=1,3", 1, "no node 3"},
    {"drone 1; fault packet-loss size=30", 1, "from 0 to 1"},
};

START_TEST(a_refusal_names_the_line_and_the_remedy)
{
    ck_assert_int_eq(scenario_parse(refusals[_i].text, &scenario, &error), -EINVAL);
    ck_assert_int_eq(error.line, refusals[_i].line);
    ck_assert_msg(strstr(error.text, refusals[_i].says), "%s", error.text);
}
END_TEST

START_TEST(damaged_text_is_read_or_refused)
{
    struct rng rng = {1};
    for (int round = 0; round < 2000; round++) {
        char text[sizeof(example)];
        memcpy(text, example, sizeof(text));
        for (int i = 0; i < 3; i++) {
            size_t place = rng_next(&rng) % (sizeof(text) - 1);
            text[place] = example[rng_next(&rng) % sizeof(example)];
        }
        error.text[0] = '\0';
        if (scenario_parse(text, &scenario, &error) == 0 ? scenario.node_count == 0 : !error.text[0])
            ck_abort_msg("no verdict on: %s", text);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, statements_add_and_amend_nodes);
    tcase_add_loop_test(tests, a_refusal_names_the_line_and_the_remedy, 0, ARRAY_LEN(refusals));
    tcase_add_test(tests, damaged_text_is_read_or_refused);
}
