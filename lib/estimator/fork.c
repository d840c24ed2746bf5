#include "estimator/fork.h"

#include "base/geometry.h"

#define RECENT_ROWS 25
#define CROSSING_TILT 0.4 /* the path has to have come so near to the mirror */
#define TOUCHING_TILT 0.05
#define CLEAR_TILT 0.1 /* and to have left it so far */

static double along(const float pos[3], const double normal[3])
{
    return pos[0] * normal[0] + pos[1] * normal[1] + pos[2] * normal[2];
}

/* Across the main axis of the recent changes of the relative velocity. */
static void upright_normal(const struct hypothesis *h, int member, int64_t first, int64_t end,
                           double normal[3])
{
    double xx_less_yy = 0, xy = 0;
    for (int64_t row = end - RECENT_ROWS > first ? end - RECENT_ROWS : first; row + 4 < end; row++) {
        const float *a = hypothesis_path(h, row)[member], *b = hypothesis_path(h, row + 2)[member],
                    *c = hypothesis_path(h, row + 4)[member];
        double x = a[0] - 2 * b[0] + c[0], y = a[1] - 2 * b[1] + c[1];
        xx_less_yy += x * x - y * y;
        xy += x * y;
    }
    double axis_rad = atan2(2 * xy, xx_less_yy) / 2;
    normal[0] = -sin(axis_rad);
    normal[1] = cos(axis_rad);
    normal[2] = 0;
}

/* The sine of the angle between a position and the mirror. */
static double tilt(const float pos[3], const double normal[3])
{
    return fabs(along(pos, normal)) / (0.5 + point_norm(pos));
}

bool fork_leader(struct bank *bank, int member, bool level)
{
    const struct window *w = &bank->window;
    const struct hypothesis *leader = bank->hypotheses[0];
    int64_t first = window_clip(w, leader->seeds[member].row), crossing = w->end - 1;
    double normal[3] = {0, 0, 1}, least = CROSSING_TILT;
    if (!level)
        upright_normal(leader, member, first, w->end, normal);
    for (int64_t row = first; row < w->end; row++) {
        double here = tilt(hypothesis_path(leader, row)[member], normal);
        if (here < fmax(least, TOUCHING_TILT)) {
            least = here;
            crossing = row;
        }
    }
    if (crossing >= w->end - 2 || tilt(hypothesis_path(leader, w->end - 1)[member], normal) < CLEAR_TILT)
        return false;
    struct hypothesis *h = bank_branch(bank);
    for (int64_t row = crossing; h && row < w->end; row++) {
        for (int m = 1; m < w->members; m++) {
            float *pos = hypothesis_path(h, row)[m];
            double twice = 2 * along(pos, normal);
            for (int k = 0; k < 3 && (m == member || w->members <= 3); k++)
                pos[k] -= (float)(twice * normal[k]);
        }
    }
    return h;
}
