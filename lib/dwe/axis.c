#include "dwe/axis.h"

#include <errno.h>
#include <lapacke.h>
#include <string.h>

/* Adds weight * M' T'T M, the cost of a residual that is the polynomial M alpha at every state. */
static void add_residual(struct dwe_axis *axis, const struct dwe_basis *basis, double weight,
                         double m[TERMS][2 * TERMS])
{
    for (int a = 0; a < 2 * TERMS; a++)
        for (int b = 0; b < 2 * TERMS; b++)
            for (int j = 0; j < TERMS; j++)
                for (int k = 0; k < TERMS; k++)
                    axis->normal[a][b] += weight * m[j][a] * basis->gram[j + k] * m[k][b];
}

/* For the residual now . x(i) + before . x(i - 1). */
static void add_term(struct dwe_axis *axis, const struct dwe_basis *basis, double weight, pair now,
                     pair before)
{
    double m[TERMS][2 * TERMS];
    for (int j = 0; j < TERMS; j++)
        for (int k = 0; k < TERMS; k++)
            for (int part = 0; part < 2; part++)
                m[j][part * TERMS + k] = (j == k ? now[part] : 0) + before[part] * basis->shift[j][k];
    add_residual(axis, basis, weight, m);
}

/* Row j of V [inverse, gain] = [I, X]. */
static void velocity_system(const struct dwe_axis *axis, union row rows[TERMS])
{
    memset(rows, 0, TERMS * sizeof(*rows));
    for (int j = 0; j < TERMS; j++) {
        memcpy(&rows[j].at[0], &axis->normal[TERMS + j][TERMS], TERMS * sizeof(double));
        rows[j].at[TERMS + j] = 1;
        memcpy(&rows[j].at[2 * TERMS], &axis->normal[TERMS + j][0], TERMS * sizeof(double));
    }
}

static void read_solution(const struct dwe_axis *axis, const union row rows[TERMS], struct elimination *out)
{
    for (int j = 0; j < TERMS; j++) {
        memcpy(out->inverse[j], &rows[j].at[TERMS], sizeof(out->inverse[j]));
        memcpy(out->gain[j], &rows[j].at[2 * TERMS], sizeof(out->gain[j]));
    }
    for (int j = 0; j < TERMS; j++)
        for (int k = j; k < TERMS; k++) {
            double sum = axis->normal[j][k];
            UNROLLED
            for (int i = 0; i < TERMS; i++)
                sum -= axis->normal[j][TERMS + i] * out->gain[i][k];
            out->reduced[j][k] = out->reduced[k][j] = sum;
        }
}

static int eliminate_once(struct dwe_axis *axis)
{
    union row rows[TERMS];
    velocity_system(axis, rows);
    int stride = 2 * ROW_PAIRS;
    if (LAPACKE_dposv(LAPACK_ROW_MAJOR, 'U', TERMS, 2 * TERMS, rows[0].at, stride, &rows[0].at[TERMS],
                      stride))
        return -EINVAL;
    read_solution(axis, rows, &axis->without_flow);
    return 0;
}

void dwe_axis_eliminate(const struct dwe_axis *axis, const pair flow[MOMENTS], struct elimination *out)
{
    union row rows[TERMS];
    velocity_system(axis, rows);
    for (int j = 0; j < TERMS; j++)
        for (int k = j; k < TERMS; k++)
            rows[j].at[k] += flow[j + k][0];
    solve_definite(rows, TERMS, 2 * TERMS);
    read_solution(axis, rows, out);
}

int dwe_axis_init(struct dwe_axis *axis, const struct dwe_params *params, int index,
                  const struct dwe_basis *basis)
{
    double dt = params->step_s;
    *axis = (struct dwe_axis){
        .sample_from_velocity = {dt, 1 - dt * params->drag_per_s[index]},
        .sample_from_accel = {dt * dt / 2, dt},
        .state_from_velocity = {0, 1},
        .prior_weight = {params->prior_weight[index], params->prior_weight[3 + index]},
        .process_weight = {params->process_weight[index], params->process_weight[3 + index]},
    };
    for (int i = 0; i < params->preintegration; i++)
        axis->state_from_velocity = axis_advance(axis, axis->state_from_velocity, 0);

    const pair none = {0, 0}, position = {1, 0}, velocity = {0, 1}, carried = axis->state_from_velocity;
    add_term(axis, basis, axis->prior_weight[0], none, position);
    add_term(axis, basis, axis->prior_weight[1], none, velocity);
    add_term(axis, basis, axis->process_weight[0], position, -(pair){1, carried[0]});
    add_term(axis, basis, axis->process_weight[1], velocity, -(pair){0, carried[1]});
    return eliminate_once(axis);
}
