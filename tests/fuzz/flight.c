/* Flight folders, as they are replayed and reviewed. */
#include "clients/sribo-flight/verbs.h"
#include "flight/folder_reader.h"
#include "flight/folder_writer.h"
#include "flight/replay.h"
#include "flight/truth.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REPLAYED_MAX_NS \
    (10 * NS_PER_S) /* a replay's work grows with the flight's span, however few its rows */
#define REVIEWED_MAX_NS (25 * NS_PER_S)
#define SEED_STEPS 4
#define SPARSE_STEPS 50
#define FITS_TRUTH 4
#define FILE_SEPARATOR '\f'

static const char *const file_names[] = {"nodes.csv",    "range.csv",      "imu_1.csv",   "imu_2.csv",
                                         "flow_1.csv",   "height_1.csv",   "baro_1.csv",  "velocity_1.csv",
                                         "landed_1.csv", "restart_1.csv",  "truth_1.csv", "anchors.csv",
                                         "format.csv",   "odometry_3.csv", "layout.csv",  "flow2.csv"};
static char error[TEXT_ERROR_SIZE];

static int take_estimate(void *context, const struct peer_estimate *estimate)
{
    (void)context;
    (void)estimate;
    return 0;
}

static const struct replay_sink sink = {.estimate = take_estimate};

static void read_truth(const struct folder *folder, uint32_t id)
{
    struct truth truth = {0};
    double pos_enu_m[3];
    if (truth_open(&truth, folder, id, error) > 0)
        truth_at(&truth, ns_to_s(folder->last_ns), pos_enu_m);
    truth_close(&truth);
}

/* An input is the files in the order of file_names[], each followed by a form feed. An empty one is absent.
 */
static void unpack_folder(struct input input)
{
    empty_scratch_folder();
    for (size_t i = 0; i < ARRAY_LEN(file_names) && input.left > 0; i++) {
        const uint8_t *end = memchr(input.at, FILE_SEPARATOR, input.left);
        size_t len = end ? (size_t)(end - input.at) : input.left;
        if (len > 0)
            scratch_file(file_names[i], (struct input){input.at, len});
        input = (struct input){input.at + len, input.left - len};
        take_number(&input, 1);
    }
}

static void run_folder(struct input input)
{
    unpack_folder(input);
    struct folder *folder = folder_open(scratch_folder(), error);
    struct engine_settings settings;
    if (!folder)
        return;
    if (replay_settings(folder, 1, &settings, error) == 0 &&
        folder->last_ns - folder->first_ns < REPLAYED_MAX_NS)
        replay_folder(folder, &settings, &sink, nullptr, &folder->warnings, error);
    read_truth(folder, 1);
    read_truth(folder, 100);
    folder_close(folder);
}

/* What sribo-flight makes of a folder that it has accepted. An input is a byte for the verb, and the folder.
 */
static void run_review(struct input input)
{
    static int (*const verbs[])(struct source *, char *) = {verb_report, verb_score, verb_tum,
                                                            verb_calibrate};
    uint64_t choice = take_number(&input, 1);
    int (*verb)(struct source *, char *) = verbs[choice % ARRAY_LEN(verbs)];
    char *argv[] = {"verb",
                    "--self=1",
                    "--peer=100",
                    "--from=0",
                    choice & FITS_TRUTH ? "--fit-truth" : "--from=0",
                    (char *)scratch_folder(),
                    nullptr};
    struct options options;
    struct source source;
    unpack_folder(input);
    optind = 0;
    options_parse(&options, ~0U, ARRAY_LEN(argv) - 1, argv, error);
    begin_capture();
    *error = '\0';
    int status = source_open(&source, &options, error);
    if (status == 0)
        status = source_prepare(&source, error);
    if (status == 0 && source.folder->last_ns - source.folder->first_ns < REVIEWED_MAX_NS)
        status = verb(&source, error);
    source_close(&source);
    end_capture();
    assert(status == 0 || *error);
}

static void write_folder(void)
{
    struct folder_writer *writer = folder_writer_open(scratch_folder(), error);
    const uint32_t ids[] = {1, 2, 100};
    for (size_t i = 0; i < ARRAY_LEN(ids); i++) {
        struct flight_node node = flight_node(ids[i], ids[i] == 100 ? NODE_ANCHOR : NODE_DRONE);
        folder_write_node(writer, &node);
    }
    folder_write_anchor_truth(writer, 100, (const double[]){1, 2, 0});
    folder_write_layout(writer, (struct place_setting[]){{1, {0, 0, 1}, 0.3}, {100, {1, 2, 0}, 0.1}}, 2);
    for (int64_t step = 0; step < SEED_STEPS; step++) {
        struct sample samples[FUZZ_SAMPLES];
        typical_samples(step * ENGINE_STEP_NS, 100, samples);
        for (size_t i = 0; i < 2 * FUZZ_SAMPLES; i++)
            folder_write_sample(writer, ids[i % 2], &samples[i / 2]);
        folder_write_sample(writer, 3,
                            &(struct sample){SAMPLE_ODOMETRY, step * ENGINE_STEP_NS,
                                             .odometry = {{1, 2, 0}, {1, 0, 0, 0}, 0}});
        folder_write_truth(writer, 1, step * ENGINE_STEP_NS, (const double[]){0, 0, 1}, nullptr);
    }
    folder_write_sample(writer, 1,
                        &(struct sample){.kind = SAMPLE_RESTART, .t_ns = SEED_STEPS * ENGINE_STEP_NS});
    folder_writer_close(writer);
}

static void put_folder(FILE *seed)
{
    empty_scratch_folder();
    write_folder();
    scratch_file("flow2.csv", (struct input){(const uint8_t *)"t\n", 2});
    for (size_t i = 0; i < ARRAY_LEN(file_names); i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof(path), "%s/%s", scratch_folder(), file_names[i]);
        struct input file = read_file(path);
        fwrite(file.at, 1, file.left, seed);
        fputc(FILE_SEPARATOR, seed);
    }
    fclose(seed);
}

/* Few rows, yet long and lively enough for the checks to compare them. */
static void put_sparse_flight(FILE *seed)
{
    static const char *const headers[] = {
        "", "t,a,b,range", "t,ax,ay,az,gx,gy,gz,qw,qx,qy,qz", "", "t,vx,vy", "t,h", "", "", "",
        "", "t,x,y,z"};
    static const char *const rows[] = {"", ",1,100,9%", ",%,0,9,0,0,0,1,0,0,0", "", ",%,0", ",2%", "", "", "",
                                       "", ",%,0,1"};
    for (size_t file = 0; file < ARRAY_LEN(headers); file++) {
        fputs(headers[file], seed);
        for (int step = 0; *rows[file] && step < SPARSE_STEPS; step++) {
            const char *value = strchr(rows[file], '%');
            fprintf(seed, "\n%.1f%.*s%d%s", 0.41 * step, (int)(value - rows[file]), rows[file],
                    step / 5 % 2 * 2, value + 1);
        }
        fputc(FILE_SEPARATOR, seed);
    }
    fputs("id,x,y,z\n100,5,0,0\n", seed);
    fclose(seed);
}

static void seed_folder(void)
{
    put_folder(new_seed());
}

static void seed_review(void)
{
    for (uint64_t verb = 0; verb < 2 * FITS_TRUTH; verb++) {
        FILE *seed = new_seed();
        put_number(seed, 1, verb);
        put_folder(seed);
    }
    FILE *seed = new_seed();
    put_number(seed, 1, FITS_TRUTH + 1);
    put_sparse_flight(seed);
}

const struct target flight_targets[] = {
    {"folder", run_folder, seed_folder},
    {"review", run_review, seed_review},
    {0},
};
