#include "daemon/recorder.h"

#include "daemon/clock.h"
#include "daemon/events.h"
#include "daemon/log.h"

#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <unistd.h>

#define QUEUE_RECORDS 8192
#define DRAIN_US 50000 /* 64 peers at 200 Hz fill a tenth of the queue in this time */
#define FLUSH_NS (200 * NS_PER_MS)
#define STOP_PATIENCE_S 3

struct recorder {
    /* One thread adds and one takes, so the two counts need no lock. A queued text belongs to the queue. */
    struct record queue[QUEUE_RECORDS];
    atomic_size_t added, taken;
    atomic_bool stopping;

    /* The loop's. */
    uint64_t gap, overflowed, estimates_skipped;
    char *waiting_config; /* found no room; it must get there, since every later file repeats it */

    /* The thread's. */
    pthread_t thread;
    struct archive *archive;

    pthread_mutex_t lock; /* never held across I/O */
    struct archive_status shared;
};

static void drain(struct recorder *recorder)
{
    for (size_t next = recorder->taken, end = recorder->added; next != end; recorder->taken = ++next) {
        struct record *record = &recorder->queue[next % QUEUE_RECORDS];
        archive_write(recorder->archive, record);
        if (record->kind == RECORD_CONFIG)
            free((char *)record->config);
    }
}

static void *write_records(void *context)
{
    struct recorder *recorder = context;
    int64_t flushed_ns = 0;
    while (!recorder->stopping) {
        drain(recorder);
        if (monotonic_ns() - flushed_ns >= FLUSH_NS) {
            flushed_ns = monotonic_ns();
            archive_flush(recorder->archive);
        }
        archive_mend(recorder->archive);
        pthread_mutex_lock(&recorder->lock);
        recorder->shared = *archive_status(recorder->archive);
        pthread_mutex_unlock(&recorder->lock);
        usleep(DRAIN_US);
    }
    drain(recorder);
    archive_free(recorder->archive);
    return nullptr;
}

struct recorder *recorder_new(const struct config *config, uint32_t boot_id)
{
    struct recorder *recorder = allocate(sizeof(*recorder));
    recorder->archive = archive_new(config, boot_id);
    pthread_mutex_init(&recorder->lock, nullptr);

    /* A thread that is stuck on the disk must not be the one to get SIGTERM. */
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int error = pthread_create(&recorder->thread, nullptr, write_records, recorder);
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    return allocated(error == 0 ? recorder : nullptr);
}

void recorder_free(struct recorder *recorder)
{
    if (!recorder)
        return;
    struct timespec deadline;
    clock_gettime(CLOCK_MONOTONIC, &deadline);
    deadline.tv_sec += STOP_PATIENCE_S;
    recorder->stopping = true;
    if (pthread_clockjoin_np(recorder->thread, nullptr, CLOCK_MONOTONIC, &deadline) != 0) {
        log_line(LOG_WARNING, "the disk is too slow: the end of the recording is lost");
        return; /* the thread still uses it */
    }
    pthread_mutex_destroy(&recorder->lock);
    free(recorder->waiting_config);
    free(recorder);
}

static size_t room(const struct recorder *recorder)
{
    return QUEUE_RECORDS - (recorder->added - recorder->taken);
}

static void push(struct recorder *recorder, const struct record *record)
{
    recorder->queue[recorder->added % QUEUE_RECORDS] = *record;
    recorder->added++;
}

/* Queues what is owed, and says whether a record can follow. After a gap it waits for real room, or a disk
 * that is just too slow would get a gap for every other record. */
static bool catch_up(struct recorder *recorder, int64_t now_ns)
{
    if (room(recorder) < (recorder->gap > 0 ? QUEUE_RECORDS / 2 : 2))
        return false;
    if (recorder->gap > 0)
        push(recorder, &(struct record){.kind = RECORD_GAP, .now_ns = now_ns, .lost = recorder->gap});
    if (recorder->waiting_config)
        push(recorder,
             &(struct record){.kind = RECORD_CONFIG, .now_ns = now_ns, .config = recorder->waiting_config});
    recorder->gap = 0;
    recorder->waiting_config = nullptr;
    return true;
}

static void lose_one(struct recorder *recorder)
{
    recorder->gap++;
    recorder->overflowed++;
}

void recorder_add(struct recorder *recorder, const struct record *record)
{
    bool is_output = record->kind == RECORD_ESTIMATE || record->kind == RECORD_POSITION;
    if (is_output && room(recorder) < QUEUE_RECORDS / 2)
        recorder->estimates_skipped++;
    else if (catch_up(recorder, record->now_ns))
        push(recorder, record);
    else
        lose_one(recorder);
}

void recorder_add_config(struct recorder *recorder, int64_t now_ns, const struct config *config)
{
    free(recorder->waiting_config);
    recorder->waiting_config = allocated(config_to_text(config));
    if (!catch_up(recorder, now_ns))
        lose_one(recorder);
}

void recorder_status(struct recorder *recorder, struct recorder_status *out)
{
    pthread_mutex_lock(&recorder->lock);
    out->archive = recorder->shared;
    pthread_mutex_unlock(&recorder->lock);
    out->dropped = recorder->overflowed + out->archive.lost;
    out->estimates_skipped = recorder->estimates_skipped;
}
