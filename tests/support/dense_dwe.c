#include "tests/support/dense_dwe.h"

#include <cblas.h>
#include <lapacke.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define AT(m, row, column) ((m).at[(size_t)(row) * (size_t)(m).columns + (size_t)(column)])

struct matrix {
    int rows, columns;
    double *at;
};

struct dense_dwe {
    struct dwe_params params;
    int d, n, outputs; /* dimensions, and the sizes of one state and of one y */
    int samples;       /* since the first guess */
    struct matrix a, b, now;
    struct matrix e_x, e_theta, t, w, theta, x;
    struct matrix e_t, weighted, w_t, target, alpha;
};

static struct matrix zeros(int rows, int columns)
{
    struct matrix m = {rows, columns, calloc((size_t)rows * (size_t)columns, sizeof(double))};
    if (!m.at)
        abort();
    return m;
}

static struct matrix identity(int size)
{
    struct matrix m = zeros(size, size);
    for (int i = 0; i < size; i++)
        AT(m, i, i) = 1;
    return m;
}

/* out = op(a) b */
static void multiply(enum CBLAS_TRANSPOSE op, struct matrix a, struct matrix b, struct matrix out)
{
    if (b.columns == 1)
        cblas_dgemv(CblasRowMajor, op, a.rows, a.columns, 1, a.at, a.columns, b.at, 1, 0, out.at, 1);
    else
        cblas_dgemm(CblasRowMajor, op, CblasNoTrans, out.rows, out.columns, b.rows, 1, a.at, a.columns, b.at,
                    b.columns, 0, out.at, out.columns);
}

/* Writes scale * A^power * m into `into`, at (row, column). */
static void place(const struct dense_dwe *dense, struct matrix into, int row, int column, double scale,
                  int power, struct matrix m)
{
    struct matrix product = zeros(m.rows, m.columns), next = zeros(m.rows, m.columns);
    size_t size = (size_t)m.rows * (size_t)m.columns * sizeof(double);
    memcpy(product.at, m.at, size);
    for (int i = 0; i < power; i++) {
        multiply(CblasNoTrans, dense->a, product, next);
        memcpy(product.at, next.at, size);
    }
    for (int i = 0; i < m.rows; i++)
        for (int j = 0; j < m.columns; j++)
            AT(into, row + i, column + j) = scale * AT(product, i, j);
    free(product.at);
    free(next.at);
}

static void build_model(struct dense_dwe *dense)
{
    int d = dense->d;
    double dt = dense->params.step_s;
    dense->a = identity(dense->n);
    dense->b = zeros(dense->n, d);
    for (int i = 0; i < d; i++) {
        AT(dense->a, i, d + i) = dt;
        AT(dense->a, d + i, d + i) -= dt * dense->params.drag_per_s[i];
        AT(dense->b, i, i) = dt * dt / 2;
        AT(dense->b, d + i, i) = dt;
    }
}

/* Where entry i of a state of 2d lies in the six of the interface. */
static int of_six(const struct dense_dwe *dense, int i)
{
    return i / dense->d * 3 + i % dense->d;
}

/* All of E_x, E_theta and W but the entries of C and R. */
static void build_cost(struct dense_dwe *dense)
{
    int n = dense->n, d = dense->d, k_w = dense->params.window, ell = dense->params.preintegration;
    struct matrix unit = identity(n);
    for (int i = 0; i < k_w; i++) {
        int prior = n * i, process = n * (k_w + i), output = 2 * n * k_w + dense->outputs * i;
        place(dense, dense->e_x, prior, n * i, 1, 0, unit);
        place(dense, dense->e_theta, prior, n * i, 1, 0, unit);
        place(dense, dense->e_x, process, n * i, -1, ell, unit);
        place(dense, dense->e_x, process, n * (i + 1), 1, 0, unit);
        for (int j = 1; j <= ell; j++)
            place(dense, dense->e_theta, process, n * k_w + d * (ell * i + j - 1), 1, ell - j, dense->b);
        for (int j = 0; j < dense->outputs; j++)
            AT(dense->e_theta, output + j, (n + d * ell) * k_w + dense->outputs * i + j) = 1;
        for (int j = 1; j < dense->outputs; j++)
            AT(dense->e_x, output + j, n * (i + 1) + d + j - 1) = 1;
        for (int j = 0; j < n; j++) {
            dense->w.at[prior + j] = dense->params.prior_weight[of_six(dense, j)];
            dense->w.at[process + j] = dense->params.process_weight[of_six(dense, j)];
        }
    }
    free(unit.at);
}

static void build_polynomials(struct dense_dwe *dense)
{
    double interval_s = dense->params.step_s * dense->params.preintegration;
    for (int i = 0; i <= dense->params.window; i++)
        for (int j = 0; j < dense->n; j++)
            for (int k = 0; k <= DWE_ORDER; k++)
                AT(dense->t, dense->n * i + j, (DWE_ORDER + 1) * j + k) = pow(i * interval_s, k);
}

static void allocate(struct dense_dwe *dense)
{
    int k_w = dense->params.window, n = dense->n, unknowns = n * (DWE_ORDER + 1);
    int rows = (2 * n + dense->outputs) * k_w, states = n * (k_w + 1);
    int known = (n + dense->d * dense->params.preintegration + dense->outputs) * k_w;
    dense->now = zeros(n, 1);
    dense->e_x = zeros(rows, states);
    dense->e_theta = zeros(rows, known);
    dense->t = zeros(states, unknowns);
    dense->w = zeros(rows, 1);
    dense->theta = zeros(known, 1);
    dense->x = zeros(states, 1);
    dense->e_t = zeros(rows, unknowns);
    dense->weighted = zeros(rows, unknowns);
    dense->w_t = zeros(unknowns, unknowns);
    dense->target = zeros(rows, 1);
    dense->alpha = zeros(unknowns, 1);
}

/* Drops the first `count` of `size` values and appends as many. */
static void append(double *values, int size, const double *newest, int count)
{
    memmove(values, values + count, (size_t)(size - count) * sizeof(double));
    memcpy(values + size - count, newest, (size_t)count * sizeof(double));
}

struct dense_dwe *dense_dwe_new(const struct dwe_params *params, bool with_flow, const double guess[6])
{
    struct dense_dwe *dense = calloc(1, sizeof(*dense));
    if (!dense)
        abort();
    dense->params = *params;
    dense->d = params->dimensions;
    dense->n = 2 * dense->d;
    dense->outputs = with_flow ? 1 + dense->d : 1;
    allocate(dense);
    build_model(dense);
    build_cost(dense);
    build_polynomials(dense);
    for (int i = 0; i < dense->n; i++)
        dense->now.at[i] = guess[of_six(dense, i)];
    append(dense->x.at, dense->x.rows, dense->now.at, dense->n);
    return dense;
}

void dense_dwe_free(struct dense_dwe *dense)
{
    struct matrix all[] = {dense->a,   dense->b,        dense->now, dense->e_x,   dense->e_theta,
                           dense->t,   dense->w,        dense->x,   dense->theta, dense->alpha,
                           dense->e_t, dense->weighted, dense->w_t, dense->target};
    for (size_t i = 0; i < sizeof(all) / sizeof(all[0]); i++)
        free(all[i].at);
    free(dense);
}

static void predict(struct dense_dwe *dense, const double *u)
{
    double next[6];
    multiply(CblasNoTrans, dense->a, dense->now, (struct matrix){dense->n, 1, next});
    for (int i = 0; i < dense->n; i++)
        dense->now.at[i] = next[i] + cblas_ddot(dense->d, &AT(dense->b, i, 0), 1, u, 1);
    int k_w = dense->params.window;
    append(&dense->theta.at[dense->n * k_w], dense->d * dense->params.preintegration * k_w, u, dense->d);
}

static void append_measurements(struct dense_dwe *dense, const struct paper_sample *sample)
{
    int size = dense->outputs * dense->params.window;
    for (int j = 0; j < dense->outputs; j++) {
        double y = j ? sample->flow_mps[j - 1] : sample->range_m;
        double weight = j ? sample->flow_weight[j - 1] : sample->range_weight;
        if (isnan(y))
            y = weight = 0;
        append(&dense->theta.at[dense->theta.rows - size], size, &y, 1);
        append(&dense->w.at[dense->w.rows - size], size, &weight, 1);
    }
}

/* x holds the prior and, last, the prediction. */
static void linearise(struct dense_dwe *dense)
{
    int n = dense->n, k_w = dense->params.window;
    memcpy(dense->theta.at, dense->x.at, (size_t)n * (size_t)k_w * sizeof(double));
    for (int i = 1; i <= k_w; i++) {
        const double *p = &dense->x.at[n * i];
        double length = cblas_dnrm2(dense->d, p, 1);
        for (int j = 0; j < dense->d; j++)
            AT(dense->e_x, 2 * n * k_w + dense->outputs * (i - 1), n * i + j) = p[j] / length;
    }
}

/* alpha = (E_T' W E_T)^-1 E_T' W E_theta theta, and x = T alpha. */
static void solve(struct dense_dwe *dense)
{
    multiply(CblasNoTrans, dense->e_x, dense->t, dense->e_t);
    for (int i = 0; i < dense->e_t.rows; i++)
        for (int j = 0; j < dense->e_t.columns; j++)
            AT(dense->weighted, i, j) = dense->w.at[i] * AT(dense->e_t, i, j);
    multiply(CblasTrans, dense->weighted, dense->e_t, dense->w_t);
    multiply(CblasNoTrans, dense->e_theta, dense->theta, dense->target);
    multiply(CblasTrans, dense->weighted, dense->target, dense->alpha);
    int size = dense->alpha.rows;
    if (LAPACKE_dposv_work(LAPACK_COL_MAJOR, 'L', size, 1, dense->w_t.at, size, dense->alpha.at, size))
        abort();
    multiply(CblasNoTrans, dense->t, dense->alpha, dense->x);
    memcpy(dense->now.at, &dense->x.at[dense->x.rows - dense->n], (size_t)dense->n * sizeof(double));
}

void dense_dwe_update(struct dense_dwe *dense, const struct paper_sample *sample, double state[6])
{
    int ell = dense->params.preintegration;
    predict(dense, sample->accel_mps2);
    if (++dense->samples % ell == 0) {
        append(dense->x.at, dense->x.rows, dense->now.at, dense->n);
        append_measurements(dense, sample);
        if (dense->samples / ell >= dense->params.window) {
            linearise(dense);
            solve(dense);
        }
    }
    memset(state, 0, 6 * sizeof(double));
    for (int i = 0; i < dense->n; i++)
        state[of_six(dense, i)] = dense->now.at[i];
}
