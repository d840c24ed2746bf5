#include "clients/sribo-flight/chart.h"

#include "base/geometry.h"

#include <string.h>

#define LEFT 52
#define TOP 7
#define RIGHT 12
#define BOTTOM 36
#define FAR 5000 /* pixels; anything beyond is as invisible, and costs only digits */

void interval_include(struct interval *interval, double value)
{
    if (isfinite(value))
        *interval = (struct interval){fmin(interval->low, value), fmax(interval->high, value)};
}

struct interval interval_padded(struct interval interval, double least)
{
    if (interval.low > interval.high)
        interval = (struct interval){0, 0};
    double margin = fmax(0.08 * (interval.high - interval.low), least);
    return (struct interval){interval.low - margin, interval.high + margin};
}

double chart_x(const struct chart *c, double x)
{
    return clamp(c->width * (x - c->x.low) / (c->x.high - c->x.low), -FAR, FAR);
}

double chart_y(const struct chart *c, double y)
{
    return clamp(c->height * (c->y.high - y) / (c->y.high - c->y.low), -FAR, FAR);
}

static struct interval centred(struct interval around, double length)
{
    double middle = (around.low + around.high) / 2;
    return (struct interval){middle - length / 2, middle + length / 2};
}

void chart_square(struct chart *c)
{
    double per_pixel = fmax((c->x.high - c->x.low) / c->width, (c->y.high - c->y.low) / c->height);
    c->x = centred(c->x, per_pixel * c->width);
    c->y = centred(c->y, per_pixel * c->height);
}

/* The least of 1, 2 and 5 times a power of ten that is no less than `least`. */
static double round_step(double least)
{
    double power = pow(10, floor(log10(least)));
    return power * (least <= power ? 1 : least <= 2 * power ? 2 : least <= 5 * power ? 5 : 10);
}

static void draw_x_axis(const struct chart *c)
{
    double step = round_step((c->x.high - c->x.low) * 45 / c->width), first = ceil(c->x.low / step);
    for (int i = 0; i < 50 && (first + i) * step <= c->x.high; i++) {
        double value = (first + i) * step, x = LEFT + chart_x(c, value);
        fprintf(c->out, "<path class=\"grid\" d=\"M%.1f %dv%g\"/>", x, TOP, c->height);
        if (c->x_label)
            fprintf(c->out, "<text x=\"%.1f\" y=\"%g\">%g</text>", x, TOP + c->height + 15, value);
    }
    if (c->x_label)
        fprintf(c->out, "<text x=\"%g\" y=\"%g\">%s</text>", LEFT + c->width / 2, TOP + c->height + 31,
                c->x_label);
}

static void draw_y_axis(const struct chart *c)
{
    double apart = c->height > 320 ? 45 : c->height > 100 ? 25 : 15;
    double step = round_step((c->y.high - c->y.low) * apart / c->height), first = ceil(c->y.low / step);
    for (int i = 0; i < 50 && (first + i) * step <= c->y.high; i++) {
        double value = (first + i) * step, y = TOP + chart_y(c, value);
        fprintf(c->out,
                "<path class=\"%s\" d=\"M%d %.1fh%g\"/><text class=\"end\" x=\"%d\" y=\"%.1f\">%g</text>",
                value == 0 && c->height <= 150 ? "zero" : "grid", LEFT, y, c->width, LEFT - 6, y + 4, value);
    }
    fprintf(c->out, "<text transform=\"translate(12 %g)rotate(-90)\">%s</text>", TOP + c->height / 2,
            c->y_label);
}

void chart_begin(struct chart *c, const char *description)
{
    fprintf(c->out, "<svg class=\"chart\" role=\"img\" aria-label=\"%s\" viewBox=\"0 0 %g %g\">", description,
            LEFT + c->width + RIGHT, TOP + c->height + (c->x_label ? BOTTOM : TOP));
    fprintf(c->out, "<rect class=\"area\" x=\"%d\" y=\"%d\" width=\"%g\" height=\"%g\"/>", LEFT, TOP,
            c->width, c->height);
    draw_x_axis(c);
    if (c->y_label)
        draw_y_axis(c);
    fprintf(c->out, "\n<svg x=\"%d\" y=\"%d\" width=\"%g\" height=\"%g\"%s>\n", LEFT, TOP, c->width,
            c->height, c->y_label ? "" : " overflow=\"visible\" class=\"rows\"");
}

void chart_end(struct chart *c)
{
    fputs("</svg></svg>\n", c->out);
}

void chart_path_begin(struct chart *c, const char *class)
{
    fprintf(c->out, "<path class=\"%s\" d=\"", class);
    c->pen_down = false;
}

void chart_line_to(struct chart *c, double x, double y)
{
    bool visible = isfinite(x) && isfinite(y);
    if (visible)
        fprintf(c->out, "%c%.1f %.1f", c->pen_down ? ' ' : 'M', chart_x(c, x), chart_y(c, y));
    c->pen_down = visible;
}

void chart_dot(struct chart *c, double x, double y)
{
    if (isfinite(x) && isfinite(y))
        fprintf(c->out, "M%.1f %.1fh0", chart_x(c, x), chart_y(c, y));
}

void chart_path_end(struct chart *c)
{
    fputs("\"/>\n", c->out);
}

void chart_mark(struct chart *c, const char *class, double x, double y, unsigned id)
{
    if (isfinite(x) && isfinite(y))
        fprintf(c->out,
                "<circle class=\"%s\" cx=\"%.1f\" cy=\"%.1f\" r=\"4\"/><text class=\"name\" x=\"%.1f\" "
                "y=\"%.1f\">%u</text>",
                class, chart_x(c, x), chart_y(c, y), chart_x(c, x), chart_y(c, y) - 8, id);
}

/* The length of the UTF-8 sequence at `text`, or 0 if it is not one. */
static size_t sequence_len(const unsigned char *text)
{
    size_t len = *text >= 0xf5 ? 0 : *text >= 0xf0 ? 4 : *text >= 0xe0 ? 3 : *text >= 0xc2 ? 2 : *text < 0x80;
    for (size_t i = 1; i < len; i++)
        if ((text[i] & 0xc0) != 0x80)
            return 0;
    return len;
}

void html_text(FILE *out, const char *text)
{
    for (const unsigned char *at = (const unsigned char *)text; *at;) {
        size_t len = *at < ' ' ? 0 : sequence_len(at);
        if (len == 0)
            fputs("&#xfffd;", out);
        else if (strchr("&<>\"'", *at))
            fprintf(out, "&#%d;", *at);
        else
            fwrite(at, 1, len, out);
        at += len ? len : 1;
    }
}
