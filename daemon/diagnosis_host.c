/* What can be wrong with the daemon itself: its configuration, sockets, recorder and clock. */
#include "daemon/diagnosis_parts.h"

#include <string.h>

void diagnose_host(struct problems *problems, const struct readings *readings)
{
    const struct query_status *query = &readings->query;
    const struct symptom symptoms[] = {
        {&readings->usage.wall_clock_steps, 1, "clock", "wall_clock_stepped",
         "the wall clock stepped, which affects only unix_time: nothing needs doing"},
        {&query->over_rate, 1, "api", "request_flood",
         "requests come faster than [api] request_rate, and are refused: subscribe instead of polling"},
        {&query->unknown_key, 1, "api", "unknown_client",
         "a client's key is not listed: if it is yours, add it to [api] clients_file and reload"},
        {&readings->recorder.dropped, 1, "recorder", "recorder_dropping",
         "records are being dropped, so replay will not be exact: use a faster disk with more room"},
    };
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
