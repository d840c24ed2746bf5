/* Numbers and peers as text for people. Unknown is a dash. */
#ifndef SRIBO_SRIBOCTL_FORMAT_H
#define SRIBO_SRIBOCTL_FORMAT_H

#include "clients/sriboctl/view.h"

#define DEGREES_PER_RAD (180 / M_PI)

/* Returned by value, so that `number(x, 2).text` can stand among printf's arguments. */
struct word {
    char text[48];
};
struct line {
    char text[256];
};

struct word number(double value, int decimals);
/* The number and then its unit, such as " m", unless it is unknown. */
struct word quantity(double value, int decimals, const char *unit);
/* "42 s", "7 min 3 s" or "2 h 5 min". */
struct word duration(double seconds);
/* "imu flow height". */
struct word sensor_list(unsigned sensors);
/* The name of one bit of a `sensors` field; NULL if there is none. */
const char *sensor_name(unsigned bit);
/* "imu 100 Hz, attitude 50 Hz": what arrives, and what is wanted. */
struct line rate_list(const Sribo__Device *device);
/* The verdict on a row of the layout, in words. */
struct line layout_text(const struct layout_view *layout);

enum optional_columns {
    COLUMNS_HORIZONTAL = 1, /* the first two axes and sigma, which a map shows too */
    COLUMNS_LINK = 2        /* the rate of ranges and the loss of packets */
};

/* A table with one row for each peer. */
struct line peer_heading(enum sribo_frame frame, unsigned columns);
struct line peer_row(const struct peer_view *view, unsigned columns);
void print_peer_table(const struct swarm_view *swarm);

#endif
