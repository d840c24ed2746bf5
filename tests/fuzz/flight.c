/* Stored flights: folders, the MCAP container, and the recording within it. */
#include "config/config.h"
#include "flight/folder_writer.h"
#include "flight/playback.h"
#include "flight/replay.h"
#include "flight/truth.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REPLAYED_MAX_NS \
    (10 * NS_PER_S) /* a replay's work grows with the flight's span, however few its rows */
#define SEED_STEPS 4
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
static void run_folder(struct input input)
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

static void seed_folder(void)
{
    FILE *seed = new_seed();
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
static const char *write_mcap(struct input messages)
{
    const char *path = scratch_file("input.mcap", (struct input){0});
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
    struct input file = read_file(write_mcap((struct input){messages, sizeof(messages)}));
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
    char *path = (char *)write_mcap(input);
    struct run_list list = {0};
    if (run_list_make(&list, &path, 1, error) == 0)
        playback_run(&(struct playback){0}, &list.runs[0], &sink, error);
    run_list_free(&list);
}

static void write_records(struct recording_writer *writer, int64_t now_ns)
{
    struct sample samples[FUZZ_SAMPLES];
    typical_samples(now_ns, 2, samples);
    for (size_t i = 0; i < FUZZ_SAMPLES; i++)
        recording_write(writer, &(struct record){RECORD_SAMPLE, now_ns, .sample = samples[i]});
    const struct record others[] = {
        {RECORD_MESSAGE, now_ns, .message = {2, 1, 1, LINK_BODY_MIN, {1}}},
        {RECORD_WRITE_BODY, now_ns, .sent = {LINK_BODY_MIN, 0}},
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

static void seed_recording(void)
{
    const char *path = scratch_file("seed.mcap", (struct input){0});
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    struct recording_writer *writer =
        recording_writer_new(fd, &(struct recording_part){1, 7, 0, NS_PER_S, 0, "[node]\nid = 1\n"});
    for (int64_t step = 0; step < SEED_STEPS; step++)
        write_records(writer, NS_PER_S + step * ENGINE_STEP_NS);
    recording_writer_close(writer);
    close(fd);

    FILE *seed = new_seed();
    struct mcap_reader *reader = mcap_reader_open(path, error);
    for (struct mcap_message message; mcap_read(reader, &message) > 0;) {
        size_t topic = 0;
        while (topic + 1 < ARRAY_LEN(topics) && strcmp(topics[topic], message.topic) != 0)
            topic++;
        put_number(seed, 1, topic);
        put_piece(seed, message.data, message.len);
    }
    mcap_reader_close(reader);
    fclose(seed);
}

const struct target flight_targets[] = {
    {"folder", run_folder, seed_folder},
    {"mcap", run_mcap, seed_mcap},
    {"recording", run_recording, seed_recording},
    {0},
};
