#include "clients/sribo-flight/plots.h"
#include "clients/sribo-flight/source_plot.h"
#include "clients/sribo-flight/swarm_view.h"
#include "clients/sribo-flight/verbs.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const unsigned char style[] = {
#include "clients/sribo-flight/report.css.bytes"
};

/* The last part of the path, so that a shared report does not show where the flight was kept. */
static void print_name(FILE *out, const struct source *source)
{
    const char *path = source->folder ? source->folder->path : source->run->files->path;
    char *whole = realpath(path, nullptr);
    html_text(out, basename(whole ? whole : path));
    free(whole);
}

static const char *without_path(const char *warning, const char *path)
{
    size_t len = strlen(path);
    return strncmp(warning, path, len) == 0 ? warning + len + strspn(warning + len, "/: ") : warning;
}

static void print_paragraph(FILE *out, const char *text)
{
    fputs("<p>", out);
    html_text(out, text);
    fputs("</p>", out);
}

static void print_head(FILE *out, const struct review *review)
{
    const struct source *source = review->source;
    const struct engine_settings *settings = &source->settings;
    fputs("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
          "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src "
          "'unsafe-inline'\">\n"
          "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>",
          out);
    print_name(out, source);
    fputs(" - Sribo</title>\n<style>\n", out);
    fwrite(style, 1, sizeof(style), out);
    fputs("</style></head>\n<body><main><header><h1>", out);
    print_name(out, source);
    fprintf(out,
            "</h1><p>Seen from robot %u &middot; %.0f s &middot; estimator %s &middot; heading %s%s &middot; "
            "Sribo %s</p>",
            source->self_id, review->duration_s, settings->estimator == ESTIMATOR_PAPER ? "paper" : "dwe",
            settings->heading == HEADING_UNKNOWN ? "unknown" : "shared",
            settings->refine ? "" : " &middot; no refinement", PACKAGE_VERSION);
    if (source->playback.reader.other_estimator)
        fputs(
            "<p><b>The published estimates came from another release's estimator. This page shows what this "
            "release makes of the same inputs.</b></p>",
            out);
    else if (source->playback.differing > 0)
        fprintf(out, "<p><b>This replay differs from what the robot published, from %.1f s on.</b></p>",
                ns_to_s(source->playback.first_difference_ns - source->start_ns));
    if (*review->fit_text)
        print_paragraph(out, review->fit_text);
    for (size_t i = 0; source->folder && i < source->folder->warnings.count; i++)
        print_paragraph(out, without_path(source->folder->warnings.text[i], source->folder->path));
    fputs("</header>\n", out);
}

static void print_value(FILE *out, double value, int decimals, const char *unit)
{
    if (isnan(value))
        fputs("&ndash;", out);
    else
        fprintf(out, "%.*f%s", decimals, value, unit);
}

static void print_figure(FILE *out, double value, int decimals, const char *unit, const char *caption)
{
    fputs("<div class=\"figure\"><b>", out);
    print_value(out, value, decimals, unit);
    fprintf(out, "</b>%s</div>\n", caption);
}

static void print_figures(FILE *out, const struct review *review)
{
    struct score score = tally_score(&review->all.tally);
    double rows = 0, tracking = 0;
    for (size_t i = 0; i < review->count; i++) {
        rows += (double)review->peers[i]->rows;
        tracking += (double)review->peers[i]->states[PEER_TRACKING];
    }
    fputs("<div class=\"figures\">", out);
    print_figure(out, (double)review->count, 0, "", review->count == 1 ? "peer" : "peers");
    if (score.count > 0) {
        print_figure(out, score.rmse_m, 2, " m", "RMS error in 3-D");
        print_figure(out, 100 * score.tracking, 0, " %", "of the time tracking");
        print_figure(out, 100 * score.inside, 0, " %", "inside the 95 % ellipsoid");
        print_figure(out, 100 * score.misled, 1, " %", "tracking, yet 1.5 m wrong");
        print_figure(out, 100 * score.beyond, 2, " %", "of tracking beyond its bound");
    } else {
        print_figure(out, 100 * tracking / rows, 0, " %", "of the time tracking");
    }
    fputs("</div>\n", out);
}

static void print_overview(FILE *out, const struct review *review)
{
    fputs("<div class=\"pair\"><section><h2>Paths, relative to this robot</h2>"
          "<p>Solid while tracking, otherwise dotted. Any truth is grey.</p>\n",
          out);
    plot_paths(out, review, 0, review->count);
    fputs("</section><section><h2>States</h2><p>", out);
    for (enum peer_state state = 0; state < PEER_STATES; state++)
        fprintf(out, "<span class=\"key %s\">%s</span> ", peer_state_name(state), peer_state_name(state));
    fputs("</p>\n", out);
    plot_states(out, review);
    fputs("<p>Point at a bar for its reason.</p></section></div>\n", out);
}

static void print_swarm(FILE *out, const struct review *review)
{
    fputs("<section><h2>The whole swarm</h2><p>From above and from the south. Each peer is in its 95 % "
          "ellipse, "
          "which is dotted unless the peer is tracking. Any truth is grey.</p>\n",
          out);
    plot_swarm(out, review);
    plot_ground_paths(out, review);
    fputs("</section>\n", out);
}

static void print_cells(FILE *out, const struct errors *errors)
{
    for (size_t measure = 0; measure < 3; measure++)
        for (size_t axis = 0; axis < 4; axis++) {
            struct measures m = errors_measure(errors, axis);
            fputs(axis == 0 ? "<td class=\"first\">" : axis == 3 ? "<td class=\"total\">" : "<td>", out);
            print_value(out, (double[]){m.mae, m.rmse, m.sae}[measure], 2, "");
            fputs("</td>", out);
        }
    struct score score = tally_score(&errors->tally);
    const double shares[] = {score.tracking, score.inside, score.misled};
    for (size_t i = 0; i < ARRAY_LEN(shares); i++) {
        fputs(i == 0 ? "<td class=\"first\">" : "<td>", out);
        print_value(out, 100 * shares[i], 1, "");
        fputs("</td>", out);
    }
    fputs("<td class=\"first\">", out);
    print_value(out, score.bound_m, 2, "");
    fputs("</td><td>", out);
    print_value(out, 100 * score.beyond, 2, "");
    fputs("</td></tr>\n", out);
}

static void print_table(FILE *out, const struct review *review)
{
    double from_s = review->source->options->from_s;
    fputs("<section><h2>Errors</h2>", out);
    if (review->all.tally.count == 0) {
        fprintf(out, "<p>None can be given: this flight has no truth from %g s on.</p></section>\n", from_s);
        return;
    }
    fprintf(out,
            "<p>From %g s on, in every state: mean absolute error, root mean square error, and standard "
            "deviation of the absolute error.</p>\n<div class=\"wide\"><table><thead><tr><th></th>"
            "<th colspan=\"4\">MAE (m)</th><th colspan=\"4\">RMSE (m)</th><th colspan=\"4\">SAE (m)</th>"
            "<th colspan=\"3\">Share of time (%%)</th><th colspan=\"2\">Bound while "
            "tracking</th></tr><tr><th>peer</th>",
            from_s);
    for (int measure = 0; measure < 3; measure++)
        fputs("<th>x</th><th>y</th><th>z</th><th>3-D</th>", out);
    fputs("<th>tracking</th><th>inside</th><th>misled</th><th>mean (m)</th><th>beyond "
          "(%)</th></tr></thead><tbody>\n",
          out);
    for (size_t i = 0; i < review->count; i++) {
        fprintf(out, "<tr><th class=\"p%zu\">%u</th>", i % PEER_COLOURS, review->peers[i]->id);
        print_cells(out, &review->peers[i]->errors);
    }
    fputs("<tr class=\"total\"><th>all</th>", out);
    print_cells(out, &review->all);
    fputs("</tbody></table></div></section>\n", out);
}

static void print_peer(FILE *out, const struct review *review, size_t index)
{
    const struct peer_review *peer = review->peers[index];
    fprintf(out, "<section class=\"p%zu\"><h2>%s %u</h2><p>", index % PEER_COLOURS,
            peer->is_anchor ? "Anchor" : "Peer", peer->id);
    if (isnan(peer->first_tracking_s))
        fputs("Never tracking", out);
    else
        fprintf(out, "First tracking at %.1f s", peer->first_tracking_s);
    fprintf(out,
            "; reset counter %u.</p>\n<p>%s in the predicted 95 %% band; red marks a value beyond the scale. "
            "Residual: measured range minus estimated range%s. Bound: the distance that the error should not "
            "exceed%s.</p>\n<div class=\"pair\"><div>",
            peer->resets, plot_has_truth(peer) ? "Errors" : "Positions",
            plot_has_truth(peer) ? "; in grey, minus true range" : "",
            plot_has_truth(peer) ? "; in grey, the error; red where a tracking peer is beyond it" : "");
    plot_paths(out, review, index, 1);
    fputs("</div><div>", out);
    for (size_t axis = 0; axis < 3; axis++)
        plot_axis(out, review, peer, axis);
    plot_bound(out, review, peer);
    plot_residuals(out, review, peer);
    plot_sources(out, review, peer);
    fputs("</div></div></section>\n", out);
}

static void print_drops(FILE *out, const struct engine_status *status)
{
    size_t kinds = 0;
    fputs("<section><h2>Input that the engine dropped</h2><p>", out);
    for (enum engine_drop drop = 0; drop < ENGINE_DROPS; drop++)
        if (status->dropped[drop] > 0)
            fprintf(out, "%s%s: %" PRIu64, kinds++ ? " &middot; " : "", engine_drop_name(drop),
                    status->dropped[drop]);
    fprintf(out, "%s</p></section>\n", kinds ? "" : "None.");
}

static int write_page(const struct review *review, const char *path)
{
    FILE *out = path ? fopen(path, "we") : stdout;
    if (!out)
        return text_system_error(review->error, path, "write it");
    print_head(out, review);
    print_figures(out, review);
    print_overview(out, review);
    print_swarm(out, review);
    print_table(out, review);
    for (size_t i = 0; i < review->count; i++)
        print_peer(out, review, i);
    print_drops(out, &review->source->status);
    fputs("</main></body></html>\n", out);
    bool failed = ferror(out);
    return path && (fclose(out) != 0 || failed) ? text_system_error(review->error, path, "write it") : 0;
}

int verb_report(struct source *source, char error[TEXT_ERROR_SIZE])
{
    const char *path = source->options->output;
    if (!path && isatty(STDOUT_FILENO))
        return text_error(error, "report", 0, "name the page to write, with -o FILE.html");
    struct review review = {.source = source, .error = error};
    int status = review_run(&review);
    if (status == 0)
        status = write_page(&review, path);
    review_free(&review);
    return status;
}
