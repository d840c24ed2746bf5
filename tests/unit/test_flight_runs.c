/* A recorder's directory: its runs, which of them flew together, and files that were cut short. */
#include "base/geometry.h"
#include "base/rng.h"
#include "flight/export.h"
#include "flight/run_summary.h"
#include "flight/scene.h"
#include "tests/support/runner.h"
#include "tests/support/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <unistd.h>

#define FILE_MAX 65536

static char error[TEXT_ERROR_SIZE];

/* A run with one chunk a second. Boot ids are made from the robot's id and the run's number. */
struct plan {
    uint32_t id, run, part;
    double unix_s;
    int length_s;
    int airborne_from_s, airborne_to_s; /* both 0 if the autopilot does not say */
    uint32_t hears_id, hears_run;
};

static uint32_t boot_of(uint32_t id, uint32_t run)
{
    return (id * 100 + run) * 2654435761U;
}

static const char *write_run(struct plan plan)
{
    char name[40];
    snprintf(name, sizeof(name), "%x-%u.mcap", boot_of(plan.id, plan.run), plan.part);
    int fd = open(scratch_path(name), O_WRONLY | O_CREAT | O_TRUNC, 0600);
    struct recording_writer *writer =
        recording_writer_new(fd, &(struct recording_part){plan.id, boot_of(plan.id, plan.run), plan.part,
                                                          s_to_ns(50 + plan.part * 100), s_to_ns(plan.unix_s),
                                                          "", .run = plan.run});
    for (int s = 0; s <= plan.length_s; s++) {
        int64_t t_ns = s_to_ns(50 + plan.part * 100 + s);
        struct sample landed = {SAMPLE_LANDED, t_ns,
                                .landed = s < plan.airborne_from_s || s >= plan.airborne_to_s};
        recording_write(writer, &(struct record){.kind = RECORD_STEP, .now_ns = t_ns});
        if (plan.airborne_to_s > 0)
            recording_write(writer, &(struct record){RECORD_SAMPLE, t_ns, .sample = landed});
        if (plan.hears_id)
            recording_write(
                writer, &(struct record){RECORD_MESSAGE, t_ns,
                                         .message = {plan.hears_id, boot_of(plan.hears_id, plan.hears_run)}});
        recording_flush(writer);
    }
    ck_assert(recording_writer_close(writer) == 0 && close(fd) == 0);
    return scratch_path(name);
}

static struct run_list list_runs(void)
{
    struct run_list list;
    ck_assert_msg(run_list_make(&list, (char *[]){scratch_path("")}, 1, error) == 0, "%s", error);
    return list;
}

START_TEST(runs_are_ordered_by_the_recorders_count_and_summed_up)
{
    write_run((struct plan){1, 7, 0, 1.7e9, 30, 5, 25, .hears_id = 0});
    write_run((struct plan){1, 8, 0, 100, .length_s = 100});
    write_run((struct plan){1, 8, 1, 1.6e9, .length_s = 10}); /* the wall clock has been set */
    write_run((struct plan){1, 9, 3, 90, 20, 0, 99, .hears_id = 0});
    scratch_text("spoilt.mcap", "not a recording");
    struct run_list list = list_runs();
    struct run_summary *s = run_summarise(&list, nullptr, error);
    ck_assert(list.count == 3 && list.refused_files == 1 && strstr(list.refusal, "spoilt.mcap"));
    ck_assert(run_find(&list, 1, -1) == &list.runs[2] && run_find(&list, 1, 7) == list.runs);
    ck_assert(!run_find(&list, 1, 6) && !run_find(&list, 2, -1));

    ck_assert(s[0].length_ns == 30 * NS_PER_S && s[0].airborne_s == 20 && !run_starts_cold(list.runs));
    ck_assert(s[1].length_ns == 110 * NS_PER_S && isnan(s[1].airborne_s) && s[1].gaps == 0);
    ck_assert_int_eq(run_start_unix_ns(&list.runs[1]), s_to_ns(1.6e9 - 100));
    ck_assert(s[2].airborne_s == 20 && run_starts_cold(&list.runs[2]));
    free(s);
    run_list_free(&list);
}
END_TEST

static void expect_flight(uint32_t id, uint32_t number, const char *expected)
{
    struct run_list list = list_runs();
    struct run_summary *summaries = run_summarise(&list, nullptr, error);
    bool in_flight[16];
    char found[128] = "";
    run_find_flight(&list, summaries, run_find(&list, id, number), in_flight);
    for (size_t i = 0, len = 0; i < list.count; i++)
        if (in_flight[i])
            len += (size_t)snprintf(found + len, sizeof(found) - len, "%u.%u ", run_self_id(&list.runs[i]),
                                    list.runs[i].number);
    ck_assert_str_eq(found, expected);
    free(summaries);
    run_list_free(&list);
}

START_TEST(a_flight_is_the_runs_that_heard_each_other)
{
    /* Every wall clock starts at 100 s, but for robot 4's. Robot 3 stays on for both flights. */
    write_run((struct plan){1, 1, 0, 100, 9, .hears_id = 2, 5});
    write_run((struct plan){1, 2, 0, 100, 9, .hears_id = 3, 1});
    write_run((struct plan){2, 5, 0, 100, 9, .hears_id = 3, 1});
    write_run((struct plan){2, 6, 0, 100, 9, .hears_id = 1, 2});
    write_run((struct plan){3, 1, 0, 100, 9, .hears_id = 1, 1});
    write_run((struct plan){4, 1, 0, 103, .length_s = 9});
    write_run((struct plan){4, 2, 0, 900, .length_s = 9});
    write_run((struct plan){5, 1, 0, 100, 9, .hears_id = 1, 3}); /* a run that is no longer there */
    expect_flight(4, 2, "4.2 ");
    expect_flight(1, 1, "1.1 2.5 3.1 4.1 ");
    expect_flight(1, 2, "1.2 2.6 3.1 4.1 ");
    expect_flight(5, 1, "4.1 5.1 ");
}
END_TEST

START_TEST(two_runs_of_a_robot_are_exported_only_one_after_the_other)
{
    const double second_starts_s[] = {100, 104, 60, 125};
    struct run_clock clocks[2];
    struct export_outcome outcome;
    write_run((struct plan){1, 1, 0, 100, 20, 5, 15, .hears_id = 0});
    write_run((struct plan){1, 2, 0, second_starts_s[_i], 20, 5, 15, .hears_id = 0});
    struct run_list list = list_runs();
    ck_assert_int_eq(align_runs(&list, clocks, nullptr, error), 0);
    int status = export_runs(&list, clocks, scratch_path(""), nullptr, &outcome, error);
    if (second_starts_s[_i] > 120)
        ck_assert(status == 0 && outcome.skipped == 0 && outcome.duration_s == 45);
    else
        ck_assert(status < 0 && strstr(error, "--run 2") && access(scratch_path("range.csv"), F_OK) < 0);
    run_list_free(&list);
}
END_TEST

static size_t load(const char *path, uint8_t bytes[FILE_MAX])
{
    int fd = open(path, O_RDONLY);
    ssize_t len = read(fd, bytes, FILE_MAX);
    close(fd);
    return (size_t)len;
}

static int mend(const char *path)
{
    struct mcap_mender *mender;
    int status = recording_mender_open(&mender, path);
    while (status > 0)
        status = mcap_mend_some(mender);
    mcap_mender_close(mender);
    return status;
}

/* -1 if there is not even a first message. */
static int count_records(const char *path, enum mcap_ending *ending)
{
    struct recording_reader *reader;
    int count = 0;
    if (recording_open(&reader, path, error) <= 0)
        return -1;
    for (struct record record; recording_read(reader, &record) > 0;)
        count++;
    *ending = recording_ending(reader);
    recording_close(reader);
    return count;
}

/* A power cut leaves a file short, perhaps with zeros or stale bytes after its end. */
START_TEST(a_file_cut_anywhere_is_mended_and_keeps_its_records)
{
    static uint8_t whole[FILE_MAX], cut[FILE_MAX], once[FILE_MAX], twice[FILE_MAX];
    size_t size = load(write_run((struct plan){1, 1, 0, 100, 5, 2, 4, 2, 1}), whole), mended = 0;
    struct rng rng = {(uint64_t)_i};
    for (size_t len = size - 1; len > 200; len -= 1 + rng_next(&rng) % 400 % len / 2) {
        memcpy(cut, whole, len);
        for (size_t i = len; i < len + 300; i++)
            cut[i] = _i == 2 ? (uint8_t)rng_next(&rng) : 0;
        const char *path = scratch_write("cut", cut, _i ? len + 300 : len);
        enum mcap_ending ending;
        int before = count_records(path, &ending), status = mend(path);
        ck_assert_msg(before < 0 ? status < 0 : status == 0, "at %zu bytes: %d", len, status);
        if (status < 0)
            continue;
        ck_assert(count_records(path, &ending) == before && ending == MCAP_MENDED);
        size_t once_len = load(path, once);
        ck_assert_mem_eq(once + once_len - MCAP_MAGIC_SIZE, MCAP_MAGIC, MCAP_MAGIC_SIZE);
        ck_assert(mend(path) == 0 && load(path, twice) == once_len && memcmp(once, twice, once_len) == 0);
        /* The mending is cut short too. */
        ck_assert(truncate(path, (off_t)once_len - 100) == 0 && mend(path) == 0);
        ck_assert_int_eq(count_records(path, &ending), before);
        mended++;
    }
    ck_assert_uint_gt(mended, 50);
}
END_TEST

START_TEST(mending_destroys_nothing_and_leaves_other_files_alone)
{
    static uint8_t bytes[FILE_MAX], after[FILE_MAX];
    size_t size = load(write_run((struct plan){1, 1, 0, 100, .length_s = 200}), bytes) / 2, hit = size - 3000;
    memset(bytes + hit, 0, 200);
    const char *path = scratch_write("a", bytes, size);

    int fd = open(path, O_WRONLY);
    ck_assert(flock(fd, LOCK_EX) == 0 && mend(path) == -EBUSY && close(fd) == 0);
    ck_assert(mend(path) == 0 && load(path, after) > size);
    ck_assert_mem_eq(after + hit + 200, bytes + hit + 200, size - hit - 200);

    *(uint8_t *)memmem(bytes, size, PACKAGE_NAME, strlen(PACKAGE_NAME)) = 'x';
    path = scratch_write("b", bytes, size);
    ck_assert(mend(path) == -EINVAL && load(path, after) == size && memcmp(bytes, after, size) == 0);
    ck_assert_int_eq(mend(scratch_text("c", "some other kind of file")), -EINVAL);
    ck_assert_int_eq(mend(scratch_text("d", "")), -ENODATA);
}
END_TEST

START_TEST(an_ellipsoids_axes_give_back_its_covariance)
{
    struct rng rng = {(uint64_t)_i};
    double a[9], cov[9], sigma[3], turn[4], m[9];
    for (size_t i = 0; i < 9; i++)
        a[i] = rng_normal(&rng) * (i % 3 == 0 ? _i : 1);
    for (size_t i = 0; i < 9; i++)
        cov[i] = vec3_dot(a + i / 3 * 3, a + i % 3 * 3);
    scene_principal_axes(cov, sigma, turn);
    quat_to_matrix(turn, m);
    for (size_t i = 0; i < 9; i++) {
        double sum = 0;
        for (size_t k = 0; k < 3; k++)
            sum += m[i / 3 * 3 + k] * square(sigma[k]) * m[i % 3 * 3 + k];
        ck_assert_double_eq_tol(sum, cov[i], 1e-6);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, runs_are_ordered_by_the_recorders_count_and_summed_up);
    tcase_add_test(tests, a_flight_is_the_runs_that_heard_each_other);
    tcase_add_loop_test(tests, two_runs_of_a_robot_are_exported_only_one_after_the_other, 0, 4);
    tcase_add_loop_test(tests, a_file_cut_anywhere_is_mended_and_keeps_its_records, 0, 3);
    tcase_add_test(tests, mending_destroys_nothing_and_leaves_other_files_alone);
    tcase_add_loop_test(tests, an_ellipsoids_axes_give_back_its_covariance, 0, 10);
}
