/* The wait verb. */
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <unistd.h>

#include "clients/sriboctl/format.h"
#include "clients/sriboctl/json.h"
#include "clients/sriboctl/verbs.h"

#define DEFAULT_WAIT_S 60.0
#define ASKING_INTERVAL_S 0.1

static size_t distinct(const uint32_t *ids, size_t count)
{
    size_t result = 0;
    for (size_t i = 0; i < count; i++) {
        size_t first = 0;
        while (ids[first] != ids[i])
            first++;
        result += first == i;
    }
    return result;
}

/* How many must be tracking: as many as asked for, else all those named, else all that are heard. */
static size_t needed(const struct arguments *arguments, const uint32_t *ids, const struct swarm_view *swarm)
{
    if (arguments->text[OPTION_PEERS])
        return (size_t)arguments->number[OPTION_PEERS];
    if (arguments->operand_count)
        return distinct(ids, arguments->operand_count);
    size_t heard = swarm->count - view_count_state(swarm, SRIBO_STATE_LOST);
    return heard ? heard : 1;
}

[[gnu::format(printf, 1, 2)]]
static void show_progress(const char *format, ...)
{
    if (!isatty(STDERR_FILENO))
        return;
    va_list arguments;
    va_start(arguments, format);
    fputs("\r\033[K", stderr);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
}

static int conclude(const struct arguments *arguments, const struct swarm_view *swarm, size_t tracking,
                    size_t wanted)
{
    if (arguments->text[OPTION_JSON])
        print_json(swarm_to_json(swarm));
    else
        print_peer_table(swarm);
    if (tracking >= wanted)
        return EXIT_OK;
    return complain(EXIT_FAILED, "gave up with %zu of %zu peers tracking", tracking, wanted);
}

static int wait_for_peers(struct sribo_client *client, const struct arguments *arguments)
{
    uint32_t ids[SRIBO_MAX_PEERS];
    if (parse_ids(arguments, ids))
        return EXIT_USAGE;
    /* Whoever gives a time-out also waits for the daemon, as at boot. */
    bool patient = arguments->text[OPTION_TIMEOUT] != nullptr;
    double limit_s = patient ? client->requester.timeout_s : DEFAULT_WAIT_S;
    double deadline_s = client_now() + limit_s;

    for (int error = 0;; pause_for(ASKING_INTERVAL_S)) {
        /* Do not overstay for a daemon that is silent, nor hurry one that answers. */
        double left_s = error ? fmax(deadline_s - client_now(), ASKING_INTERVAL_S) : limit_s;
        client->requester.timeout_s = fmin(left_s, DEFAULT_TIMEOUT_S);
        struct swarm_view swarm;
        error = ask_swarm(client, SRIBO_FRAME_ENU, &swarm);
        bool late = client_now() >= deadline_s;
        show_progress("%s", "");
        if (error == -ETIMEDOUT && late)
            return report_failure(channel_fail_silent(&client->requester.channel, limit_s));
        if (error && (late || !patient))
            return report_failure(error);
        if (error) {
            show_progress("waiting for the daemon");
            continue;
        }
        patient = true;
        view_select(&swarm, ids, arguments->operand_count);
        size_t tracking = view_count_state(&swarm, SRIBO_STATE_TRACKING);
        size_t wanted = needed(arguments, ids, &swarm);
        if (tracking >= wanted || late)
            return conclude(arguments, &swarm, tracking, wanted);
        show_progress("%zu of %zu peers tracking", tracking, wanted);
    }
}

int run_wait(const struct arguments *arguments)
{
    return with_client(arguments, wait_for_peers);
}
