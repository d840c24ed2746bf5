#include "clients/sribo-flight/plots.h"

#include "base/geometry.h"

#include <stdlib.h>

#define BAND_SIGMAS 1.96    /* 95 % along one axis */
#define TRAIL_S 10          /* of each path stands out, where there are several */
#define USUAL_SIGMA_TIMES 3 /* the lower quartile of a peer's uncertainty */
#define PLACED_SHARE \
    0.3 /* of the distance; with less uncertainty than that, the bearing is roughly known \
         */
#define STRIP_HEIGHT 76

static const struct trace_point *trace_end(const struct peer_review *peer)
{
    return peer->trace + peer->count;
}

bool plot_has_truth(const struct peer_review *peer)
{
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        if (!isnan(p->truth_m[0]))
            return true;
    return false;
}

/* A flight too short to have settled is shown whole. */
double plot_settled_s(const struct review *review)
{
    double from_s = review->source->options->from_s;
    return review->duration_s < from_s + 1 ? 0 : fmax(from_s, 0);
}

static bool settled(const struct review *review, const struct trace_point *p)
{
    return p->t_s >= plot_settled_s(review);
}

static int by_value(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double plot_sigma_limit(const struct review *review, const struct peer_review *peer)
{
    double sigmas_m[TRACE_MAX];
    size_t count = 0;
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        if (settled(review, p) && all_finite(p->sigma_m, 3))
            sigmas_m[count++] = vec3_norm(p->sigma_m);
    qsort(sigmas_m, count, sizeof(*sigmas_m), by_value);
    return count > 0 ? USUAL_SIGMA_TIMES * sigmas_m[count / 4] : INFINITY;
}

static bool is_usual(const struct trace_point *p, double sigma_limit_m)
{
    return p->state == PEER_TRACKING || !(vec3_norm(p->sigma_m) > sigma_limit_m);
}

bool plot_is_placed(const struct trace_point *p, double sigma_limit_m)
{
    return is_usual(p, sigma_limit_m) ||
           (p->state == PEER_CONVERGING && vec3_norm(p->sigma_m) < PLACED_SHARE * vec3_norm(p->pos_m));
}

static struct interval time_span(const struct review *review)
{
    return (struct interval){0, fmax(review->duration_s, 1)};
}

static void draw_label(struct chart *c, const struct peer_review *peer)
{
    const struct trace_point *last = nullptr;
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        last = isnan(p->pos_m[0]) ? last : p;
    if (last)
        chart_mark(c, "head", last->pos_m[0], last->pos_m[1], peer->id);
}

/* What is older than `since_s` is drawn faintly. */
static void draw_path(struct chart *c, const struct review *review, const struct peer_review *peer,
                      double since_s)
{
    chart_path_begin(c, "estimate past");
    for (const struct trace_point *p = peer->trace; p < trace_end(peer) && p->t_s <= since_s; p++)
        chart_line_to(c, settled(review, p) ? p->pos_m[0] : NAN, p->pos_m[1]);
    chart_path_end(c);
    chart_path_begin(c, "truth");
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        chart_line_to(c, settled(review, p) && p->t_s >= since_s ? p->truth_m[0] : NAN, p->truth_m[1]);
    chart_path_end(c);
    for (int trusted = 0; trusted < 2; trusted++) {
        chart_path_begin(c, trusted ? "estimate" : "estimate doubtful");
        for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++) {
            bool drawn = settled(review, p) && p->t_s >= since_s && (p->state == PEER_TRACKING) == trusted;
            chart_line_to(c, drawn ? p->pos_m[0] : NAN, p->pos_m[1]);
        }
        chart_path_end(c);
    }
}

void plot_paths(FILE *out, const struct review *review, size_t first, size_t count)
{
    struct chart c = {out, .width = 400, .height = 340, .x_label = "east (m)", .y_label = "north (m)"};
    for (size_t i = first; i < first + count; i++) {
        double limit_m = plot_sigma_limit(review, review->peers[i]);
        for (const struct trace_point *p = review->peers[i]->trace; p < trace_end(review->peers[i]); p++)
            for (size_t axis = 0; axis < 2 && settled(review, p); axis++) {
                interval_include(axis ? &c.y : &c.x, plot_is_placed(p, limit_m) ? p->pos_m[axis] : NAN);
                interval_include(axis ? &c.y : &c.x, p->truth_m[axis]);
            }
    }
    c.x = interval_padded(c.x, 0.5);
    c.y = interval_padded(c.y, 0.5);
    chart_square(&c);
    chart_begin(&c, "Paths from above");
    for (size_t i = first; i < first + count; i++) {
        fprintf(out, "<g class=\"p%zu\">", i % PEER_COLOURS);
        draw_path(&c, review, review->peers[i], count > 1 ? review->duration_s - TRAIL_S : 0);
        draw_label(&c, review->peers[i]);
        fputs("</g>\n", out);
    }
    chart_mark(&c, "head self", 0, 0, review->source->self_id);
    chart_end(&c);
}

static void draw_spells(struct chart *c, const struct peer_review *peer, double top, double height)
{
    for (size_t begin = 0, end; begin < peer->count; begin = end) {
        const struct trace_point *p = &peer->trace[begin];
        for (end = begin + 1; end < peer->count; end++)
            if (peer->trace[end].state != p->state || peer->trace[end].reason != p->reason)
                break;
        double from_s = begin > 0 ? p[-1].t_s : p->t_s, to_s = peer->trace[end - 1].t_s;
        fprintf(c->out,
                "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%.1f\"><title>%.1f to %.1f "
                "s: %s%s",
                peer_state_name(p->state), chart_x(c, from_s), top,
                chart_x(c, to_s) - chart_x(c, from_s) + 0.3, height, from_s, to_s, peer_state_name(p->state),
                p->reason == REASON_NONE ? "" : ", ");
        html_text(c->out, peer_reason_text(p->reason));
        fputs("</title></rect>\n", c->out);
    }
}

void plot_states(FILE *out, const struct review *review)
{
    double rows = fmax((double)review->count, 1), row = clamp(340 / rows, 14, 78);
    struct chart c = {out, .width = 540, .height = row * rows, .x = time_span(review), .x_label = "time (s)"};
    chart_begin(&c, "States over time");
    for (size_t i = 0; i < review->count; i++) {
        fprintf(out, "<text class=\"end name p%zu\" x=\"-8\" y=\"%.1f\">%u</text>", i % PEER_COLOURS,
                row * ((double)i + 0.5) + 4, review->peers[i]->id);
        draw_spells(&c, review->peers[i], row * ((double)i + 0.2), row * 0.6);
    }
    chart_end(&c);
}

/* One closed shape for each stretch that has a covariance. */
static void draw_band(struct chart *c, const struct peer_review *peer, size_t axis, bool around_zero)
{
    chart_path_begin(c, "band");
    for (size_t begin = 0, end; begin < peer->count; begin = end + 1) {
        for (end = begin; end < peer->count && isfinite(peer->trace[end].sigma_m[axis]);)
            end++;
        for (size_t i = begin; i < 2 * end - begin; i++) {
            const struct trace_point *p = &peer->trace[i < end ? i : 2 * end - 1 - i];
            double reach = (i < end ? 1 : -1) * BAND_SIGMAS * p->sigma_m[axis];
            chart_line_to(c, p->t_s, (around_zero ? 0 : p->pos_m[axis]) + reach);
        }
        chart_line_to(c, NAN, NAN);
    }
    chart_path_end(c);
}

static void shade_unscored(struct chart *c, const struct review *review)
{
    fprintf(c->out, "<rect class=\"unscored\" width=\"%.1f\" height=\"%g\"/>",
            fmax(chart_x(c, review->source->options->from_s), 0), c->height);
}

/* The error if there is a truth, and otherwise the position. */
static double plotted(const struct trace_point *p, size_t axis, bool has_truth)
{
    return p->pos_m[axis] - (has_truth ? p->truth_m[axis] : 0);
}

static struct interval axis_scale(const struct review *review, const struct peer_review *peer, size_t axis,
                                  bool has_truth)
{
    struct interval scale = {INFINITY, -INFINITY};
    double limit_m = plot_sigma_limit(review, peer);
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++) {
        if (!settled(review, p) || !(has_truth ? is_usual(p, limit_m) : plot_is_placed(p, limit_m)))
            continue;
        for (int side = -1; side <= 1; side += 2) {
            interval_include(&scale,
                             (has_truth ? 0 : p->pos_m[axis]) + side * BAND_SIGMAS * p->sigma_m[axis]);
            interval_include(&scale, (has_truth ? side : 1) * plotted(p, axis, has_truth));
        }
    }
    return interval_padded(scale, 0.05);
}

void plot_axis(FILE *out, const struct review *review, const struct peer_review *peer, size_t axis)
{
    static const char *const labels[3] = {"east (m)", "north (m)", "up (m)"};
    bool has_truth = plot_has_truth(peer);
    struct chart c = {out,
                      STRIP_WIDTH,
                      STRIP_HEIGHT,
                      time_span(review),
                      axis_scale(review, peer, axis, has_truth),
                      .y_label = labels[axis]};
    chart_begin(&c, has_truth ? "Error over time" : "Position over time");
    draw_band(&c, peer, axis, has_truth);
    chart_path_begin(&c, "estimate");
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        chart_line_to(&c, p->t_s, plotted(p, axis, has_truth));
    chart_path_end(&c);
    chart_path_begin(&c, "beyond");
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++) {
        double value = plotted(p, axis, has_truth);
        if (value < c.y.low || value > c.y.high)
            chart_dot(&c, p->t_s, clamp(value, c.y.low, c.y.high));
    }
    chart_path_end(&c);
    if (has_truth)
        shade_unscored(&c, review);
    chart_end(&c);
}

void plot_bound(FILE *out, const struct review *review, const struct peer_review *peer)
{
    struct chart c = {out, STRIP_WIDTH, STRIP_HEIGHT, time_span(review), .y_label = "bound (m)"};
    double limit_m = plot_sigma_limit(review, peer);
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        if (settled(review, p) && is_usual(p, limit_m)) {
            interval_include(&c.y, p->bound_m);
            interval_include(&c.y, vec3_distance(p->pos_m, p->truth_m));
        }
    c.y.high = interval_padded(c.y, 0.05).high;
    chart_begin(&c, "Bound over time");
    for (int bound = 0; bound < 2; bound++) {
        chart_path_begin(&c, bound ? "estimate" : "truth");
        for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
            chart_line_to(&c, p->t_s, bound ? p->bound_m : vec3_distance(p->pos_m, p->truth_m));
        chart_path_end(&c);
    }
    chart_path_begin(&c, "beyond");
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++) {
        double error_m = vec3_distance(p->pos_m, p->truth_m);
        if (p->state == PEER_TRACKING && error_m > p->bound_m)
            chart_dot(&c, p->t_s, fmin(error_m, c.y.high));
    }
    chart_path_end(&c);
    chart_end(&c);
}

void plot_residuals(FILE *out, const struct review *review, const struct peer_review *peer)
{
    struct chart c = {
        out, STRIP_WIDTH, STRIP_HEIGHT, time_span(review), .x_label = "time (s)", .y_label = "residual (m)"};
    double limit_m = plot_sigma_limit(review, peer);
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        if (settled(review, p) && is_usual(p, limit_m)) {
            interval_include(&c.y, clamp(p->range_less_estimate_m, -5, 5));
            interval_include(&c.y, clamp(p->range_less_truth_m, -5, 5));
        }
    c.y = interval_padded(c.y, 0.05);
    chart_begin(&c, "Range residuals");
    for (int estimated = 0; estimated < 2; estimated++) {
        chart_path_begin(&c, estimated ? "estimate dots" : "truth dots");
        for (const struct trace_point *p = peer->trace; p < trace_end(peer);
             p++) /* what lies off the scale sits on its edge */
            chart_dot(&c, p->t_s,
                      clamp(estimated ? p->range_less_estimate_m : p->range_less_truth_m, c.y.low, c.y.high));
        chart_path_end(&c);
    }
    chart_end(&c);
}
