#include "clients/sribo-flight/note.h"
#include "clients/sribo-flight/verbs.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

struct tally {
    const char *named; /* the file or directory that the user gave */
    size_t files, mended, failed, skipped;
};

static const char *cause(int status)
{
    switch (status) {
    case -EBUSY:
        return "sribod is still writing it: stop the daemon, or mend a copy";
    case -EINVAL:
        return "sribod did not record it";
    case -ENODATA:
        return "it holds no whole message";
    default:
        return strerror(-status);
    }
}

/* One file that cannot be mended does not stop the others. A recorder's directory often holds a file that is
 * being written, or an empty one, so those are failures only if they are named. */
static int mend_file(void *context, const char *path, char *error)
{
    struct tally *tally = context;
    struct mcap_mender *mender;
    (void)error;
    int status = recording_mender_open(&mender, path);
    while (status > 0)
        status = mcap_mend_some(mender);
    tally->files++;
    if (status < 0) {
        note("%s was not mended: %s", path, cause(status));
        bool is_usual = (status == -EBUSY || status == -ENODATA) && strcmp(path, tally->named) != 0;
        tally->skipped += is_usual;
        tally->failed += !is_usual;
    } else if (mender) {
        uint64_t unreadable = mcap_mender_unreadable(mender);
        printf(unreadable ? "mended %s; its last %" PRIu64 " bytes cannot be read\n" : "mended %s\n", path,
               unreadable);
        tally->mended++;
    }
    mcap_mender_close(mender);
    return 0;
}

int verb_mend(const struct options *options, char error[TEXT_ERROR_SIZE])
{
    struct tally tally = {0};
    for (size_t i = 0; i < options->input_count; i++) {
        tally.named = options->inputs[i];
        int status = run_visit_files(tally.named, mend_file, &tally, error);
        if (status < 0)
            return status;
    }
    if (tally.files == 0)
        return text_error(error, options->inputs[0], 0,
                          "there is no recording in it: name the .mcap files that sribod wrote");
    if (tally.failed > 0)
        return text_error(error, "mend", 0, "%zu of %zu files could not be mended", tally.failed,
                          tally.files);
    if (tally.mended + tally.skipped == 0)
        puts("nothing to mend: every file has its index");
    return 0;
}
