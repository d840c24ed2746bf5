#include "base/bytes.h"
#include "base/crc32.h"
#include "base/rng.h"
#include "config/config.h"
#include "flight/export.h"
#include "flight/playback.h"
#include "tests/support/runner.h"
#include "tests/support/scratch.h"
#include "tests/support/swarm.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

static char error[TEXT_ERROR_SIZE];

struct file {
    int fd;
    struct recording_writer *writer;
};

static struct file create(const char *name, struct recording_part part)
{
    int fd = open(scratch_path(name), O_WRONLY | O_CREAT | O_TRUNC, 0600);
    ck_assert_int_ge(fd, 0);
    part.config = part.config ? part.config : "";
    return (struct file){fd, recording_writer_new(fd, &part)};
}

static void finish(struct file file)
{
    uint64_t promised = recording_size(file.writer);
    ck_assert_int_eq(recording_writer_close(file.writer), 0);
    ck_assert_uint_le(lseek(file.fd, 0, SEEK_CUR), promised);
    close(file.fd);
}

static const struct record examples[] = {
    {RECORD_SAMPLE, 1, .sample = {SAMPLE_IMU, 1, .imu = {{1, -0.0, NAN}, {INFINITY, 5, 1e-310}}}},
    {RECORD_SAMPLE, 2, .sample = {SAMPLE_ATTITUDE, 2, .attitude_wxyz = {1, 2, 3, 4}}},
    {RECORD_SAMPLE, 3, .sample = {SAMPLE_FLOW, 3, .flow = {{1, 2, NAN}, 0.5}}},
    {RECORD_SAMPLE, -4, .sample = {SAMPLE_HEIGHT, -4, .height_m = 0}},
    {RECORD_SAMPLE, 5, .sample = {SAMPLE_BARO, 5, .baro_m = -0.0}},
    {RECORD_SAMPLE, 6,
     .sample = {SAMPLE_VELOCITY, 6, .vel_enu_mps = {1, 2, 3}, .vel_sigma_mps = {0.1, 0, NAN}}},
    {RECORD_SAMPLE, 6, .sample = {SAMPLE_ODOMETRY, 6, .odometry = {{1e300, -0.0, NAN}, {4, 5, 6, 7}, 8}}},
    {RECORD_SAMPLE, 7, .sample = {SAMPLE_LANDED, 7, .landed = false}},
    {RECORD_SAMPLE, 8, .sample = {SAMPLE_RANGE, 8, .range = {UINT32_MAX, 5.1, -80, NAN}}},
    {RECORD_SAMPLE, 9, .sample = {SAMPLE_RESTART, 9, .landed = false}},
    {RECORD_MESSAGE, 10, .message = {1, 2, 3, 2, {4, 5}}},
    {RECORD_WRITE_BODY, 11, .sent = {80, 0xfedcba98}},
    {RECORD_STEP, 12, .lost = 0},
    {RECORD_RESET, 13, .peer = {0}},
    {RECORD_PLACE, 14, .peer = {2, {1, 2, 3}, 0.5}},
    {RECORD_GAP, 15, .lost = 7},
};

/* One chunk each. `ends` gets the file's size after each. */
static void write_examples(const char *name, off_t ends[ARRAY_LEN(examples)])
{
    struct file file = create(name, (struct recording_part){.self_id = 3});
    for (size_t i = 0; i < ARRAY_LEN(examples); i++) {
        uint64_t before = recording_size(file.writer);
        recording_write(file.writer, &examples[i]);
        ck_assert_uint_le(recording_size(file.writer), before + RECORDING_RECORD_ROOM);
        ck_assert_int_eq(recording_flush(file.writer), 0);
        ends[i] = lseek(file.fd, 0, SEEK_CUR);
    }
    finish(file);
}

/* How many records can be read, each of which must be as written, bit for bit; -1 if the file is refused. */
static int read_examples(const char *name, enum mcap_ending *ending)
{
    struct recording_reader *reader;
    int status = recording_open(&reader, scratch_path(name), error), count = 0;
    *ending = MCAP_CUT_SHORT;
    if (status <= 0)
        return status < 0 ? -1 : 0;
    for (struct record record; recording_read(reader, &record) > 0; count++)
        if (memcmp((const char *)&record, (const char *)&examples[count], sizeof(record)) != 0)
            ck_abort_msg("record %d differs", count);
    *ending = recording_ending(reader);
    recording_close(reader);
    return count;
}

START_TEST(a_file_cut_anywhere_keeps_all_that_was_flushed)
{
    off_t ends[ARRAY_LEN(examples)];
    enum mcap_ending ending;
    write_examples("a", ends);
    int count = ARRAY_LEN(examples);
    ck_assert(read_examples("a", &ending) == count && ending == MCAP_COMPLETE);
    for (off_t size = ends[count - 1]; size >= 0; size -= size > ends[0] ? 1 : 13) {
        count -= count > 0 && size < ends[count - 1];
        int read = truncate(scratch_path("a"), size) == 0 ? read_examples("a", &ending) : -1;
        if (read < count || read > count + 1 || ending != MCAP_CUT_SHORT)
            ck_abort_msg("at %ld bytes: %d records, not %d", (long)size, read, count);
    }
}
END_TEST

START_TEST(a_changed_byte_never_gives_a_changed_record)
{
    off_t ends[ARRAY_LEN(examples)];
    enum mcap_ending ending;
    write_examples("a", ends);
    int fd = open(scratch_path("a"), O_RDWR), noticed = 0;
    for (off_t at = ends[2]; at < ends[6]; at++) {
        uint8_t byte;
        ck_assert(pread(fd, &byte, 1, at) == 1 && pwrite(fd, &(uint8_t){byte ^ 0x10}, 1, at) == 1);
        int read = read_examples("a", &ending);
        noticed += ending == MCAP_DAMAGED;
        ck_assert(read >= 3 && (read == ARRAY_LEN(examples) || ending != MCAP_COMPLETE));
        ck_assert_int_eq(pwrite(fd, &byte, 1, at), 1);
    }
    ck_assert_int_gt(noticed, 100);
    close(fd);
}
END_TEST

START_TEST(a_full_disk_is_reported_until_the_end)
{
    int fd = open("/dev/full", O_WRONLY);
    struct recording_writer *writer = recording_writer_new(fd, &(struct recording_part){.config = ""});
    ck_assert_int_eq(recording_flush(writer), -ENOSPC);
    ck_assert_int_eq(recording_write(writer, &examples[0]), -ENOSPC);
    ck_assert_int_eq(recording_writer_close(writer), -ENOSPC);
    close(fd);
}
END_TEST

START_TEST(a_newer_format_is_refused)
{
    int fd = open(scratch_path("a"), O_WRONLY | O_CREAT, 0600);
    struct mcap_writer *writer = mcap_writer_new(fd, "");
    int channel = mcap_channel(writer, TOPIC_PART, &(struct mcap_schema){.name = ""});
    memcpy(mcap_add_message(writer, channel, 0, 2), (uint8_t[]){1 << 3, RECORDING_VERSION + 1}, 2);
    ck_assert(mcap_writer_close(writer) == 0 && close(fd) == 0);
    enum mcap_ending ending;
    ck_assert_int_eq(read_examples("a", &ending), -1);
    ck_assert_pstr_ne(strstr(error, "upgrade Sribo"), nullptr);
}
END_TEST

START_TEST(an_estimate_that_begins_every_topic_fits_the_room_that_is_promised)
{
    struct file file = create("a", (struct recording_part){.self_id = UINT32_MAX});
    uint64_t before = recording_size(file.writer);
    for (uint32_t i = 0; i < 2 * MCAP_CHANNELS_MAX; i++, before = recording_size(file.writer)) {
        struct record full = {RECORD_ESTIMATE, .estimate = {.id = UINT32_MAX - i, .bound_m = 1}};
        for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++)
            full.estimate.sources[kind] = (struct source_status){true, true, 1};
        recording_write(file.writer, &full);
        ck_assert_uint_le(recording_size(file.writer), before + RECORDING_RECORD_ROOM);
    }
    finish(file);
    struct recording_reader *reader;
    struct record record;
    ck_assert_int_eq(recording_open(&reader, scratch_path("a"), error), 1);
    for (uint32_t i = 0; i < 2 * MCAP_CHANNELS_MAX; i++)
        ck_assert(recording_read(reader, &record) == 1 && record.estimate.id == UINT32_MAX - i);
    recording_close(reader);
}
END_TEST

START_TEST(an_estimate_keeps_its_bound_and_its_sources)
{
    struct record record = {RECORD_ESTIMATE, .estimate = {.id = 2, .bound_m = 1.25, .path_blocked = true}};
    record.estimate.sources[SOURCE_RANGE] = (struct source_status){true, true, 0};
    record.estimate.sources[SOURCE_PEER_COMPASS] = (struct source_status){true, false, 3.1F};
    struct file file = create("a", (struct recording_part){.self_id = 1});
    recording_write(file.writer, &record);
    finish(file);
    struct recording_reader *reader;
    struct record back;
    ck_assert_int_eq(recording_open(&reader, scratch_path("a"), error), 1);
    ck_assert(recording_read(reader, &back) == 1 && back.estimate.bound_m == 1.25 &&
              back.estimate.path_blocked);
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++) {
        struct source_status a = record.estimate.sources[kind], b = back.estimate.sources[kind];
        ck_assert(a.present == b.present && a.used == b.used && a.test_ratio == b.test_ratio);
    }
    recording_close(reader);
}
END_TEST

enum falsehood {
    FALSE_NOTHING,
    FALSE_COVARIANCE,
    FALSE_BOUND,
    FALSE_SOURCE,
    FALSE_PATH,
    FALSEHOODS
};

static void falsify(struct peer_estimate *e, enum falsehood what)
{
    if (what == FALSE_COVARIANCE)
        e->cov_m2[8] = nextafter(e->cov_m2[8], 0);
    if (what == FALSE_BOUND)
        e->bound_m = nextafter(e->bound_m, 0);
    e->sources[SOURCE_RANGE].present ^= what == FALSE_SOURCE;
    e->path_blocked ^= what == FALSE_PATH;
}

/* Records a simulated drone as the daemon would, in parts of five seconds. */
struct recorder {
    struct config config;
    struct engine *engine;
    struct recording_part part;
    struct file file;
    enum falsehood falsified; /* what is one bit off in the estimates of the third part */
};

static void begin_part(struct recorder *r, int64_t now_ns)
{
    char name[32], *text = config_to_text(&r->config);
    snprintf(name, sizeof(name), "%u.mcap", r->part.number);
    r->part.now_ns = now_ns;
    r->part.config = text;
    r->part.places = r->config.engine.places;
    r->part.place_count = r->config.engine.place_count;
    r->file = create(name, r->part);
    r->part.number++;
    free(text);
}

static void record_call(uint32_t id, const struct swarm_call *call, void *context)
{
    struct recorder *r = context;
    struct record record = {.kind = RECORD_STEP, .now_ns = call->now_ns};
    if (call->kind == CALL_NEW) {
        config_defaults(&r->config);
        r->config.engine = call->settings;
        r->engine = engine_new(&call->settings);
        r->part.self_id = id;
        begin_part(r, call->now_ns);
        return;
    }
    if (call->now_ns > r->part.now_ns + 5 * NS_PER_S) {
        finish(r->file);
        begin_part(r, call->now_ns);
    }
    if (call->kind == CALL_SAMPLE)
        record = (struct record){RECORD_SAMPLE, call->now_ns, .sample = call->sample};
    if (call->kind == CALL_MESSAGE)
        record = (struct record){RECORD_MESSAGE, call->now_ns, .message = call->message};
    if (call->kind == CALL_WRITE_BODY)
        record = (struct record){RECORD_WRITE_BODY, call->now_ns, .sent.room = call->room};
    record_apply(r->engine, &record, nullptr);
    recording_write(r->file.writer, &record);

    record.kind = RECORD_ESTIMATE;
    if (call->kind != CALL_STEP || engine_estimate(r->engine, 2, call->now_ns, &record.estimate) < 0)
        return;
    if (r->part.number == 3)
        falsify(&record.estimate, r->falsified);
    recording_write(r->file.writer, &record);
}

static void state_delay_and_alert_limit(struct engine_settings *settings, void *context)
{
    (void)context;
    settings->motion_delay_s = -0.013;
    settings->alert_limit_m = 1.7;
    settings->odometry_rotation_deg[1] = 24.3;
}

static void record_flight(enum falsehood falsified)
{
    static struct recorder r;
    r.falsified = falsified;
    struct swarm *swarm = swarm_new(
        "drone 1-3 sensors=flow,height antenna=0.1,0,0.03; anchor 100",
        &(struct swarm_options){.configure = state_delay_and_alert_limit, .tap = record_call, .context = &r});
    swarm_run(swarm, 14);
    swarm_free(swarm);
    finish(r.file);
    engine_free(r.engine);
}

static int count_positions(void *count, const struct peer_estimate *estimate)
{
    *(int *)count += !isnan(estimate->pos_enu_m[0]);
    return 0;
}

static struct playback play_back(void)
{
    struct run_list list;
    struct playback playback = {0};
    int positions = 0;
    ck_assert_int_eq(run_list_make(&list, (char *[]){scratch_path("")}, 1, error), 0);
    int status = playback_run(&playback, list.runs,
                              &(struct replay_sink){count_positions, .context = &positions}, error);
    ck_assert_msg(status == 0, "%s", error);
    ck_assert_int_gt(positions, 50);
    run_list_free(&list);
    return playback;
}

START_TEST(a_whole_run_repeats_exactly_and_a_partial_one_says_that_it_cannot)
{
    record_flight(FALSE_NOTHING);
    struct playback p = play_back();
    ck_assert(p.estimates > 300 && p.differing == 0 && !p.cold_start && p.gaps == 0);
    ck_assert(p.settings.motion_delay_s == -0.013 && p.settings.alert_limit_m == 1.7);
    ck_assert_double_eq(p.settings.odometry_rotation_deg[1], 24.3);

    ck_assert_int_eq(remove(scratch_path("1.mcap")), 0);
    p = play_back();
    ck_assert(p.gaps == 1 && !p.cold_start && p.first_difference_ns >= p.first_gap_ns && p.differing > 0);

    ck_assert_int_eq(remove(scratch_path("0.mcap")), 0);
    p = play_back();
    ck_assert(p.cold_start && p.gaps == 0 && p.settings.anchor_count == 1);
}
END_TEST

START_TEST(a_difference_in_the_last_bit_is_found)
{
    record_flight(_i);
    struct playback p = play_back();
    ck_assert(p.differing > 0 && p.differing < p.estimates / 2);
}
END_TEST

/* Drone 3 hears only drone 2. The wall clocks are decades apart. */
static const struct {
    double start_s, rate, unix_s;
} clocks[] = {{5000, 1, 1.7e9}, {12, 1 + 40e-6, 100}, {90000, 1 - 25e-6, 1.7e9 + 3}};

static int64_t own_ns(size_t drone, double t_s)
{
    return s_to_ns(clocks[drone].start_s + t_s * clocks[drone].rate);
}

static void record_packets(size_t self, bool hearing)
{
    struct rng rng = {self};
    struct file file = create((char[]){(char)('a' + self), '.', 'm', 'c', 'a', 'p', 0},
                              (struct recording_part){.self_id = (uint32_t)self + 1,
                                                      .now_ns = own_ns(self, 0),
                                                      .unix_ns = s_to_ns(clocks[self].unix_s)});
    for (uint32_t tick = 0; tick < 3000; tick++) {
        struct record record = {RECORD_MESSAGE, .message.body_len = 4};
        put_uint(record.message.body, 4, tick);
        recording_write(file.writer, &(struct record){RECORD_WRITE_BODY, own_ns(self, tick * 0.1),
                                                      .sent = {80, crc32_of(record.message.body, 4)}});
        for (int side = -1; hearing && side <= 1; side += 2) {
            double delay_s = 0.03 + rng_uniform(&rng, 0, tick % 7 ? 0.02 : 0.5);
            record.message.sender_id = (uint32_t)((int)self + 1 + side);
            record.now_ns = own_ns(self, tick * 0.1 + delay_s);
            recording_write(file.writer, &record);
        }
    }
    finish(file);
}

START_TEST(packets_put_the_clocks_on_one)
{
    struct run_list list;
    struct run_clock found[3];
    for (size_t drone = 0; drone < 3; drone++)
        record_packets(drone, true);
    ck_assert_int_eq(run_list_make(&list, (char *[]){scratch_path("")}, 1, error), 0);
    ck_assert_int_eq(align_runs(&list, found, nullptr, error), 0);
    for (size_t drone = 0; drone < 3; drone++) {
        ck_assert(!found[drone].by_wall_clock);
        for (int t_s = 0; t_s <= 300; t_s += 300)
            ck_assert_double_eq_tol(ns_to_s(align_time(&found[drone], own_ns(drone, t_s))), t_s, 0.001);
    }
    run_list_free(&list);
}
END_TEST

START_TEST(without_packets_the_wall_clocks_decide_and_two_flights_are_refused)
{
    struct run_list list;
    struct run_clock found[3];
    struct export_outcome outcome;
    for (size_t drone = 0; drone < 3; drone++)
        record_packets(drone, false);
    ck_assert_int_eq(run_list_make(&list, (char *[]){scratch_path("")}, 1, error), 0);
    ck_assert_int_eq(align_runs(&list, found, nullptr, error), 0);
    ck_assert(found[2].by_wall_clock && found[2].offset_ns - found[0].offset_ns == 3 * NS_PER_S);
    ck_assert_int_lt(export_runs(&list, found, scratch_path("out"), nullptr, &outcome, error), 0);
    ck_assert_pstr_ne(strstr(error, "one flight at a time"), nullptr);
    run_list_free(&list);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_file_cut_anywhere_keeps_all_that_was_flushed);
    tcase_add_test(tests, a_changed_byte_never_gives_a_changed_record);
    tcase_add_test(tests, a_full_disk_is_reported_until_the_end);
    tcase_add_test(tests, a_newer_format_is_refused);
    tcase_add_test(tests, an_estimate_that_begins_every_topic_fits_the_room_that_is_promised);
    tcase_add_test(tests, a_whole_run_repeats_exactly_and_a_partial_one_says_that_it_cannot);
    tcase_add_loop_test(tests, a_difference_in_the_last_bit_is_found, FALSE_COVARIANCE, FALSEHOODS);
    tcase_add_test(tests, an_estimate_keeps_its_bound_and_its_sources);
    tcase_add_test(tests, packets_put_the_clocks_on_one);
    tcase_add_test(tests, without_packets_the_wall_clocks_decide_and_two_flights_are_refused);
}
