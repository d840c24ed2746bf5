/* What can be wrong with the daemon itself: its configuration, sockets, feed, recorder and clock. */
#include "daemon/diagnosis_parts.h"

#include <string.h>

#define ODOMETRY_SILENCE_S 1.0
#define RANGE_SILENCE_S 3.0

static void check_connections(struct problems *problems, const struct connections_status *connections)
{
    if (problems_lately(problems, &connections->no_place, 1))
        WARN("api", "too_many_connections",
             "there are too many connections, and %s was turned away: look for a program that opens sockets "
             "and never closes them",
             connections->crowder);
    if (problems_lately(problems, &connections->no_descriptor, 1))
        WARN("api", "out_of_descriptors",
             "the daemon cannot open more files, so new clients are turned away: raise ulimit -n, or "
             "LimitNOFILE= in the service, to 1024");
    if (problems_lately(problems, &connections->over_limit, 1))
        WARN("api", "client_over_limit",
             "%s sent too many frames or subscriptions, and was disconnected: see the limits in "
             "sribo-protocol(7)",
             connections->offender);
}

static void check_feed(struct problems *problems, const struct readings *readings)
{
    const struct feed_status *feed = &readings->feed;
    const uint64_t *outcomes = feed->outcomes;
    const struct symptom symptoms[] = {
        {&outcomes[FEED_LATE], 1, "feed", "feed_late",
         "samples are over a second old, and are dropped: check the sender's time stamps and delay, which "
         "are in seconds"},
        {&outcomes[FEED_SECOND_SOURCE], 1, "feed", "second_odometry",
         "odometry comes from two sources, and the second is dropped: send it from one only"},
        {&outcomes[FEED_OVER_RATE], 1, "feed", "feed_flood",
         "samples come faster than [api] feed_rate, and are dropped: send fewer, or raise it"},
        {&feed->clock_restarts, 3, "feed", "feed_clock",
         "a sender's time stamps jump, so its samples are dated by their arrival: stamp them in seconds, on "
         "a clock that runs in real time"},
    };
    if (!*readings->config->autopilot.device && !(feed->odometry.age_s < ODOMETRY_SILENCE_S))
        FAIL("feed", "no_odometry",
             "no odometry arrives, and there is no [autopilot]: start the program that feeds it");
    if (!*readings->config->uwb.device && !(feed->ranges.age_s < RANGE_SILENCE_S))
        WARN("feed", "no_fed_ranges",
             "no ranges arrive, and there is no [uwb]: start the program that feeds them, and switch a peer "
             "on");
    bool malformed = problems_lately(problems, &outcomes[FEED_MALFORMED], 1);
    bool too_large = problems_lately(problems, &outcomes[FEED_TOO_LARGE], 1);
    if (problems_lately(problems, &outcomes[FEED_BAD_VALUE], 1) || malformed || too_large)
        WARN("feed", "feed_rejected",
             "messages make no sense, and are dropped: send one sribo.Feed each, with finite numbers, time "
             "in seconds and a quaternion of length 1");
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}

void diagnose_host(struct problems *problems, const struct readings *readings)
{
    const struct query_status *query = &readings->query;
    const struct symptom symptoms[] = {
        {&readings->usage.wall_clock_steps, 1, "clock", "wall_clock_stepped",
         "the wall clock stepped, which affects only unix_time: nothing needs doing"},
        {&readings->usage.stalls, 1, "host", "host_stalled",
         "the daemon could not run for over a second, so its devices may seem silent: look for a program "
         "that "
         "takes all of the processor, memory or disk"},
        {&query->over_rate, 1, "api", "request_flood",
         "requests come faster than [api] request_rate, and are refused: subscribe instead of polling"},
        {&query->unknown_key, 1, "api", "unknown_client",
         "a client's key is not listed: if it is yours, add it to [api] clients_file and reload"},
        {&readings->recorder.dropped, 1, "recorder", "recorder_dropping",
         "records are being dropped, so replay will not be exact: use a faster disk with more room"},
    };
    check_connections(problems, &readings->connections);
    if (readings->config->api.feed.count > 0)
        check_feed(problems, readings);
    if (readings->config->slips.count > 0) {
        const char *slip = readings->config->slips.text[0], *option = strstr(slip, ": [");
        WARN("config", "likely_slip", "%s", option ? option + 2 : slip);
    }
    if (*readings->reload->error)
        WARN("config", "reload_failed", "the old configuration is kept: %s", readings->reload->error);
    if (*readings->reload->skipped)
        WARN("config", "restart_needed", "%s cannot change in flight: restart the daemon",
             readings->reload->skipped);
    if (readings->recorder.archive.error < 0)
        WARN("recorder", "recorder_failing",
             "cannot write to %s (%s): make room, or change [recorder] directory",
             readings->config->recorder.directory, strerror(-readings->recorder.archive.error));
    check_symptoms(problems, symptoms, ARRAY_LEN(symptoms));
}
