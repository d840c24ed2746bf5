#include "flight/run.h"

#include "config/config.h"
#include "flight/folder.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

static bool is_mcap_name(const char *name)
{
    const char *dot = strrchr(name, '.');
    return dot && strcasecmp(dot, ".mcap") == 0;
}

bool run_is_recording(const char *path)
{
    DIR *directory = opendir(path);
    if (!directory)
        return errno == ENOTDIR || is_mcap_name(path);
    bool has_mcap = false, has_motion = false;
    for (struct dirent *entry; (entry = readdir(directory));) {
        enum folder_file file;
        uint32_t id;
        has_mcap |= is_mcap_name(entry->d_name);
        has_motion |=
            folder_parse_name(entry->d_name, &file, &id) && (file == FILE_IMU || file == FILE_ODOMETRY);
    }
    closedir(directory);
    return has_mcap && !has_motion;
}

/* Early recordings have their run's number in the name alone: "sribo-ID-RUN-PART.mcap". */
static uint32_t run_in_name(const char *path, uint32_t self_id)
{
    char prefix[32], *end;
    const char *name = basename(path);
    int len = snprintf(prefix, sizeof(prefix), "sribo-%u-", self_id);
    if (strncmp(name, prefix, (size_t)len) != 0)
        return 0;
    unsigned long run = strtoul(name + len, &end, 10);
    return *end == '-' && run <= UINT32_MAX ? (uint32_t)run : 0;
}

struct search {
    struct run_list *list;
    const char *named; /* the file or directory that the user gave */
};

/* One spoilt file must not hide the other runs of its directory. */
static int add_file(void *context, const char *path, char *error)
{
    const struct search *search = context;
    struct run_list *list = search->list;
    if (list->file_count == RUN_FILES_MAX)
        return text_error(error, path, 0, "more than %d files: name fewer", RUN_FILES_MAX);
    struct recording_reader *reader;
    int status = recording_open(&reader, path, error);
    list->empty_files += status == 0;
    if (status < 0 && list->refused_files++ == 0)
        snprintf(list->refusal, sizeof(list->refusal), "%s", error);
    if (status <= 0)
        return strcmp(path, search->named) == 0 ? status : 0;
    struct stat about;
    struct run_file file = {.part = *recording_part(reader),
                            .size = stat(path, &about) == 0 ? about.st_size : 0};
    file.part.config = nullptr;
    file.part.places = nullptr;
    file.part.place_count = 0;
    if (file.part.run == 0)
        file.part.run = run_in_name(path, file.part.self_id);
    recording_close(reader);

    struct run_file *files = reallocarray(list->files, list->file_count + 1, sizeof(file));
    if (files)
        list->files = files;
    if (!files || !(file.path = strdup(path)))
        return text_system_error(error, path, "open it");
    list->files[list->file_count++] = file;
    return 0;
}

int run_visit_files(const char *path, int (*visit)(void *context, const char *file, char *error),
                    void *context, char error[TEXT_ERROR_SIZE])
{
    struct dirent **entries;
    int count = scandir(path, &entries, nullptr, alphasort), status = 0;
    if (count < 0)
        return errno == ENOTDIR ? visit(context, path, error) : text_system_error(error, path, "open it");
    for (int i = 0; i < count; i++) {
        char inside[PATH_MAX];
        snprintf(inside, sizeof(inside), "%s%s%s", path, path[strlen(path) - 1] == '/' ? "" : "/",
                 entries[i]->d_name);
        if (status == 0 && is_mcap_name(entries[i]->d_name))
            status = visit(context, inside, error);
        free(entries[i]);
    }
    free(entries);
    return status;
}

static uint64_t run_key(const struct run_file *file)
{
    return (uint64_t)file->part.self_id << 32 | file->part.boot_id;
}

static int by_run_and_number(const void *left, const void *right)
{
    const struct run_file *a = left, *b = right;
    if (run_key(a) != run_key(b))
        return run_key(a) < run_key(b) ? -1 : 1;
    return (a->part.number > b->part.number) - (a->part.number < b->part.number);
}

int64_t run_start_unix_ns(const struct run *run)
{
    const struct recording_part *first = &run->files->part, *last = &run->files[run->count - 1].part;
    int64_t start_ns = last->unix_ns - (last->now_ns - first->now_ns);
    return llabs(start_ns) < RECORDING_TIME_LIMIT_NS ? start_ns : first->unix_ns;
}

/* The wall clock of a computer without a battery starts anew at each boot, so it only breaks a tie. */
static int by_robot_and_age(const void *left, const void *right)
{
    const struct run *a = left, *b = right;
    if (run_self_id(a) != run_self_id(b))
        return run_self_id(a) < run_self_id(b) ? -1 : 1;
    if (a->files->part.run != b->files->part.run)
        return a->files->part.run < b->files->part.run ? -1 : 1;
    return (run_start_unix_ns(a) > run_start_unix_ns(b)) - (run_start_unix_ns(a) < run_start_unix_ns(b));
}

static void number_runs(struct run_list *list)
{
    qsort(list->runs, list->count, sizeof(*list->runs), by_robot_and_age);
    for (struct run *run = list->runs; run < list->runs + list->count; run++) {
        uint32_t before = run > list->runs && run_self_id(run - 1) == run_self_id(run) ? run[-1].number : 0;
        run->number = run->files->part.run > before ? run->files->part.run : before + 1;
    }
}

const struct run *run_find(const struct run_list *list, uint32_t self_id, int64_t number)
{
    const struct run *found = nullptr;
    for (const struct run *run = list->runs; run < list->runs + list->count; run++)
        if (run_self_id(run) == self_id && (number < 0 || number == run->number))
            found = run;
    return found;
}

static int group_files(struct run_list *list, char *error)
{
    qsort(list->files, list->file_count, sizeof(*list->files), by_run_and_number);
    for (const struct run_file *file = list->files; file < list->files + list->file_count; file++) {
        if (file == list->files || run_key(file) != run_key(file - 1))
            list->runs[list->count++].files = file;
        else if (file->part.number == file[-1].part.number)
            return text_error(error, file->path, 0, "it is the same part of the same run as %s: name it once",
                              file[-1].path);
        list->runs[list->count - 1].count++;
    }
    number_runs(list);
    return 0;
}

int run_list_make(struct run_list *list, char *const *paths, size_t count, char error[TEXT_ERROR_SIZE])
{
    *list = (struct run_list){0};
    for (size_t i = 0; i < count; i++) {
        int status = run_visit_files(paths[i], add_file, &(struct search){list, paths[i]}, error);
        if (status < 0)
            return status;
    }
    if (list->file_count == 0 && list->refused_files > 0) {
        memcpy(error, list->refusal, sizeof(list->refusal));
        return -EINVAL;
    }
    if (list->file_count == 0)
        return text_error(error, paths[0], 0, "%s: name the .mcap files that sribod wrote",
                          list->empty_files ? "it ends before its first message"
                                            : "there is no recording in it");
    list->runs = calloc(list->file_count, sizeof(*list->runs));
    return list->runs ? group_files(list, error) : text_system_error(error, paths[0], "open it");
}

void run_list_free(struct run_list *list)
{
    for (size_t i = 0; i < list->file_count; i++)
        free(list->files[i].path);
    free(list->files);
    free(list->runs);
}

/* Returns whether the file was finished properly. */
static bool leave_file(struct run_reader *reader)
{
    const struct run_file *file = &reader->run->files[reader->opened - 1];
    enum mcap_ending ending = recording_ending(reader->file);
    if (ending == MCAP_CUT_SHORT && !reader->cut_short)
        reader->cut_short = file->path;
    if (ending == MCAP_MENDED && !reader->mended)
        reader->mended = file->path;
    if (ending == MCAP_DAMAGED && !reader->damaged)
        reader->damaged = file->path;
    reader->earlier_bytes += file->size;
    run_reader_close(reader);
    return ending == MCAP_COMPLETE;
}

static int enter_file(struct run_reader *reader)
{
    const char *path = reader->run->files[reader->opened++].path;
    int status = recording_open(&reader->file, path, reader->error);
    if (status == 0)
        return text_error(reader->error, path, 0, "it changed while it was read: copy it first");
    if (status > 0) {
        reader->other_release |= recording_has_other_release(reader->file);
        reader->other_estimator |= recording_has_other_estimator(reader->file);
    }
    return status;
}

int run_read(struct run_reader *reader, struct record *record)
{
    const struct run *run = reader->run;
    int status = 0;
    if (reader->opened == 0) {
        reader->config_due = true;
        if ((status = enter_file(reader)) < 0)
            return status;
    }
    if (reader->config_due && reader->file) {
        const struct recording_part *part = recording_part(reader->file);
        *record = (struct record){.kind = RECORD_CONFIG, .now_ns = part->now_ns, .config = part->config};
        reader->config_due = false;
        return 1;
    }
    while (reader->file && (status = recording_read(reader->file, record)) == 0) {
        bool finished = leave_file(reader);
        if (reader->opened == run->count)
            return 0;
        const struct run_file *next = &run->files[reader->opened];
        if ((status = enter_file(reader)) < 0)
            return status;
        reader->config_due = !finished || next->part.number != next[-1].part.number + 1;
        *record = (struct record){.kind = RECORD_GAP, .now_ns = next->part.now_ns};
        if (reader->config_due)
            return 1;
    }
    return status;
}

double run_progress(const struct run_reader *reader)
{
    uint64_t total = 1;
    for (size_t i = 0; i < reader->run->count; i++)
        total += reader->run->files[i].size;
    return (double)(reader->earlier_bytes + (reader->file ? recording_bytes_read(reader->file) : 0)) /
           (double)total;
}

void run_reader_close(struct run_reader *reader)
{
    recording_close(reader->file);
    reader->file = nullptr;
}

int run_settings(const struct run_reader *reader, const char *config, struct engine_settings *settings)
{
    char name[PATH_MAX];
    snprintf(name, sizeof(name), "the configuration in %s", reader->run->files[reader->opened - 1].path);
    struct config *parsed = malloc(sizeof(*parsed));
    if (!parsed)
        return text_system_error(reader->error, name, "read it");
    config_defaults(parsed);
    int status = config_parse_text(name, config, strlen(config), CONFIG_FOR_REPLAY, parsed, reader->error);
    *settings = parsed->engine;
    free(parsed);
    const struct recording_part *part = recording_part(reader->file);
    settings->place_count = part->place_count;
    memcpy(settings->places, part->places, part->place_count * sizeof(*part->places));
    return status;
}
