#include "clients/sribo-flight/swarm_view.h"

#include "base/geometry.h"
#include "clients/sribo-flight/plots.h"

#define MOMENTS 3
#define ELLIPSE_SIGMAS 2.448 /* 95 % in two dimensions */
#define ELLIPSE_POINTS 32
#define WIDTH 310
#define HEIGHT_MIN 70
#define GROUND_WIDTH 1060
#define GROUND_HEIGHT 380
#define MARGIN_M 1.5

/* Evenly through the part of the flight that is scored, and the last at its end. */
static double moment_s(const struct review *review, size_t moment)
{
    double first_s = plot_settled_s(review);
    first_s = first_s > 0 ? first_s : review->duration_s / MOMENTS;
    return first_s + (review->duration_s - first_s) * (double)moment / (MOMENTS - 1);
}

/* The nearest point, or NULL if the peer was not listed then. */
static const struct trace_point *point_at(const struct review *review, const struct peer_review *peer,
                                          double t_s)
{
    const struct trace_point *nearest = nullptr;
    double gap_s = fmax(4 * review->duration_s / TRACE_MAX, 1);
    for (const struct trace_point *p = peer->trace; p < peer->trace + peer->count; p++)
        if (fabs(p->t_s - t_s) < gap_s) {
            gap_s = fabs(p->t_s - t_s);
            nearest = p;
        }
    return nearest;
}

static void find_extent(const struct review *review, struct interval extent[3])
{
    for (size_t i = 0; i < review->count; i++) {
        double limit_m = plot_sigma_limit(review, review->peers[i]);
        for (size_t moment = 0; moment < MOMENTS; moment++) {
            const struct trace_point *p = point_at(review, review->peers[i], moment_s(review, moment));
            for (size_t axis = 0; p && axis < 3; axis++) {
                interval_include(&extent[axis], p->truth_m[axis]);
                if (plot_is_placed(p, limit_m))
                    interval_include(&extent[axis], p->pos_m[axis]);
            }
        }
    }
    for (size_t axis = 0; axis < 3; axis++)
        extent[axis] = interval_padded(extent[axis], MARGIN_M);
}

/* The image of a circle under the Cholesky factor of the covariance of east and `axis`. */
static void draw_ellipse(struct chart *c, const struct trace_point *p, size_t axis)
{
    double a = sqrt(p->cov_m2[0]), b = p->cov_m2[axis] / a, d = sqrt(fmax(p->cov_m2[4 * axis] - b * b, 0));
    chart_path_begin(c, p->state == PEER_TRACKING ? "band" : "estimate doubtful");
    for (int i = 0; i <= ELLIPSE_POINTS; i++) {
        double angle = 2 * M_PI * i / ELLIPSE_POINTS;
        double u = ELLIPSE_SIGMAS * cos(angle), v = ELLIPSE_SIGMAS * sin(angle);
        chart_line_to(c, p->pos_m[0] + a * u, p->pos_m[axis] + b * u + d * v);
    }
    chart_path_end(c);
}

static void draw_peer(struct chart *c, uint32_t id, const struct trace_point *p, size_t axis)
{
    draw_ellipse(c, p, axis);
    chart_path_begin(c, "truth");
    chart_line_to(c, p->pos_m[0], p->pos_m[axis]);
    chart_line_to(c, p->truth_m[0], p->truth_m[axis]);
    chart_path_end(c);
    chart_path_begin(c, "truth spot");
    chart_dot(c, p->truth_m[0], p->truth_m[axis]);
    chart_path_end(c);
    chart_mark(c, p->state == PEER_TRACKING ? "head" : "head hollow", p->pos_m[0], p->pos_m[axis], id);
}

static void draw_view(struct chart *c, const struct review *review, double t_s, size_t axis)
{
    chart_begin(c, axis == 1 ? "The swarm from above" : "The swarm from the south");
    for (size_t i = 0; i < review->count; i++) {
        const struct trace_point *p = point_at(review, review->peers[i], t_s);
        fprintf(c->out, "<g class=\"p%zu\">", i % PEER_COLOURS);
        if (p)
            draw_peer(c, review->peers[i]->id, p, axis);
        fputs("</g>\n", c->out);
    }
    chart_mark(c, "head self", 0, 0, review->source->self_id);
    chart_end(c);
}

static double length_of(struct interval interval)
{
    return interval.high - interval.low;
}

void plot_swarm(FILE *out, const struct review *review)
{
    struct interval extent[3] = {0};
    find_extent(review, extent);
    double per_metre = WIDTH / fmax(length_of(extent[0]), fmax(length_of(extent[1]), length_of(extent[2])));
    struct chart above = {out,       WIDTH,     fmax(per_metre * length_of(extent[1]), HEIGHT_MIN),
                          extent[0], extent[1], .y_label = "north (m)"};
    struct chart side = {out,
                         WIDTH,
                         fmax(per_metre * length_of(extent[2]), HEIGHT_MIN),
                         extent[0],
                         extent[2],
                         "east (m)",
                         .y_label = "up (m)"};
    chart_square(&above);
    side.x = above.x;
    chart_square(&side);

    fputs("<div class=\"moments\">", out);
    for (size_t moment = 0; moment < MOMENTS; moment++) {
        double t_s = moment_s(review, moment);
        fprintf(out, "<div><h3>at %.0f s</h3>", t_s);
        draw_view(&above, review, t_s, 1);
        draw_view(&side, review, t_s, 2);
        fputs("</div>", out);
    }
    fputs("</div>\n", out);
}

/* The robot's own truth, from the trace that has most of it; NULL if there is none. */
static const struct peer_review *own_truth(const struct review *review)
{
    const struct peer_review *best = nullptr;
    size_t most = 0;
    for (size_t i = 0; i < review->count; i++) {
        size_t known = 0;
        for (size_t k = 0; k < review->peers[i]->count; k++)
            known += !isnan(review->peers[i]->trace[k].self_m[0]);
        best = known > most ? review->peers[i] : best;
        most = known > most ? known : most;
    }
    return best;
}

enum ground_path {
    PATH_OWN,
    PATH_TRUE,
    PATH_TRACKED
};

/* NaN where there is nothing to draw. */
static double over_ground(const struct trace_point *p, enum ground_path path, size_t axis)
{
    if (path == PATH_TRACKED)
        return p->state == PEER_TRACKING ? p->self_m[axis] + p->pos_m[axis] : NAN;
    return p->self_m[axis] + (path == PATH_TRUE ? p->truth_m[axis] : 0);
}

/* Also marks its end with the id. */
static void draw_ground_path(struct chart *c, const struct peer_review *peer, enum ground_path path,
                             uint32_t id)
{
    double last[2] = {NAN, NAN};
    chart_path_begin(c, path == PATH_TRUE ? "truth" : "estimate thin");
    for (const struct trace_point *p = peer->trace; p < peer->trace + peer->count; p++) {
        chart_line_to(c, over_ground(p, path, 0), over_ground(p, path, 1));
        for (size_t axis = 0; axis < 2 && c->pen_down; axis++)
            last[axis] = over_ground(p, path, axis);
    }
    chart_path_end(c);
    if (path != PATH_TRUE)
        chart_mark(c, "head", last[0], last[1], id);
}

void plot_ground_paths(FILE *out, const struct review *review)
{
    const struct peer_review *own = own_truth(review);
    struct chart c = {
        out,        GROUND_WIDTH,          GROUND_HEIGHT, {INFINITY, -INFINITY}, {INFINITY, -INFINITY},
        "east (m)", .y_label = "north (m)"};
    if (!own)
        return;
    for (size_t i = 0; i < review->count; i++)
        for (size_t k = 0; k < review->peers[i]->count; k++)
            for (enum ground_path path = PATH_OWN; path <= PATH_TRACKED; path++) {
                interval_include(&c.x, over_ground(&review->peers[i]->trace[k], path, 0));
                interval_include(&c.y, over_ground(&review->peers[i]->trace[k], path, 1));
            }
    c.x = interval_padded(c.x, 0.5);
    c.y = interval_padded(c.y, 0.5);
    chart_square(&c);
    fputs("<p>Over the ground: this robot's true path, and each tracking estimate added to it.</p>\n", out);
    chart_begin(&c, "Paths over the ground");
    for (size_t i = 0; i < review->count; i++) {
        fprintf(out, "<g class=\"p%zu\">", i % PEER_COLOURS);
        draw_ground_path(&c, review->peers[i], PATH_TRUE, review->peers[i]->id);
        draw_ground_path(&c, review->peers[i], PATH_TRACKED, review->peers[i]->id);
        fputs("</g>\n", out);
    }
    draw_ground_path(&c, own, PATH_OWN, review->source->self_id);
    chart_end(&c);
}
