/* Names the robots and anchors that are not where the layout says. The engine has judged each row. Also says
 * when the autopilot must do without a position. */
#include "daemon/diagnosis_parts.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#define NAMED_MAX 8 /* in one problem; further ones are counted */

struct row {
    uint32_t id;
    struct place_check check;
};

struct rows {
    size_t count;
    struct row rows[ENGINE_MAX_PEERS + 1];
};

/* All the rows with one verdict. */
struct group {
    size_t count;
    char names[NAMED_MAX * sizeof("4294967295 and 4294967295, ") + sizeof(" and 65 more")];
    double misfit_m;
};

/* A pair is named once, though both of its rows may tell of it. */
static bool is_named_by_partner(const struct rows *rows, const struct row *row)
{
    for (const struct row *other = rows->rows; other < row; other++)
        if (other->check.verdict == PLACE_SWAPPED && other->id == row->check.swapped_with &&
            other->check.swapped_with == row->id)
            return true;
    return false;
}

static struct group group_of(const struct rows *rows, enum place_verdict verdict)
{
    struct group group = {.misfit_m = NAN};
    size_t len = 0;
    for (const struct row *row = rows->rows; row < rows->rows + rows->count; row++) {
        if (row->check.verdict != verdict || (verdict == PLACE_SWAPPED && is_named_by_partner(rows, row)))
            continue;
        group.misfit_m = fmax(group.misfit_m, row->check.misfit_m);
        if (group.count++ >= NAMED_MAX)
            continue;
        len += (size_t)snprintf(group.names + len, sizeof(group.names) - len, "%s%" PRIu32, len ? ", " : "",
                                row->id);
        if (verdict == PLACE_SWAPPED)
            len += (size_t)snprintf(group.names + len, sizeof(group.names) - len, " and %" PRIu32,
                                    row->check.swapped_with);
    }
    if (group.count > NAMED_MAX)
        snprintf(group.names + len, sizeof(group.names) - len, " and %zu more", group.count - NAMED_MAX);
    return group;
}

static bool is_by_height(const struct readings *readings, const struct group *group)
{
    return readings->layout_fault == LAYOUT_FAULT_HEIGHT && isnan(group->misfit_m);
}

static void name_heights(struct problems *problems, const char *code, const struct group *group)
{
    WARN("layout", code,
         "z of %s %s does not fit the floor and the measured or declared heights, so the layout is not used "
         "there: correct z or the anchor's height, and start the robots on one level",
         group->count == 1 ? "id" : "ids", group->names);
}

static const char *refutation(enum layout_fault fault)
{
    if (fault == LAYOUT_FAULT_Z_DOWN)
        return "the heights show that the layout's z points down, as in north-east-down, so it is not used: "
               "x "
               "must point east, y north and z up";
    if (fault == LAYOUT_FAULT_Z_SIDEWAYS)
        return "the heights show that the layout's x or y is the vertical axis, so it is not used: x must "
               "point "
               "east, y north and z up";
    return "motion shows that the layout is turned or mirrored, so it is no longer used: x must point east "
           "and "
           "y north, as the robots' compasses have them";
}

static void name_misplaced(struct problems *problems, const struct group *group)
{
    char misfit[48] = "";
    if (isfinite(group->misfit_m))
        snprintf(misfit, sizeof(misfit), " (a range is %.1f m off)", group->misfit_m);
    bool one = group->count == 1;
    WARN("layout", "layout_misplaced",
         "%s %s %s not where the layout says%s, so %s not used: move %s there, or correct the layout on "
         "every robot",
         one ? "id" : "ids", group->names, one ? "is" : "are", misfit,
         one ? "its place is" : "their places are", one ? "it" : "them");
}

void diagnose_layout(struct problems *problems, const struct readings *readings)
{
    struct rows rows = {1, {{readings->config->engine.self_id, readings->engine.place}}};
    for (size_t i = 0; i < readings->peer_count; i++)
        rows.rows[rows.count++] = (struct row){readings->peers[i].id, readings->peers[i].place};

    struct group group = group_of(&rows, PLACE_SWAPPED);
    if (group.count > 0)
        WARN("layout", "layout_swapped",
             "ids %s stand in each other's places, which are not used: swap them back, or swap their rows of "
             "the layout on every robot",
             group.names);
    group = group_of(&rows, PLACE_WRONG);
    if (group.count > 0 && is_by_height(readings, &group))
        name_heights(problems, "layout_misplaced", &group);
    else if (group.count > 0)
        name_misplaced(problems, &group);
    group = group_of(&rows, PLACE_DISPUTED);
    if (group.count > 0 && is_by_height(readings, &group))
        name_heights(problems, "layout_disputed", &group);
    else if (group.count > 0)
        WARN("layout", "layout_disputed",
             "the ranges do not fit the places of ids %s, and cannot tell which is wrong, so none is used: "
             "measure them again, or add a robot or an anchor",
             group.names);
    if (group_of(&rows, PLACE_REFUTED).count > 0)
        WARN("layout", "layout_refuted", "%s", refutation(readings->layout_fault));
    /* In the air this is the normal result of a restart, and nothing can be done about it. */
    group = group_of(&rows, PLACE_LEFT);
    if (group.count > 0 && !readings->engine.airborne && !readings->config->engine.rover)
        WARN("layout", "layout_left",
             "%s %s moved, or was not seen standing at the start, so the layout is not used there: put it "
             "back in its place, and restart the daemons",
             group.count == 1 ? "id" : "each of ids", group.names);
}

void diagnose_position(struct problems *problems, const struct readings *readings)
{
    const struct position_sender_status *position = readings->position;
    if (!position || position->sending)
        return;
    enum severity severity = readings->engine.airborne ? SEVERITY_ERROR : SEVERITY_WARNING;
    if (isnan(position->horizontal_bound_m))
        problems_add(problems, severity, "position", "position_withheld",
                     "the autopilot is sent no position, as there is none: %s", position->reason);
    else
        problems_add(
            problems, severity, "position", "position_withheld",
            "the autopilot is sent no position, as its horizontal bound is %.1f m and must fall to %.1f m: "
            "have three or more anchors in reach, around the robot, or raise [autopilot] position_limit",
            position->horizontal_bound_m,
            POSITION_START_SHARE * readings->config->autopilot.position_limit_m);
}
