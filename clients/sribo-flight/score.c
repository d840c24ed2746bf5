#include "clients/sribo-flight/review.h"
#include "clients/sribo-flight/verbs.h"

#include <inttypes.h>
#include <jansson.h>

#define FIGURES 10
#define FIGURE_SIGMA_RATIO 5
#define FIGURE_BEYOND 8

/* Programs rely on the keys: add, but never rename. */
static const char *const keys[FIGURES] = {"rmse",        "mae",      "sae",    "max",    "inside",
                                          "sigma_ratio", "tracking", "misled", "beyond", "bound"};

static void compute(const struct errors *errors, double figures[FIGURES])
{
    struct score s = tally_score(&errors->tally);
    struct measures m = errors_measure(errors, 3);
    const double all[FIGURES] = {m.rmse,        m.mae,      m.sae,    s.max_error_m, s.inside,
                                 s.sigma_ratio, s.tracking, s.misled, s.beyond,      s.bound_m};
    for (size_t i = 0; i < FIGURES; i++)
        figures[i] = all[i];
}

static int column_width(size_t figure)
{
    return figure == FIGURE_SIGMA_RATIO ? 12 : 8;
}

static void print_figures(const struct errors *errors)
{
    double figures[FIGURES];
    compute(errors, figures);
    printf(" %8" PRIu64, errors->tally.count);
    for (size_t i = 0; i < FIGURES; i++)
        if (isnan(figures[i]))
            printf(" %*s", column_width(i), "-");
        else
            printf(" %*.*f", column_width(i), i == FIGURE_BEYOND ? 4 : 2, figures[i]);
    puts(errors->tally.count ? "" : "  no truth");
}

static void print_table(const struct review *review)
{
    if (*review->fit_text)
        puts(review->fit_text);
    printf("%-6s %8s", "peer", "samples");
    for (size_t i = 0; i < FIGURES; i++)
        printf(" %*s", column_width(i), keys[i]);
    putchar('\n');
    for (size_t i = 0; i < review->count; i++) {
        printf("%-6u", review->peers[i]->id);
        print_figures(&review->peers[i]->errors);
    }
    printf("%-6s", "all");
    print_figures(&review->all);
}

static json_t *add_figures(json_t *object, const struct errors *errors)
{
    double figures[FIGURES];
    compute(errors, figures);
    json_object_set_new(object, "samples", json_integer((json_int_t)errors->tally.count));
    for (size_t i = 0; i < FIGURES; i++)
        json_object_set_new(object, keys[i], isfinite(figures[i]) ? json_real(figures[i]) : json_null());
    return object;
}

static int print_json(const struct review *review)
{
    json_t *peers = json_array();
    for (size_t i = 0; i < review->count; i++)
        json_array_append_new(peers, add_figures(json_pack("{sI}", "id", (json_int_t)review->peers[i]->id),
                                                 &review->peers[i]->errors));
    json_t *root = json_pack("{sIsfsoso}", "self", (json_int_t)review->source->self_id, "from",
                             review->source->options->from_s, "peers", peers, "all",
                             add_figures(json_object(), &review->all));
    if (*review->fit_text)
        json_object_set_new(root, "truth_fit",
                            json_pack("{sfsf}", "clock_offset", review->source->folder->truth_offset_s,
                                      "turn", review->truth_turn_rad));
    bool printed =
        json_dumpf(root, stdout, JSON_COMPACT | JSON_REAL_PRECISION(*review->fit_text ? 13 : 6)) == 0 &&
        puts("") >= 0;
    json_decref(root);
    return printed ? 0 : text_system_error(review->error, "standard output", "write it");
}

static int explain_no_score(const struct review *review)
{
    const struct options *options = review->source->options;
    if (review->count == 0)
        return text_error(review->error, options->inputs[0], 0, "drone %u hears no peer: check range.csv",
                          review->source->self_id);
    if (review->duration_s < options->from_s)
        return text_error(review->error, options->inputs[0], 0,
                          "it lasts %.1f s, and scoring starts at %g s: lower --from", review->duration_s,
                          options->from_s);
    return text_error(review->error, options->inputs[0], 0,
                      "no peer has a truth at the same times as drone %u: add truth_ID.csv or anchors.csv",
                      review->source->self_id);
}

int verb_score(struct source *source, char error[TEXT_ERROR_SIZE])
{
    const char *name = source->options->inputs[0];
    if (!source->folder)
        return text_error(error, name, 0,
                          "a recording holds no truth: export it, and add truth files to the folder");
    if (!folder_node(source->folder, source->self_id)->paths[FILE_TRUTH])
        return text_error(error, name, 0, "there is no truth to score against: add truth_%u.csv",
                          source->self_id);
    struct review review = {.source = source, .error = error};
    int status = review_run(&review);
    if (status == 0 && review.all.tally.count == 0)
        status = explain_no_score(&review);
    else if (status == 0 && source->options->json != NOT_GIVEN)
        status = print_json(&review);
    else if (status == 0)
        print_table(&review);
    review_free(&review);
    return status;
}
