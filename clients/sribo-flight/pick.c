#include "clients/sribo-flight/pick.h"

#include "clients/sribo-flight/note.h"
#include "flight/run_summary.h"
#include "text/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>

void note_left_out(const struct run_list *list)
{
    if (list->count > 0 && list->empty_files > 0)
        note("%zu of the files end before their first message, and were left out", list->empty_files);
    if (list->count > 0 && list->refused_files > 0)
        note("%zu of the files cannot be read, and were left out; the first is %s", list->refused_files,
             list->refusal);
}

static size_t count_runs(const struct run_list *list, uint32_t self_id)
{
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++)
        count += run_self_id(&list->runs[i]) == self_id;
    return count;
}

static const struct run *pick_robots_run(const struct run_list *list, const struct options *options,
                                         uint32_t self_id, char *error)
{
    const struct run *run = run_find(list, self_id, options->run);
    size_t count = count_runs(list, self_id);
    if (count == 0)
        text_error(error, options->inputs[0], 0, "robot %u recorded it, and not %u: leave out --self",
                   run_self_id(list->runs), self_id);
    else if (!run)
        text_error(error, options->inputs[0], 0, "robot %u has no run %" PRId64 ": see sribo-flight list",
                   self_id, options->run);
    else if (count > 1 && options->run == NOT_GIVEN)
        note("this is run %u of robot %u, the latest of %zu: see sribo-flight list, and choose another with "
             "--run",
             run->number, self_id, count);
    return run;
}

const struct run *pick_run(const struct run_list *list, const struct options *options,
                           char error[TEXT_ERROR_SIZE])
{
    uint32_t first = run_self_id(list->runs), last = run_self_id(&list->runs[list->count - 1]);
    note_left_out(list);
    if (options->self == NOT_GIVEN && first != last) {
        text_error(error, options->inputs[0], 0, "it has runs of robots %u and %u: choose one with --self",
                   first, last);
        return nullptr;
    }
    return pick_robots_run(list, options, options->self == NOT_GIVEN ? first : (uint32_t)options->self,
                           error);
}

static bool must_choose(const struct run_list *list, const struct options *options)
{
    bool has_directory = false, has_several = false;
    struct stat about;
    for (size_t i = 0; i < options->input_count; i++)
        has_directory |= stat(options->inputs[i], &about) == 0 && S_ISDIR(about.st_mode);
    for (size_t i = 1; i < list->count; i++)
        has_several |= run_self_id(&list->runs[i]) == run_self_id(&list->runs[i - 1]);
    return options->run != NOT_GIVEN || (has_directory && has_several);
}

static void keep_runs(struct run_list *list, const bool *kept)
{
    size_t count = 0;
    for (size_t i = 0; i < list->count; i++) {
        uint32_t id = run_self_id(&list->runs[i]);
        if (kept[i])
            list->runs[count++] = list->runs[i];
        bool is_robots_last = i + 1 == list->count || run_self_id(&list->runs[i + 1]) != id;
        if (is_robots_last && (count == 0 || run_self_id(&list->runs[count - 1]) != id))
            note("robot %u has no run in this flight, and was left out", id);
    }
    list->count = count;
}

int pick_flight(struct run_list *list, const struct options *options, char error[TEXT_ERROR_SIZE])
{
    note_left_out(list);
    if (!must_choose(list, options))
        return 0;
    uint32_t self_id = options->self == NOT_GIVEN ? run_self_id(list->runs) : (uint32_t)options->self;
    const struct run *chosen = pick_robots_run(list, options, self_id, error);
    if (!chosen)
        return -EINVAL;
    if (count_runs(list, self_id) == list->count) {
        list->runs[0] = *chosen;
        list->count = 1;
        return 0;
    }
    progress_begin("finding the flight", false);
    struct run_summary *summaries = run_summarise(list, progress_show, error);
    progress_end();
    bool *in_flight = summaries ? calloc(list->count, sizeof(*in_flight)) : nullptr;
    int status = in_flight   ? 0
                 : summaries ? text_system_error(error, options->inputs[0], "read it")
                             : -EINVAL;
    if (in_flight) {
        run_find_flight(list, summaries, chosen, in_flight);
        keep_runs(list, in_flight);
    }
    free(in_flight);
    free(summaries);
    return status;
}
