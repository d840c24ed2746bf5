#include "clients/sriboctl/format.h"

#include <ctype.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/units.h"

#define APPEND(to, ...) append((to).text, sizeof((to).text), __VA_ARGS__)

[[gnu::format(printf, 3, 4)]]
static void append(char *text, size_t size, const char *format, ...)
{
    size_t used = strlen(text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text + used, size - used, format, arguments);
    va_end(arguments);
}

struct word quantity(double value, int decimals, const char *unit)
{
    struct word word = {""};
    if (!isfinite(value))
        APPEND(word, "-");
    else /* a minus before zeros says nothing */
        APPEND(word, "%.*f%s", decimals, fabs(value) < 0.5 * pow(10, -decimals) ? 0.0 : value, unit);
    return word;
}

struct word number(double value, int decimals)
{
    return quantity(value, decimals, "");
}

struct word duration(double seconds)
{
    struct word word = {""};
    double minutes = floor(seconds / 60);
    if (minutes >= 60)
        APPEND(word, "%.0f h %.0f min", floor(minutes / 60), fmod(minutes, 60));
    else if (minutes >= 1)
        APPEND(word, "%.0f min %.0f s", minutes, floor(fmod(seconds, 60)));
    else
        word = quantity(floor(seconds), 0, " s");
    return word;
}

const char *sensor_name(unsigned bit)
{
    static const char *const names[] = {"imu", "flow", "height", "baro", "velocity", "odometry"};
    return bit < ARRAY_LEN(names) ? names[bit] : nullptr;
}

struct word sensor_list(unsigned sensors)
{
    struct word word = {""};
    for (unsigned bit = 0; sensor_name(bit); bit++)
        if (sensors & 1U << bit)
            APPEND(word, "%s%s", word.text[0] ? " " : "", sensor_name(bit));
    return word.text[0] ? word : (struct word){"none"};
}

struct line layout_text(const struct layout_view *layout)
{
    static const char *const texts[] = {
        [SRIBO_LAYOUT_NONE] = "no row",
        [SRIBO_LAYOUT_UNCHECKED] = "not checked yet",
        [SRIBO_LAYOUT_CONFIRMED] = "confirmed by the ranges",
        [SRIBO_LAYOUT_LEFT] = "not used: it was not seen standing at its start",
        [SRIBO_LAYOUT_WRONG] = "not used: it stands somewhere else",
        [SRIBO_LAYOUT_SWAPPED] = "not used: it stands in the place of",
        [SRIBO_LAYOUT_DISPUTED] = "not used: this row or another is wrong",
        [SRIBO_LAYOUT_REFUTED] = "not used: the whole layout is turned or mirrored",
    };
    struct line line = {""};
    APPEND(line, "%s", (unsigned)layout->verdict < ARRAY_LEN(texts) ? texts[layout->verdict] : "unknown");
    if (layout->verdict == SRIBO_LAYOUT_SWAPPED)
        APPEND(line, " %" PRIu32, layout->swapped_with);
    if (isfinite(layout->misfit_m))
        APPEND(line, "; ranges differ by up to %s", quantity(layout->misfit_m, 2, " m").text);
    return line;
}

/* Only what the user can mend. */
static const char *layout_note(enum sribo_layout verdict)
{
    switch (verdict) {
    case SRIBO_LAYOUT_WRONG:
        return "misplaced in the layout";
    case SRIBO_LAYOUT_SWAPPED:
        return "swapped in the layout";
    case SRIBO_LAYOUT_DISPUTED:
        return "layout in doubt";
    case SRIBO_LAYOUT_REFUTED:
        return "layout turned or mirrored";
    default:
        return "";
    }
}

struct line rate_list(const Sribo__Device *device)
{
    struct line line = {""};
    for (size_t i = 0; i < device->n_rates; i++) {
        const Sribo__Rate *rate = device->rates[i];
        if (rate->rate > 0 || rate->wanted > 0)
            APPEND(line, "%s%s %s", line.text[0] ? ", " : "", rate->name,
                   quantity(rate->rate, 0, " Hz").text);
        if (rate->rate < rate->wanted)
            APPEND(line, " (%.0f wanted)", rate->wanted);
    }
    return line.text[0] ? line : (struct line){"no samples"};
}

struct line peer_heading(enum sribo_frame frame, unsigned columns)
{
    struct line line = {""};
    APPEND(line, "%5s %-10s %6s", "id", "state", "range");
    for (size_t axis = columns & COLUMNS_HORIZONTAL ? 0 : 2; axis < 3; axis++)
        APPEND(line, " %7s", axis_name(frame, axis));
    if (columns & COLUMNS_HORIZONTAL)
        APPEND(line, " %6s", "sigma");
    APPEND(line, " %6s%s  %s", "bound", columns & COLUMNS_LINK ? "  Hz loss" : "", "note");
    for (char *c = line.text; *c; c++)
        *c = (char)toupper((unsigned char)*c);
    return line;
}

struct line peer_row(const struct peer_view *view, unsigned columns)
{
    const struct sribo_peer *peer = &view->peer;
    struct line line = {""};
    APPEND(line, "%5" PRIu32 " %-10s %6s", peer->id, sribo_state_name(peer->state),
           number(peer->range_m, 2).text);
    for (size_t axis = columns & COLUMNS_HORIZONTAL ? 0 : 2; axis < 3; axis++)
        APPEND(line, " %7s", number(peer->position_m[axis], 2).text);
    if (columns & COLUMNS_HORIZONTAL)
        APPEND(line, " %6s", number(peer_sigma(peer), 2).text);
    APPEND(line, " %6s", number(peer->bound_m, 2).text);
    if (columns & COLUMNS_LINK)
        APPEND(line, " %3s %4s", number(view->range_rate_hz, 0).text,
               quantity(100 * view->packet_loss, 0, "%").text);
    const char *notes[] = {peer->anchor ? "anchor" : "", peer->reason_text,
                           view->path_blocked ? "path blocked" : "", layout_note(peer->layout)};
    for (size_t i = 0, shown = 0; i < ARRAY_LEN(notes); i++)
        if (*notes[i])
            APPEND(line, "%s%s", shown++ ? "; " : "  ", notes[i]);
    return line;
}

void print_peer_table(const struct swarm_view *swarm)
{
    if (swarm->count == 0) {
        puts("No peers have been heard; `sriboctl doctor` may tell why.");
        return;
    }
    puts(peer_heading(swarm->frame, COLUMNS_HORIZONTAL).text);
    for (size_t i = 0; i < swarm->count; i++)
        puts(peer_row(&swarm->peers[i], COLUMNS_HORIZONTAL).text);
}
