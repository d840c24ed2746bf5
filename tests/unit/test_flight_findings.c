/* What sribo-flight makes of the engine's motion delay and of its sources. */
#include "clients/sribo-flight/delay.h"
#include "clients/sribo-flight/source_plot.h"
#include "tests/support/runner.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct finding finding_of(double delay_s, double sigma_s)
{
    return delay_finding(&(struct engine_status){.motion_delay_s = delay_s, .motion_delay_sigma_s = sigma_s});
}

START_TEST(a_delay_is_given_only_if_the_flight_tells_it_and_the_option_takes_it)
{
    struct finding found = finding_of(-0.08, 0.02);
    ck_assert(found.value == -0.08 && found.sigma == 0.02 && !found.doubt);
    static const struct {
        double delay_s, sigma_s;
        const char *doubt;
    } cases[] = {
        {NAN, NAN, "no peer"}, {0.01, 0.05, "too even"}, {0.01, NAN, "too even"}, {-0.6, 0.01, "more"}};
    for (size_t i = 0; i < ARRAY_LEN(cases); i++) {
        found = finding_of(cases[i].delay_s, cases[i].sigma_s);
        ck_assert(isnan(found.value) && strstr(found.doubt, cases[i].doubt));
    }
}
END_TEST

static char *draw(const struct peer_review *peer)
{
    char *text;
    size_t len;
    FILE *out = open_memstream(&text, &len);
    plot_sources(out, &(struct review){.duration_s = 10}, peer);
    ck_assert_int_eq(fclose(out), 0);
    return text;
}

START_TEST(the_report_shows_when_a_source_was_ignored_or_the_path_blocked)
{
    static struct peer_review peer = {.count = 11};
    char *text = draw(&peer);
    ck_assert_str_eq(text, "");
    free(text);
    for (size_t t = 0; t < peer.count; t++) {
        peer.trace[t] = (struct trace_point){.t_s = (double)t, .path_blocked = t > 7};
        peer.trace[t].sources[SOURCE_RANGE] = (struct source_status){true, true, t ? 0.5F : NAN};
        peer.trace[t].sources[SOURCE_PEER_HEIGHT] = (struct source_status){t > 1, t < 4 || t > 6, INFINITY};
    }
    text = draw(&peer);
    ck_assert(strstr(text, ">3.0 to 6.0 s: peer_height ignored<") &&
              strstr(text, ">7.0 to 10.0 s: range blocked<"));
    ck_assert(!strstr(text, "own_height") && !strstr(text, "range ignored") && !strstr(text, ">0.0 to"));
    ck_assert(!strstr(text, "nan") && !strstr(text, "inf"));
    free(text);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_delay_is_given_only_if_the_flight_tells_it_and_the_option_takes_it);
    tcase_add_test(tests, the_report_shows_when_a_source_was_ignored_or_the_path_blocked);
}
