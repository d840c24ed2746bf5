#include "flight/export.h"
#include "clients/sribo-flight/note.h"
#include "clients/sribo-flight/pick.h"
#include "clients/sribo-flight/verbs.h"
#include "text/progress.h"

#include <inttypes.h>

static void describe(const struct run_list *list, const struct run_clock *clocks,
                     const struct export_outcome *outcome, const char *folder)
{
    for (size_t i = 0; i < list->count; i++) {
        const struct run_file *first = list->runs[i].files;
        printf("drone %u: t = 0 is %.6f on its clock, which gains %+.1f ppm (run %u)\n", first->part.self_id,
               ns_to_s(clocks[i].first_ns) - ns_to_s(clocks[i].offset_ns) / (1 + clocks[i].drift),
               round(-1e7 * clocks[i].drift) / 10 + 0.0, list->runs[i].number);
        if (clocks[i].by_wall_clock)
            note("no packet ties %s to %s, so their wall clocks were trusted: check that those were in step",
                 first->path, list->runs->files->path);
    }
    printf("wrote %.1f s of flight to %s\n", outcome->duration_s, folder);
    if (outcome->skipped > 0)
        note("%" PRIu64 " of %" PRIu64
             " samples were left out: not finite, out of order, or with no attitude",
             outcome->skipped, outcome->samples);
    if (outcome->damaged)
        note("%s is damaged: it was read up to the damage", outcome->damaged);
    if (outcome->gaps > 0)
        note("the recordings have gaps (%" PRIu64 "), and so has the folder", outcome->gaps);
    if (outcome->heading_unknown)
        note("it was flown without a shared heading: replay it with --heading unknown");
}

int verb_export(const struct options *options, char error[TEXT_ERROR_SIZE])
{
    if (!options->output)
        return text_error(error, "export", 0, "name the folder to write, with -o FOLDER");
    struct run_list list;
    struct run_clock clocks[ALIGN_RUNS_MAX];
    struct export_outcome outcome;
    int status = run_list_make(&list, options->inputs, options->input_count, error);
    if (status == 0)
        status = pick_flight(&list, options, error);
    if (status == 0 && list.count > ALIGN_RUNS_MAX)
        status = text_error(error, options->inputs[0], 0, "more than %d runs: export one flight at a time",
                            ALIGN_RUNS_MAX);
    progress_begin("aligning clocks", false);
    if (status == 0)
        status = align_runs(&list, clocks, progress_show, error);
    progress_end();
    progress_begin("exporting", false);
    if (status == 0)
        status = export_runs(&list, clocks, options->output, progress_show, &outcome, error);
    progress_end();
    if (status == 0)
        describe(&list, clocks, &outcome, options->output);
    run_list_free(&list);
    return status;
}
