#include "base/geometry.h"
#include "clients/sribo-flight/note.h"
#include "clients/sribo-flight/review.h"
#include "clients/sribo-flight/verbs.h"

struct path {
    bool of_truth;
    uint64_t lines;
};

/* The format wants an attitude, and a peer's is not estimated, so it is given as level and facing east. */
static void print_line(void *context, const struct peer_estimate *estimate, const double truth_m[3])
{
    struct path *path = context;
    const double *p = path->of_truth ? truth_m : estimate->pos_enu_m;
    if (!all_finite(p, 3))
        return;
    printf("%.6f %.6f %.6f %.6f 0 0 0 1\n", ns_to_s(estimate->t_ns), p[0], p[1], p[2]);
    path->lines++;
}

int verb_tum(struct source *source, char error[TEXT_ERROR_SIZE])
{
    const struct options *options = source->options;
    if (options->peer == NOT_GIVEN)
        return text_error(error, "tum", 0, "a TUM file holds one path: choose it with --peer ID");
    struct path path = {.of_truth = options->truth != NOT_GIVEN};
    struct review review = {.source = source, .error = error, .watch = print_line, .context = &path};
    int status = review_run(&review);
    review_free(&review);
    if (status == 0 && *review.fit_text)
        note("%s", review.fit_text);
    if (status == 0 && path.lines == 0)
        return text_error(error, options->inputs[0], 0, "peer %u has no %s after %g s: try --from 0",
                          (uint32_t)options->peer, path.of_truth ? "truth" : "position", options->from_s);
    return status;
}
