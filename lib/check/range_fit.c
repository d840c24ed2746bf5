#include "check/range_fit.h"

#include "base/geometry.h"
#include "flight/fit.h"

#define POINTS_MIN 25
#define KNOWN_SHARE 0.7
#define STEADY_TERMS 3
#define TERMS 9

/* The points at which both paths are known, as columns. */
struct matched {
    size_t count;
    double t_s[WINDOW_POINTS_MAX], range_m[WINDOW_POINTS_MAX], apart_m[3][WINDOW_POINTS_MAX];
};

/* Orthonormal columns, by Gram-Schmidt. */
struct basis {
    size_t count, len;
    double columns[TERMS][WINDOW_POINTS_MAX];
};

static const struct range_fit no_fit = {NAN, NAN, NAN, NAN, NAN, NAN};

static bool match(const struct range_window *w, struct range_reading reading, struct matched *m)
{
    double complex turn = cexp(I * reading.turn_rad);
    m->count = 0;
    for (const struct range_point *p = w->points; p < w->points + w->count; p++) {
        double a[3], b[3];
        if (!path_position(w->paths[0], p->t_s + reading.late_s[0], a) ||
            !path_position(w->paths[1], p->t_s + reading.late_s[1], b))
            continue;
        m->apart_m[0][m->count] = creal(turn) * b[0] - cimag(turn) * b[1] - a[0];
        m->apart_m[1][m->count] = cimag(turn) * b[0] + creal(turn) * b[1] - a[1];
        m->apart_m[2][m->count] = b[2] - a[2];
        m->t_s[m->count] = p->t_s - w->points[w->count / 2].t_s;
        m->range_m[m->count++] = p->range_m;
    }
    return (double)m->count >= KNOWN_SHARE * (double)w->count;
}

static double dot(const double *a, const double *b, size_t len)
{
    double sum = 0;
    for (size_t i = 0; i < len; i++)
        sum += a[i] * b[i];
    return sum;
}

/* Leaves what the basis cannot explain. */
static void project_out(const struct basis *basis, double *column)
{
    for (size_t k = 0; k < basis->count; k++) {
        double share = dot(basis->columns[k], column, basis->len);
        for (size_t i = 0; i < basis->len; i++)
            column[i] -= share * basis->columns[k][i];
    }
}

/* Adds the product of two columns, unless the basis has it already. */
static void extend(struct basis *basis, const double *a, const double *b)
{
    double *column = basis->columns[basis->count];
    for (size_t i = 0; i < basis->len; i++)
        column[i] = a[i] * b[i];
    double before = dot(column, column, basis->len);
    project_out(basis, column);
    double after = dot(column, column, basis->len);
    if (!(after > 1e-12 * before))
        return;
    for (size_t i = 0; i < basis->len; i++)
        column[i] /= sqrt(after);
    basis->count++;
}

/* The largest root mean square in any direction is no more than this, and no less than 0.7 of it. */
static double spread_of(const struct matched *m)
{
    double power = 0;
    for (size_t k = 0; k < 3; k++)
        power += dot(m->apart_m[k], m->apart_m[k], m->count);
    return sqrt(power / (double)m->count);
}

/* With a start p, a drift v and the reckoned offset d, r^2 = |p + v t + d|^2, which is linear in 1, t, t^2,
 * d, t d and |d|^2. Each row is divided by 2 r, so that what is left over is in metres. */
struct range_fit range_fit_reckoned(const struct range_window *window, struct range_reading reading)
{
    struct matched m;
    if (!match(window, reading, &m) || m.count < POINTS_MIN)
        return no_fit;
    double ones[WINDOW_POINTS_MAX], weight[WINDOW_POINTS_MAX], timed[WINDOW_POINTS_MAX],
        rest[WINDOW_POINTS_MAX];
    double length2[WINDOW_POINTS_MAX] = {0}, count = (double)m.count;
    struct range_fit fit = {.range_m = sqrt(dot(m.range_m, m.range_m, m.count) / count)};
    for (size_t i = 0; i < m.count; i++) {
        ones[i] = 1;
        weight[i] = 1 / (2 * fmax(m.range_m[i], 0.3 * fit.range_m));
        timed[i] = weight[i] * m.t_s[i];
        rest[i] = weight[i] * square(m.range_m[i]);
    }
    struct basis basis = {.len = m.count};
    extend(&basis, ones, ones);
    extend(&basis, ones, m.t_s);
    for (size_t k = 0; k < 3; k++) {
        project_out(&basis, m.apart_m[k]);
        for (size_t i = 0; i < m.count; i++)
            length2[i] += square(m.apart_m[k][i]);
    }

    basis.count = 0;
    extend(&basis, weight, ones);
    extend(&basis, timed, ones);
    extend(&basis, timed, m.t_s);
    project_out(&basis, rest);
    fit.swing_m = sqrt(dot(rest, rest, m.count) / (count - STEADY_TERMS));
    for (size_t k = 0; k < 3; k++)
        extend(&basis, weight, m.apart_m[k]);
    for (size_t k = 0; k < 2; k++)
        extend(&basis, timed, m.apart_m[k]);
    extend(&basis, weight, length2);
    project_out(&basis, rest);
    fit.misfit_m = sqrt(dot(rest, rest, m.count) / (count - TERMS));
    fit.travel_m = spread_of(&m);
    fit.scale = fit.swing_m / fit.travel_m;
    return fit;
}

static double deviation(double *values, size_t count, double *middle)
{
    double spread;
    *middle = fit_median(values, count, &spread);
    return spread;
}

struct range_fit range_fit_true(const struct range_window *window, struct range_reading reading)
{
    struct matched m;
    if (!match(window, reading, &m) || m.count < POINTS_MIN / 3)
        return no_fit;
    double excess[WINDOW_POINTS_MAX], ratio[WINDOW_POINTS_MAX], distance[WINDOW_POINTS_MAX], middle;
    for (size_t i = 0; i < m.count; i++) {
        distance[i] = vec3_norm((double[]){m.apart_m[0][i], m.apart_m[1][i], m.apart_m[2][i]});
        excess[i] = m.range_m[i] - distance[i];
        ratio[i] = m.range_m[i] / distance[i];
    }
    struct range_fit fit;
    fit.misfit_m = deviation(excess, m.count, &fit.offset_m);
    fit.swing_m = deviation(m.range_m, m.count, &fit.range_m);
    fit.travel_m = deviation(distance, m.count, &middle);
    deviation(ratio, m.count, &fit.scale);
    return fit;
}
