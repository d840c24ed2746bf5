/* Stored flights: folders, the MCAP container, the recording within it, and the files' names. */
#include "base/crc32.h"
#include "clients/sribo-flight/verbs.h"
#include "config/config.h"
#include "daemon/archive.h"
#include "flight/export.h"
#include "flight/folder_writer.h"
#include "flight/playback.h"
#include "flight/replay.h"
#include "flight/truth.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <fcntl.h>
#include <limits.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REPLAYED_MAX_NS \
    (10 * NS_PER_S) /* a replay's work grows with the flight's span, however few its rows */
#define SEED_STEPS 4
#define NAMES_MAX 16
#define OLD_FILE_SIZE 60000
#define FILE_SEPARATOR '\f'
#define CHUNK_CRC_AT (MCAP_PREFIX_SIZE + 24)

static const char *const file_names[] = {"nodes.csv",    "range.csv",     "imu_1.csv",   "imu_2.csv",
                                         "flow_1.csv",   "height_1.csv",  "baro_1.csv",  "velocity_1.csv",
                                         "landed_1.csv", "restart_1.csv", "truth_1.csv", "anchors.csv",
                                         "format.csv"};
static const char *const topics[] = {TOPIC_PART, TOPIC_INPUTS, TOPIC_ESTIMATES "/2"};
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
        replay_folder(folder, &settings, &sink, NULL, error);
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
    int (*verb)(struct source *, char *) = verbs[take_number(&input, 1) % ARRAY_LEN(verbs)];
    char *argv[] = {"verb", "--self=1", "--peer=100", "--from=0", (char *)scratch_folder(), NULL};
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
    if (status == 0 && source.folder->last_ns - source.folder->first_ns < REPLAYED_MAX_NS)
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
    for (int64_t step = 0; step < SEED_STEPS; step++) {
        struct sample samples[FUZZ_SAMPLES];
        typical_samples(step * ENGINE_STEP_NS, 100, samples);
        for (size_t i = 0; i < 2 * FUZZ_SAMPLES; i++)
            folder_write_sample(writer, ids[i % 2], &samples[i / 2]);
        folder_write_truth(writer, 1, step * ENGINE_STEP_NS, (const double[]){0, 0, 1}, NULL);
    }
    folder_write_sample(writer, 1,
                        &(struct sample){.kind = SAMPLE_RESTART, .t_ns = SEED_STEPS * ENGINE_STEP_NS});
    folder_writer_close(writer);
}

static void put_folder(FILE *seed)
{
    empty_scratch_folder();
    write_folder();
    for (size_t i = 0; i < ARRAY_LEN(file_names); i++) {
        char path[PATH_MAX];
        snprintf(path, sizeof(path), "%s/%s", scratch_folder(), file_names[i]);
        struct input file = read_file(path);
        fwrite(file.at, 1, file.left, seed);
        fputc(FILE_SEPARATOR, seed);
    }
    fclose(seed);
}

static void seed_folder(void)
{
    put_folder(new_seed());
}

static void seed_review(void)
{
    for (uint64_t verb = 0; verb < 4; verb++) {
        FILE *seed = new_seed();
        put_number(seed, 1, verb);
        put_folder(seed);
    }
}

static void run_mcap(struct input input)
{
    struct mcap_reader *reader = mcap_reader_open(scratch_file("input.mcap", input), error);
    struct mcap_message message;
    while (reader && mcap_read(reader, &message) > 0) {
        assert(message.len < input.left && strlen(message.topic) < MCAP_TOPIC_SIZE);
        free(copy_text((struct input){message.data, message.len}));
    }
    mcap_reader_close(reader);
}

/* Puts a series of messages, each after a byte that gives its topic, into a sound container. */
static const char *write_mcap(const char *name, struct input messages)
{
    const char *path = scratch_file(name, (struct input){0});
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    struct mcap_writer *writer = mcap_writer_new(fd, "fuzz");
    unsigned schema = mcap_add_schema(writer, "schema", (const uint8_t *)"none", 4);
    while (messages.left > 0) {
        int channel = mcap_channel(writer, topics[take_number(&messages, 1) % ARRAY_LEN(topics)], schema);
        struct input message = take_piece(&messages);
        mcap_add_message(writer, channel, 0, message.at, message.left);
    }
    mcap_writer_close(writer);
    close(fd);
    return path;
}

/* Also without the chunk's CRC, which MCAP allows, so that changes within the chunk are read. */
static void seed_mcap(void)
{
    static const uint8_t messages[] = {0, 2, 0, 'h', 'i', 1, 1, 0, '!'};
    struct input file = read_file(write_mcap("input.mcap", (struct input){messages, sizeof(messages)}));
    for (int unchecked = 0; unchecked < 2; unchecked++) {
        FILE *seed = new_seed();
        fwrite(file.at, 1, file.left, seed);
        size_t at = MCAP_MAGIC_SIZE;
        while (file.at[at] != MCAP_CHUNK)
            at += MCAP_PREFIX_SIZE + take_number(&(struct input){file.at + at + 1, 8}, 8);
        if (unchecked && fseek(seed, (long)(at + CHUNK_CRC_AT), SEEK_SET) == 0)
            put_number(seed, 4, 0);
        fclose(seed);
    }
}

static void run_recording(struct input input)
{
    char *path = (char *)write_mcap("input.mcap", input);
    struct run_list list = {0};
    if (run_list_make(&list, &path, 1, error) == 0)
        playback_run(&(struct playback){0}, &list.runs[0], &sink, error);
    run_list_free(&list);
}

/* An input is two recordings as above, the first as a piece. They are joined into one folder. */
static void run_export(struct input input)
{
    struct run_list list = {0};
    struct run_clock clocks[2];
    struct export_outcome outcome;
    char *folder = (char *)scratch_folder();
    empty_scratch_folder();
    write_mcap("1.mcap", take_piece(&input));
    write_mcap("2.mcap", input);
    *error = '\0';
    int status = run_list_make(&list, &folder, 1, error);
    if (status == 0)
        status = align_runs(&list, clocks, NULL, error);
    if (status == 0)
        status = export_runs(&list, clocks, folder, NULL, &outcome, error);
    assert(status == 0 || *error);
    run_list_free(&list);
}

static void write_records(struct recording_writer *writer, int64_t now_ns, uint32_t self_id)
{
    const uint8_t body[LINK_BODY_MIN] = {1, (uint8_t)(now_ns / ENGINE_STEP_NS)};
    uint32_t peer_id = 3 - self_id;
    struct sample samples[FUZZ_SAMPLES];
    typical_samples(now_ns, peer_id, samples);
    for (size_t i = 0; i < FUZZ_SAMPLES; i++)
        recording_write(writer, &(struct record){RECORD_SAMPLE, now_ns, .sample = samples[i]});
    const struct record others[] = {
        {RECORD_MESSAGE, now_ns, .message = {peer_id, 7, 1, LINK_BODY_MIN, {body[0], body[1]}}},
        {RECORD_WRITE_BODY, now_ns, .sent = {LINK_BODY_MIN, crc32_of(body, sizeof(body))}},
        {RECORD_STEP, now_ns, .lost = 0},
        {RECORD_RESET, now_ns, .peer = {2, {0}, 0}},
        {RECORD_PLACE, now_ns, .peer = {2, {1, 2, 3}, 0.3}},
        {RECORD_CONFIG, now_ns, .config = "[node]\nid = 1\n[anchor 2]\n"},
        {RECORD_ESTIMATE, now_ns, .estimate = {.id = 2, .t_ns = now_ns}},
        {RECORD_GAP, now_ns, .lost = 1},
    };
    for (size_t i = 0; i < ARRAY_LEN(others); i++)
        recording_write(writer, &others[i]);
}

static void put_recording(FILE *seed, uint32_t self_id)
{
    const char *path = scratch_file("seed.mcap", (struct input){0});
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    struct recording_writer *writer =
        recording_writer_new(fd, &(struct recording_part){self_id, 7, 0, NS_PER_S, 0, "[node]\nid = 1\n"});
    for (int64_t step = 0; step < SEED_STEPS; step++)
        write_records(writer, NS_PER_S + step * ENGINE_STEP_NS, self_id);
    recording_writer_close(writer);
    close(fd);

    struct mcap_reader *reader = mcap_reader_open(path, error);
    for (struct mcap_message message; mcap_read(reader, &message) > 0;) {
        size_t topic = 0;
        while (topic + 1 < ARRAY_LEN(topics) && strcmp(topics[topic], message.topic) != 0)
            topic++;
        put_number(seed, 1, topic);
        put_piece(seed, message.data, message.len);
    }
    mcap_reader_close(reader);
}

static void seed_recording(void)
{
    FILE *seed = new_seed();
    put_recording(seed, 1);
    fclose(seed);
}

static void seed_export(void)
{
    FILE *seed = new_seed();
    put_number(seed, 2, 0);
    put_recording(seed, 1);
    uint64_t first_len = (uint64_t)ftell(seed) - 2;
    put_recording(seed, 2);
    fseek(seed, 0, SEEK_SET);
    put_number(seed, 2, first_len);
    fclose(seed);
}

static bool is_own_recording(const char *name)
{
    static regex_t pattern;
    static bool compiled;
    if (!compiled)
        compiled = regcomp(&pattern, "^sribo-1-[0-9]{6,}-[0-9]{4,}\\.mcap$", REG_EXTENDED | REG_NOSUB) == 0;
    return regexec(&pattern, name, 0, NULL, 0) == 0;
}

static void start_recorder(void)
{
    static struct config config;
    config_defaults(&config);
    config.engine.self_id = 1;
    config.recorder.total_size_mb = 0.2;
    snprintf(config.recorder.directory, sizeof(config.recorder.directory), "%s", scratch_folder());
    struct archive *archive = archive_new(&config, 7);
    archive_write(archive, &(struct record){.kind = RECORD_STEP});
    archive_free(archive);
}

/* An input is names, each followed by a slash. A recorder that is short of room deletes none but its own. */
static void run_file_names(struct input input)
{
    char *text = copy_text(input), *names[NAMES_MAX], *rest = text;
    size_t count = 0;
    empty_scratch_folder();
    int folder = open(scratch_folder(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    while (rest && count < NAMES_MAX) {
        enum folder_file file;
        uint32_t id;
        char *name = strsep(&rest, "/");
        assert(!folder_parse_name(name, &file, &id) || strcasestr(name, ".csv"));
        int fd = openat(folder, name, O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
        if (fd >= 0 && ftruncate(fd, OLD_FILE_SIZE) == 0)
            names[count++] = name;
        if (fd >= 0)
            close(fd);
    }
    start_recorder();
    for (size_t i = 0; i < count; i++)
        assert(faccessat(folder, names[i], F_OK, 0) == 0 || is_own_recording(names[i]));
    close(folder);
    free(text);
}

static void seed_file_names(void)
{
    seed_text("sribo-1-000001-0000.mcap/sribo-1-000001-10000.mcap/sribo-1-000002-0000.mcap/"
              "sribo-1-000003-0000.mcap/sribo-2-000001-0000.mcap/IMU_12.csv/nodes.csv");
}

const struct target flight_targets[] = {
    {"folder", run_folder, seed_folder},
    {"review", run_review, seed_review},
    {"mcap", run_mcap, seed_mcap},
    {"recording", run_recording, seed_recording},
    {"export", run_export, seed_export},
    {"file-names", run_file_names, seed_file_names},
    {0},
};
