#include "daemon/tracker.h"

#include "base/geometry.h"
#include "daemon/clock.h"
#include "daemon/frame_timer.h"
#include "daemon/input_queue.h"

#include <stdlib.h>

/* Between a ranging frame and the solve, so that ZeroMQ's thread and the subscribers get the processor first.
 */
#define SOLVE_DELAY_NS (2 * NS_PER_MS)
#define BACKLOG_MAX 128
#define YAWS (2 * ENGINE_HISTORY_NS / ENGINE_STEP_NS)

struct yaw {
    int64_t t_ns;
    double rad;
};

struct tracker {
    struct engine *engine;
    struct recorder *recorder;
    struct frame_timer *timer;
    struct event *solve, *slices;
    bool solving;
    int64_t stepped_ns;
    bool surveyed;
    struct own_position position; /* one for all who ask, so that they count the same jumps */

    /* A peer's joining costs as much as a slice, and one frame can bring a whole swarm. So after a join,
     * further input waits in this ring for the next turn. */
    bool joining;
    struct record backlog[BACKLOG_MAX];
    size_t backlog_added, backlog_taken;

    struct yaw yaws[YAWS]; /* a ring, with one for each solve */
    size_t yaws_seen;
};

/* Replay makes its calls through record_apply() too, so the two cannot differ. */
static int call(struct tracker *tracker, struct record *record, uint8_t *body)
{
    int result = record_apply(tracker->engine, record, body);
    if (tracker->recorder)
        recorder_add(tracker->recorder, record);
    return result;
}

static void schedule(struct tracker *tracker)
{
    event_set_busy(tracker->slices, tracker->joining || tracker->solving);
}

static void step(struct tracker *tracker, int64_t now_ns)
{
    tracker->stepped_ns = now_ns;
    tracker->solving = call(tracker, &(struct record){.kind = RECORD_STEP, .now_ns = now_ns}, nullptr);
    schedule(tracker);
}

/* Returns whether a peer joined. */
static bool feed(struct tracker *tracker, struct record *input)
{
    uint32_t ids[ENGINE_MAX_PEERS];
    size_t known = engine_peers(tracker->engine, ids);
    call(tracker, input, nullptr);
    return engine_peers(tracker->engine, ids) > known;
}

static bool feed_oldest(struct tracker *tracker)
{
    return feed(tracker, &tracker->backlog[tracker->backlog_taken++ % BACKLOG_MAX]);
}

/* With the backlog full, the turn grows longer and nothing is lost. */
static void submit(struct tracker *tracker, struct record *input)
{
    if (!tracker->joining) {
        tracker->joining = feed(tracker, input);
        schedule(tracker);
        return;
    }
    if (tracker->backlog_added - tracker->backlog_taken == BACKLOG_MAX)
        feed_oldest(tracker);
    tracker->backlog[tracker->backlog_added++ % BACKLOG_MAX] = *input;
}

static void on_slice(void *context)
{
    struct tracker *tracker = context;
    input_queues_catch_up();
    if (!tracker->joining) {
        step(tracker, monotonic_ns());
        return;
    }
    tracker->joining = false;
    while (!tracker->joining && tracker->backlog_taken != tracker->backlog_added)
        tracker->joining = feed_oldest(tracker);
    schedule(tracker);
}

static struct yaw yaw_now(const struct tracker *tracker)
{
    struct engine_status status;
    engine_status(tracker->engine, &status);
    return (struct yaw){monotonic_ns(), status.yaw_rad};
}

static void on_solve(void *context)
{
    struct tracker *tracker = context;
    tracker->yaws[tracker->yaws_seen++ % YAWS] = yaw_now(tracker);
    tracker->solving = true;
    schedule(tracker);
}

static void on_tick(void *context)
{
    struct tracker *tracker = context;
    event_set_alarm(tracker->solve, SOLVE_DELAY_NS);
}

struct tracker *tracker_new(const struct engine_settings *settings)
{
    struct tracker *tracker = allocate(sizeof(*tracker));
    tracker->engine = allocated(engine_new(settings));
    tracker->surveyed = own_position_is_possible(settings);
    tracker->timer = frame_timer_new(ENGINE_STEP_NS, on_tick, tracker);
    tracker->solve = event_alarm(on_solve, tracker);
    tracker->slices = event_task(on_slice, tracker);
    return tracker;
}

void tracker_free(struct tracker *tracker)
{
    frame_timer_free(tracker->timer);
    event_free(tracker->solve);
    event_free(tracker->slices);
    engine_free(tracker->engine);
    free(tracker);
}

void tracker_record_to(struct tracker *tracker, struct recorder *recorder)
{
    tracker->recorder = recorder;
}

void tracker_add_sample(struct tracker *tracker, const struct sample *sample)
{
    submit(tracker, &(struct record){.kind = RECORD_SAMPLE, .now_ns = sample->t_ns, .sample = *sample});
}

void tracker_add_message(struct tracker *tracker, int64_t now_ns, const struct link_message *message)
{
    submit(tracker, &(struct record){.kind = RECORD_MESSAGE, .now_ns = now_ns, .message = *message});
}

size_t tracker_write_body(struct tracker *tracker, int64_t now_ns, uint8_t body[LINK_PACKET_MAX], size_t room)
{
    return call(tracker, &(struct record){.kind = RECORD_WRITE_BODY, .now_ns = now_ns, .sent.room = room},
                body);
}

int tracker_reset_peer(struct tracker *tracker, int64_t now_ns, uint32_t id)
{
    return call(tracker, &(struct record){.kind = RECORD_RESET, .now_ns = now_ns, .peer.id = id}, nullptr);
}

int tracker_place_peer(struct tracker *tracker, int64_t now_ns, uint32_t id, const double pos_enu_m[3],
                       double sigma_m)
{
    struct record record = {.kind = RECORD_PLACE,
                            .now_ns = now_ns,
                            .peer = {id, {pos_enu_m[0], pos_enu_m[1], pos_enu_m[2]}, sigma_m}};
    return call(tracker, &record, nullptr);
}

void tracker_reconfigure(struct tracker *tracker, int64_t now_ns, const struct config *config)
{
    if (tracker->recorder)
        recorder_add_config(tracker->recorder, now_ns, config);
    engine_reconfigure(tracker->engine, &config->engine);
    tracker->surveyed = own_position_is_possible(&config->engine);
}

void tracker_ranged(struct tracker *tracker, int64_t now_ns)
{
    frame_timer_note_frame(tracker->timer, now_ns);
}

void tracker_catch_up(struct tracker *tracker, int64_t now_ns)
{
    if (now_ns - tracker->stepped_ns > ENGINE_HISTORY_NS / 2)
        step(tracker, now_ns);
}

void tracker_note_published(struct tracker *tracker, const struct peer_estimate *estimate)
{
    if (tracker->recorder)
        recorder_add(
            tracker->recorder,
            &(struct record){.kind = RECORD_ESTIMATE, .now_ns = estimate->t_ns, .estimate = *estimate});
}

const struct own_position *tracker_position(struct tracker *tracker, int64_t now_ns)
{
    if (!tracker->surveyed)
        return nullptr;
    own_position_update(&tracker->position, tracker->engine, now_ns);
    return &tracker->position;
}

void tracker_note_published_position(struct tracker *tracker, const struct own_position *position)
{
    if (tracker->recorder)
        recorder_add(
            tracker->recorder,
            &(struct record){.kind = RECORD_POSITION, .now_ns = position->t_ns, .position = *position});
}

const struct engine *tracker_engine(const struct tracker *tracker)
{
    return tracker->engine;
}

double tracker_yaw_at(const struct tracker *tracker, int64_t t_ns)
{
    struct yaw after = yaw_now(tracker);
    for (size_t age = 1; age <= YAWS && age <= tracker->yaws_seen; age++) {
        struct yaw before = tracker->yaws[(tracker->yaws_seen - age) % YAWS];
        if (before.t_ns <= t_ns && before.t_ns < after.t_ns) {
            double share = (double)(t_ns - before.t_ns) / (double)(after.t_ns - before.t_ns);
            return wrap_angle(before.rad + share * wrap_angle(after.rad - before.rad));
        }
        after = before;
    }
    return NAN;
}
