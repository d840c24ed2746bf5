#include "clients/sribo-flight/source_plot.h"

#include "base/geometry.h"

#define ROW_HEIGHT 30.0
#define RATIO_HEIGHT 24.0
#define RATIO_MAX 2.0 /* a larger one is drawn as this */

struct row {
    struct chart *chart;
    const struct peer_review *peer;
    enum source_kind kind;
    double top;
};

static bool was_present(const struct peer_review *peer, enum source_kind kind)
{
    for (size_t i = 0; i < peer->count; i++)
        if (peer->trace[i].sources[kind].present)
            return true;
    return false;
}

/* A class of the style sheet, or NULL while all is well. */
static const char *trouble_at(const struct row *row, size_t index)
{
    static const char ignored[] = "ignored", blocked[] = "blocked";
    const struct trace_point *p = &row->peer->trace[index];
    if (p->sources[row->kind].present && !p->sources[row->kind].used)
        return ignored;
    return row->kind == SOURCE_RANGE && p->path_blocked ? blocked : nullptr;
}

static void draw_troubles(const struct row *row)
{
    const struct trace_point *trace = row->peer->trace;
    for (size_t begin = 0, end; begin < row->peer->count; begin = end) {
        const char *trouble = trouble_at(row, begin);
        for (end = begin + 1; end < row->peer->count && trouble_at(row, end) == trouble;)
            end++;
        if (!trouble)
            continue;
        double from_s = trace[begin > 0 ? begin - 1 : 0].t_s, to_s = trace[end - 1].t_s;
        double left = chart_x(row->chart, from_s), width = chart_x(row->chart, to_s) - left;
        fprintf(
            row->chart->out,
            "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" height=\"%g\"><title>%.1f to %.1f s: "
            "%s %s</title></rect>\n",
            trouble, left, row->top, fmax(width, 1), ROW_HEIGHT, from_s, to_s, source_kind_name(row->kind),
            trouble);
    }
}

/* The chart's y counts pixels up from its bottom. */
static double y_of(const struct row *row, double ratio)
{
    return row->chart->height - row->top - ROW_HEIGHT + RATIO_HEIGHT * clamp(ratio / RATIO_MAX, 0, 1);
}

static void draw_level(const struct row *row, const char *class, double ratio)
{
    struct chart *c = row->chart;
    chart_path_begin(c, class);
    chart_line_to(c, c->x.low, y_of(row, ratio));
    chart_line_to(c, c->x.high, y_of(row, ratio));
    chart_path_end(c);
}

static void draw_row(const struct row *row)
{
    struct chart *c = row->chart;
    draw_troubles(row);
    draw_level(row, "zero", 0);
    draw_level(row, "zero doubtful", 1);
    chart_path_begin(c, "estimate thin");
    for (size_t i = 0; i < row->peer->count; i++) {
        const struct trace_point *p = &row->peer->trace[i];
        const struct source_status *source = &p->sources[row->kind];
        bool known = source->present && !isnan(source->test_ratio);
        chart_line_to(c, p->t_s, known ? y_of(row, source->test_ratio) : NAN);
    }
    chart_path_end(c);
    fprintf(c->out, "<text class=\"label\" x=\"4\" y=\"%.1f\">%s</text>\n", row->top + 12,
            source_kind_name(row->kind));
}

void plot_sources(FILE *out, const struct review *review, const struct peer_review *peer)
{
    double height = 0;
    for (enum source_kind kind = 0; kind < SOURCE_KINDS; kind++)
        height += was_present(peer, kind) ? ROW_HEIGHT : 0;
    if (height == 0)
        return;
    fputs("<p>Each source's test ratio, from 0 to 2. Above the dotted line it is doubted. "
          "<span class=\"key ignored\">ignored</span> <span class=\"key blocked\">path blocked</span></p>",
          out);
    struct chart c = {out,         STRIP_WIDTH,          height, {0, fmax(review->duration_s, 1)},
                      {0, height}, .x_label = "time (s)"};
    struct row row = {.chart = &c, .peer = peer};
    chart_begin(&c, "Sources over time");
    for (row.kind = 0; row.kind < SOURCE_KINDS; row.kind++) {
        if (!was_present(peer, row.kind))
            continue;
        draw_row(&row);
        row.top += ROW_HEIGHT;
    }
    chart_end(&c);
}
