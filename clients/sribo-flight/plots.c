#include "clients/sribo-flight/plots.h"

#include "base/geometry.h"
#include "clients/sribo-flight/chart.h"

#define BAND_SIGMAS 1.96 /* 95 % along one axis */
#define TRAIL_S 10       /* of each path stands out, where there are several */
#define STRIP_WIDTH 640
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

static void include(struct interval *interval, double value)
{
    if (isfinite(value))
        *interval = (struct interval){fmin(interval->low, value), fmax(interval->high, value)};
}

static struct interval padded(struct interval interval, double least)
{
    if (interval.low > interval.high)
        interval = (struct interval){0, 0};
    double margin = fmax(0.08 * (interval.high - interval.low), least);
    return (struct interval){interval.low - margin, interval.high + margin};
}

/* A cold start is wild, and would set every scale. A flight too short to have settled is shown whole. */
static bool settled(const struct review *review, const struct trace_point *p)
{
    double from_s = review->source->options->from_s;
    return p->t_s >= from_s || review->duration_s < from_s + 1;
}

static struct interval time_span(const struct review *review)
{
    return (struct interval){0, fmax(review->duration_s, 1)};
}

static void draw_label(struct chart *c, const struct peer_review *peer)
{
    const struct trace_point *last = NULL;
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        last = isnan(p->pos_m[0]) ? last : p;
    if (!last)
        return;
    double x = chart_x(c, last->pos_m[0]), y = chart_y(c, last->pos_m[1]);
    fprintf(c->out,
            "<circle class=\"head\" cx=\"%.1f\" cy=\"%.1f\" r=\"5\"/><text class=\"name\" x=\"%.1f\" "
            "y=\"%.1f\">%u</text>",
            x, y, x, y - 9, peer->id);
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
    for (size_t i = first; i < first + count; i++)
        for (const struct trace_point *p = review->peers[i]->trace; p < trace_end(review->peers[i]); p++)
            for (size_t axis = 0; axis < 2 && settled(review, p); axis++) {
                include(axis ? &c.y : &c.x, p->pos_m[axis]);
                include(axis ? &c.y : &c.x, p->truth_m[axis]);
            }
    c.x = padded(c.x, 0.5);
    c.y = padded(c.y, 0.5);
    chart_square(&c);
    chart_begin(&c, "Paths from above");
    for (size_t i = first; i < first + count; i++) {
        fprintf(out, "<g class=\"p%zu\">", i % PEER_COLOURS);
        draw_path(&c, review, review->peers[i], count > 1 ? review->duration_s - TRAIL_S : 0);
        draw_label(&c, review->peers[i]);
        fputs("</g>\n", out);
    }
    double x = chart_x(&c, 0), y = chart_y(&c, 0);
    fprintf(out,
            "<path class=\"self\" d=\"M%.1f %.1fl10 10m0 -10l-10 10\"/><text class=\"name\" x=\"%.1f\" "
            "y=\"%.1f\">%u</text>",
            x - 5, y - 5, x, y - 10, review->source->self_id);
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

void plot_axis(FILE *out, const struct review *review, const struct peer_review *peer, size_t axis)
{
    static const char *const labels[3] = {"east (m)", "north (m)", "up (m)"};
    struct chart c = {
        out, STRIP_WIDTH, STRIP_HEIGHT, time_span(review), {INFINITY, -INFINITY}, .y_label = labels[axis]};
    bool has_truth = plot_has_truth(peer);
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        for (int side = -1; side <= 1 && settled(review, p); side += 2) {
            double middle = has_truth ? 0 : p->pos_m[axis];
            include(&c.y, middle + side * BAND_SIGMAS * p->sigma_m[axis]);
            include(&c.y, has_truth ? side * (p->pos_m[axis] - p->truth_m[axis]) : middle);
        }
    c.y = padded(c.y, 0.05);
    chart_begin(&c, has_truth ? "Error over time" : "Position over time");
    draw_band(&c, peer, axis, has_truth);
    chart_path_begin(&c, "estimate");
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        chart_line_to(&c, p->t_s, p->pos_m[axis] - (has_truth ? p->truth_m[axis] : 0));
    chart_path_end(&c);
    if (has_truth)
        shade_unscored(&c, review);
    chart_end(&c);
}

void plot_residuals(FILE *out, const struct review *review, const struct peer_review *peer)
{
    struct chart c = {
        out, STRIP_WIDTH, STRIP_HEIGHT, time_span(review), .x_label = "time (s)", .y_label = "residual (m)"};
    for (const struct trace_point *p = peer->trace; p < trace_end(peer); p++)
        if (settled(review, p)) {
            include(&c.y, clamp(p->range_less_estimate_m, -5, 5));
            include(&c.y, clamp(p->range_less_truth_m, -5, 5));
        }
    c.y = padded(c.y, 0.05);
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
