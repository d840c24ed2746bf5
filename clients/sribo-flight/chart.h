/* Charts as inline SVG. Colours and strokes come from the page's style sheet, by class. */
#ifndef SRIBO_FLIGHT_CHART_H
#define SRIBO_FLIGHT_CHART_H

#include <stdio.h>

struct interval {
    double low, high;
};

/* Widens the interval to hold the value, unless that is not finite. */
void interval_include(struct interval *interval, double value);
/* With a margin of 8 % on each side, or of `least`. An empty interval, with low above high, counts as zero.
 */
struct interval interval_padded(struct interval interval, double least);

struct chart {
    FILE *out;
    double width, height; /* of the drawing area, in pixels; the axes lie outside it */
    struct interval x, y;
    const char *x_label, *y_label; /* an axis without a label gets no numbers */
    bool pen_down;
};

/* Draws the grid and the axes. What follows is clipped to the area, until chart_end(). */
void chart_begin(struct chart *chart, const char *description);
void chart_end(struct chart *chart);

/* Widens x or y, so that a metre is as long along both. */
void chart_square(struct chart *chart);
double chart_x(const struct chart *chart, double x);
double chart_y(const struct chart *chart, double y);

void chart_path_begin(struct chart *chart, const char *class);
/* A point that is not finite lifts the pen. */
void chart_line_to(struct chart *chart, double x, double y);
void chart_dot(struct chart *chart, double x, double y);
void chart_path_end(struct chart *chart);
/* A circle with a robot's id above it. */
void chart_mark(struct chart *chart, const char *class, double x, double y, unsigned id);

/* Any bytes at all, as text that is safe both between tags and in a quoted attribute. */
void html_text(FILE *out, const char *text);

#endif
