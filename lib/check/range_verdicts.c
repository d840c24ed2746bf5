/* What the evidence of ranges.c is taken to show. */
#include "check/ranges.h"

#include "base/geometry.h"
#include "check/units.h"

#define ALL_NODES SIZE_MAX
#define LAG_MIN_S 0.7
#define MISFIT_MAX 0.25     /* of the swing, once the cause is undone */
#define TRUE_MISFIT_MAX 0.4 /* with the truth, less can fit by chance */
#define POINTS_MIN 20

/* A cause, and how well the searched windows that it concerns fit with it undone. */
struct finding {
    size_t node;
    double count, written, found; /* the last two are sums of logarithms */
    double lag_s, turn_rad;
};

static const char *other_side(const struct range_check *check)
{
    return check->against_truth ? "the truth" : "the robots' own motion";
}

/* `lag` is RANGE_LAGS for a turn. */
static struct finding weigh(const struct range_check *check, size_t node, size_t lag)
{
    struct finding f = {.node = node, .lag_s = lag < RANGE_LAGS ? range_lag_s(lag) : 0};
    for (const struct range_search *s = check->searches; s < check->searches + check->search_count; s++) {
        if (node != ALL_NODES && s->nodes[0] != node && s->nodes[1] != node)
            continue;
        size_t whose = node == ALL_NODES ? 2 : s->nodes[1] == node;
        f.count++;
        f.written += log(s->written);
        f.found += log((lag < RANGE_LAGS ? s->lagged[whose][lag] : s->turned) + 1e-3);
        f.turn_rad += lag < RANGE_LAGS ? 0 : (fabs(s->turn_rad) - f.turn_rad) / f.count;
    }
    return f;
}

/* With one pair, the ranges' clock and a robot's are the same thing, and the first is likelier. */
static struct finding best_cause(const struct range_check *check, const struct folder *folder)
{
    struct finding best = {.node = ALL_NODES};
    for (size_t i = 0; i <= folder->count; i++) {
        size_t node = i == 0 ? ALL_NODES : i - 1;
        double margin = best.node == ALL_NODES && i > 0 ? 1.05 : 1;
        for (size_t lag = 0; (i == 0 || folder_node_moves(&folder->nodes[node])) && lag <= RANGE_LAGS;
             lag++) {
            struct finding f = weigh(check, node, lag);
            if (f.written - f.found > margin * (best.written - best.found) && (i > 0 || lag < RANGE_LAGS)) {
                best = f;
                margin = 1;
            }
        }
    }
    return best;
}

/* Among so many readings, one fits a window or two by chance, so few windows must fit all the better. */
static bool explains(const struct range_check *check, struct finding f)
{
    return f.count > 0 && exp(f.found / f.count) < (check->against_truth ? TRUE_MISFIT_MAX : MISFIT_MAX) &&
           exp((f.found - f.written) / f.count) < 0.5 - 0.35 / f.count;
}

static bool wrong_clock_or_north(const struct range_check *check, struct folder *folder)
{
    struct finding f = best_cause(check, folder);
    if (!mostly_bad(f.node == ALL_NODES ? &check->all : &check->nodes[f.node]) || !explains(check, f) ||
        (fabs(f.lag_s) < LAG_MIN_S && f.turn_rad < M_PI / 4))
        return false;
    const char *verb = f.lag_s > 0 ? "taken from" : "added to";
    if (f.node == ALL_NODES)
        warnings_add(
            &folder->warnings, folder->paths[FILE_RANGE],
            "the ranges fit %s only if %.1f s is %s their t, so they are on another clock: correct t",
            other_side(check), fabs(f.lag_s), verb);
    else if (f.lag_s != 0)
        warnings_add(&folder->warnings, folder->path,
                     "the ranges fit %s only if %.1f s is %s t in the files of robot %u, so it is on another "
                     "clock: correct t",
                     other_side(check), fabs(f.lag_s), verb, folder->nodes[f.node].stated.id);
    else
        warnings_add(
            &folder->warnings, folder->path,
            "the ranges fit only if robot %u has another north than its peers: give --heading unknown",
            folder->nodes[f.node].stated.id);
    return true;
}

/* A reckoned path gives a lower bound, which is about two thirds of the scale. */
static bool wrong_unit(const struct range_check *check, struct folder *folder)
{
    double scale = exp(check->all.log_scale / check->all.sized);
    if (check->against_truth && check->all.displaced < 0.8 * check->all.fitted)
        scale = 1; /* a unit would show in every pair */
    if (scale < RANGE_SCALE_MAX && check->all.large >= fmax(2, 0.2 * check->all.sized))
        scale = exp(check->all.log_large / check->all.large);
    if (scale > RANGE_SCALE_MAX && (scale > 10 || !mostly_bad(&check->all) || check->against_truth))
        warnings_add(
            &folder->warnings, folder->paths[FILE_RANGE],
            "the ranges %s %g times as much as %s allows, so they look like %s: convert them to metres",
            check->against_truth ? "measure" : "change", rounded_scale(scale), other_side(check),
            unit_of_scale(check->against_truth ? scale : 1.5 * scale));
    else if (check->points > POINTS_MIN && check->leaps > check->points / 2)
        warnings_add(&folder->warnings, folder->paths[FILE_RANGE],
                     "most ranges leap by metres from one to the next, so they look like centimetres or "
                     "millimetres: convert them to metres");
    else if (check->against_truth && scale < 0.5)
        warnings_add(
            &folder->warnings, folder->path,
            "the truth's distances are %g times the ranges, so truth_ID.csv or anchors.csv looks like "
            "%s: convert it to metres",
            rounded_scale(1 / scale), unit_of_scale(1 / scale));
    else
        return false;
    return true;
}

/* The share of a node's windows that nothing explains. A radio that is only assumed to be an anchor gets less
 * benefit of the doubt. */
static double unexplained(const struct range_check *check, const struct folder *folder, size_t node)
{
    const struct range_tally *t = &check->nodes[node];
    struct finding f = weigh(check, node, RANGE_LAGS);
    bool assumed = folder->nodes[node].stated.kind == NODE_ANCHOR && !folder->paths[FILE_NODES];
    if (assumed && !check->against_truth && mostly_bad(t) && t->bad >= 2 &&
        exp(t->log_scale / t->sized) > RANGE_SCALE_MAX)
        return 2;
    bool gross = t->gross >= 2 && (assumed || check->against_truth || exp(f.written / f.count) > 0.7);
    return fmax(t->displaced / t->fitted, gross ? t->gross / t->measured : 0) + (assumed ? 0.01 : 0);
}

static bool wrong_node(const struct range_check *check, struct folder *folder)
{
    const struct folder_node *worst = nullptr;
    double most = 0.7;
    for (size_t i = 0; i < folder->count; i++) {
        double share = unexplained(check, folder, i);
        worst = share > most ? &folder->nodes[i] : worst;
        most = fmax(share, most);
    }
    if (worst && worst->stated.kind == NODE_ANCHOR && !check->against_truth)
        warnings_add(
            &folder->warnings, folder->paths[FILE_RANGE],
            "the ranges to %u do not fit a fixed anchor: if it moves, add its IMU or odometry file, and "
            "otherwise check the ids, the clock and the unit",
            worst->stated.id);
    else if (worst)
        warnings_add(&folder->warnings, folder->paths[FILE_RANGE],
                     "the ranges of %u do not fit %s: check the ids, the clocks and the units",
                     worst->stated.id, other_side(check));
    return worst != nullptr;
}

static bool wrong_odometry(const struct range_check *check, struct folder *folder)
{
    bool found = false;
    for (size_t i = 0; i < folder->count; i++)
        if (folder->nodes[i].paths[FILE_ODOMETRY] &&
            check->nodes[i].far_travel > 0.6 * check->nodes[i].fitted) {
            folder_doubt(
                folder, &folder->nodes[i], FILE_ODOMETRY,
                "the robot swerves much further than its ranges are long, so the odometry looks like "
                "centimetres or millimetres: convert it to metres");
            found = true;
        }
    return found;
}

void range_check_warn(const struct range_check *check, struct folder *folder)
{
    folder->ranges_doubted = wrong_odometry(check, folder) || wrong_clock_or_north(check, folder) ||
                             wrong_unit(check, folder) || wrong_node(check, folder);
}
