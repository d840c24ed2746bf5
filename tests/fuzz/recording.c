/* Recordings: the MCAP container, the runs within it, and the files' names. */
#include "base/crc32.h"
#include "clients/sribo-flight/verbs.h"
#include "config/config.h"
#include "daemon/archive.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <regex.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define SEED_STEPS 4
#define NAMES_MAX 16
#define OLD_FILE_SIZE 60000
#define CHUNK_CRC_AT (MCAP_PREFIX_SIZE + 24)

static const char *const topics[] = {TOPIC_PART, TOPIC_INPUTS, TOPIC_ESTIMATES "/2"};
static char error[TEXT_ERROR_SIZE];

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

/* A file that has been mended has an index, and so is not mended again. */
static void run_mend(struct input input)
{
    const char *path = scratch_file("input.mcap", input);
    struct mcap_mender *mender;
    int status = recording_mender_open(&mender, path);
    while (status > 0)
        status = mcap_mend_some(mender);
    mcap_mender_close(mender);
    assert(status == -EINVAL || status == -ENODATA || recording_mender_open(&mender, path) == 0);
    assert(read_file(path).left >= input.left);
}

/* Puts a series of messages, each after a byte that gives its topic, into a sound container. */
static const char *write_mcap(const char *name, struct input messages)
{
    const char *path = scratch_file(name, (struct input){0});
    int fd = open(path, O_WRONLY | O_CLOEXEC);
    struct mcap_writer *writer = mcap_writer_new(fd, PACKAGE_STRING);
    const struct mcap_schema schema = {"schema", (const uint8_t *)"none", 4};
    while (messages.left > 0) {
        int channel = mcap_channel(writer, topics[take_number(&messages, 1) % ARRAY_LEN(topics)], &schema);
        struct input message = take_piece(&messages);
        memcpy(mcap_add_message(writer, channel, 0, message.left), message.at, message.left);
    }
    mcap_writer_close(writer);
    close(fd);
    return path;
}

/* Also without the chunk's CRC, which MCAP allows, so that changes within the chunk are read. That
 * one is cut short too, so that there is something to mend. */
static void seed_mcap(void)
{
    static const uint8_t messages[] = {0, 2, 0, 'h', 'i', 1, 1, 0, '!'};
    struct input file = read_file(write_mcap("input.mcap", (struct input){messages, sizeof(messages)}));
    for (int unchecked = 0; unchecked < 2; unchecked++) {
        FILE *seed = new_seed();
        fwrite(file.at, 1, file.left - (size_t)unchecked, seed);
        size_t at = MCAP_MAGIC_SIZE;
        while (file.at[at] != MCAP_CHUNK)
            at += MCAP_PREFIX_SIZE + take_number(&(struct input){file.at + at + 1, 8}, 8);
        if (unchecked && fseek(seed, (long)(at + CHUNK_CRC_AT), SEEK_SET) == 0)
            put_number(seed, 4, 0);
        fclose(seed);
    }
}

static void parse(struct options *options, char **argv, int argc)
{
    optind = 0;
    options_parse(options, ~0U, argc, argv, error);
    *error = '\0';
}

static void run_recording(struct input input)
{
    struct options options;
    struct source source;
    char *argv[] = {"replay", (char *)write_mcap("input.mcap", input), nullptr};
    parse(&options, argv, 2);
    begin_capture();
    int status = source_open(&source, &options, error);
    if (status == 0)
        status = verb_replay(&source, error);
    source_close(&source);
    end_capture();
    assert(status == 0 || *error);
}

/* An input is two recordings as above, the first as a piece. They are listed, and joined into one folder. */
static void run_export(struct input input)
{
    struct options options;
    char *folder = (char *)scratch_folder();
    char *argv[] = {"export", folder, "-o", folder, input.left % 2 ? "--json" : "--run=1", nullptr};
    empty_scratch_folder();
    write_mcap("1.mcap", take_piece(&input));
    write_mcap("2.mcap", input);
    parse(&options, argv, 5);
    begin_capture();
    int status = verb_list(&options, error);
    if (status == 0)
        status = verb_export(&options, error);
    end_capture();
    assert(status == 0 || *error);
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
        {RECORD_SAMPLE, now_ns,
         .sample = {SAMPLE_ODOMETRY, now_ns, .odometry = {{1, 2, 0}, {1, 0, 0, 0}, 0}}},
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
        recording_writer_new(fd, &(struct recording_part){self_id, 7, 0, NS_PER_S, 0, "[node]\nid = 1\n", 1,
                                                          1, &(struct place_setting){1, {1, 2, 0}, 0.3}});
    for (int64_t step = 0; step < SEED_STEPS; step++)
        write_records(writer, NS_PER_S + step * ENGINE_STEP_NS, self_id);
    recording_writer_close(writer);
    close(fd);

    struct mcap_reader *reader = mcap_reader_open(path, error);
    for (struct mcap_message message; mcap_read(reader, &message) > 0;) {
        size_t topic = 0;
        while (topic + 1 < ARRAY_LEN(topics) && strcmp(topics[topic], message.topic) != 0)
            topic++;
        if (strcmp(topics[topic], message.topic) != 0)
            continue;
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
    return regexec(&pattern, name, 0, nullptr, 0) == 0;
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
    archive_mend(archive);
    archive_free(archive);
}

/* An input is names, each followed by a slash. A recorder that is short of room deletes none but its own. */
static void run_file_names(struct input input)
{
    char *text = copy_text(input), *names[NAMES_MAX], *rest = text;
    size_t count = 0;
    empty_scratch_folder();
    int folder = open(scratch_folder(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    assert(folder >= 0);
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

const struct target recording_targets[] = {
    {"mcap", run_mcap, seed_mcap},
    {"mend", run_mend, seed_mcap},
    {"recording", run_recording, seed_recording},
    {"export", run_export, seed_export},
    {"file-names", run_file_names, seed_file_names},
    {0},
};
