#include "base/bytes.h"
#include "base/units.h"
#include "tests/fuzz/fuzz.h"

#include <assert.h>
#include <dirent.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define FILE_MAX (1 << 20)

int LLVMFuzzerInitialize(int *argc, char ***argv);
int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len);

static const struct target *target;
static char scratch[PATH_MAX];
static struct capture capture;
static FILE *real_out, *real_err;

uint64_t take_number(struct input *input, size_t size)
{
    size_t len = size < input->left ? size : input->left;
    uint64_t value = get_uint(input->at, len);
    *input = (struct input){input->at + len, input->left - len};
    return value;
}

struct input take_piece(struct input *input)
{
    size_t len = take_number(input, 2);
    struct input piece = {input->at, len < input->left ? len : input->left};
    *input = (struct input){input->at + piece.left, input->left - piece.left};
    return piece;
}

char *copy_text(struct input input)
{
    char *text = calloc(input.left + 1, 1);
    assert(text);
    return memcpy(text, input.at, input.left);
}

FILE *new_seed(void)
{
    static int count;
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/seed-%d", getenv("SRIBO_FUZZ_SEEDS"), count++);
    FILE *seed = fopen(path, "we");
    assert(seed);
    return seed;
}

void put_number(FILE *seed, size_t size, uint64_t value)
{
    uint8_t bytes[8];
    put_uint(bytes, size, value);
    fwrite(bytes, 1, size, seed);
}

void put_piece(FILE *seed, const void *bytes, size_t len)
{
    put_number(seed, 2, len);
    fwrite(bytes, 1, len, seed);
}

void seed_text(const char *text)
{
    FILE *plain = new_seed(), *wide = new_seed();
    fputs(text, plain);
    put_number(wide, 2, 0xfeff);
    for (; *text; text++)
        put_number(wide, 2, (uint8_t)*text);
    fclose(plain);
    fclose(wide);
}

void empty_scratch_folder(void)
{
    DIR *folder = opendir(scratch_folder());
    assert(folder);
    int fd = dirfd(folder);
    assert(fd >= 0);
    for (struct dirent *entry; (entry = readdir(folder));)
        unlinkat(fd, entry->d_name, 0);
    closedir(folder);
}

static void remove_scratch_folder(void)
{
    empty_scratch_folder();
    rmdir(scratch);
}

const char *scratch_folder(void)
{
    if (scratch[0] == '\0') {
        snprintf(scratch, sizeof(scratch), "%s/sribo-fuzz-XXXXXX",
                 getenv("TMPDIR") ? getenv("TMPDIR") : "/tmp");
        if (!mkdtemp(scratch))
            abort();
        atexit(remove_scratch_folder);
    }
    return scratch;
}

const char *scratch_file(const char *name, struct input content)
{
    static char path[2 * PATH_MAX];
    snprintf(path, sizeof(path), "%s/%s", scratch_folder(), name);
    unlink(path); /* some file systems write to the disk when a file is truncated */
    FILE *file = fopen(path, "we");
    assert(file);
    if (content.left > 0)
        fwrite(content.at, 1, content.left, file);
    fclose(file);
    return path;
}

struct input read_file(const char *path)
{
    static uint8_t bytes[FILE_MAX];
    FILE *file = fopen(path, "re");
    assert(file);
    size_t len = fread(bytes, 1, sizeof(bytes), file);
    fclose(file);
    return (struct input){bytes, len};
}

void begin_capture(void)
{
    static size_t sizes[2];
    free(capture.out);
    free(capture.err);
    real_out = stdout;
    real_err = stderr;
    stdout = open_memstream(&capture.out, &sizes[0]);
    stderr = open_memstream(&capture.err, &sizes[1]);
}

struct capture end_capture(void)
{
    fclose(stdout);
    fclose(stderr);
    stdout = real_out;
    stderr = real_err;
    return capture;
}

void typical_samples(int64_t t_ns, uint32_t peer_id, struct sample samples[FUZZ_SAMPLES])
{
    double wave = sin(3 * ns_to_s(t_ns));
    const struct sample typical[FUZZ_SAMPLES] = {
        {SAMPLE_LANDED, t_ns, .landed = false},
        {SAMPLE_ATTITUDE, t_ns, .attitude_wxyz = {1, 0, 0, 0}},
        {SAMPLE_IMU, t_ns, .imu = {{0.3 * wave, 0.1, GRAVITY_MPS2}, {0, 0, 0.01}}},
        {SAMPLE_HEIGHT, t_ns, .height_m = 1.5},
        {SAMPLE_FLOW, t_ns, .flow = {{wave, 0.2, NAN}, 0.9}},
        {SAMPLE_BARO, t_ns, .baro_m = 1.4},
        {SAMPLE_VELOCITY, t_ns, .vel_enu_mps = {wave, 0.2, 0}},
        {SAMPLE_RANGE, t_ns, .range = {peer_id, 4 + 0.3 * wave, -82, -80}},
    };
    memcpy(samples, typical, sizeof(typical));
}

/* With no target named, lists them. With $SRIBO_FUZZ_SEEDS, writes the target's seeds into that folder. */
int LLVMFuzzerInitialize(int *argc, char ***argv)
{
    (void)argc;
    (void)argv;
    const struct target *const groups[] = {device_targets, link_targets,   text_targets,
                                           flight_targets, log_targets,    recording_targets,
                                           api_targets,    client_targets, formation_targets};
    const char *name = getenv("SRIBO_FUZZ_TARGET");
    for (size_t i = 0; i < ARRAY_LEN(groups); i++) {
        for (const struct target *each = groups[i]; each->name; each++) {
            if (!name)
                puts(each->name);
            else if (strcmp(name, each->name) == 0)
                target = each;
        }
    }
    if (name && !target)
        fprintf(stderr, "there is no fuzz target '%s'\n", name);
    if (!target)
        exit(name ? EXIT_FAILURE : EXIT_SUCCESS);
    if (getenv("SRIBO_FUZZ_SEEDS"))
        target->seed();
    return 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t len)
{
    target->run((struct input){bytes, len});
    return 0;
}
