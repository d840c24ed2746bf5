#include "dwe/window.h"

#include <float.h>
#include <lapacke.h>
#include <string.h>

/* Keeps a position at the very origin, which has no direction, from dividing by zero. */
#define TINY_SQUARE_M2 1e-30

/* The ranges' part of the normal equations, in pairs: w p p' / |p|^2 and w r p / |p| at each slot. A measured
 * position q adds w I and w q. */
enum {
    XX_XY,
    XZ_YY,
    YZ_ZZ,
    RX_RY,
    RZ,
    RANGE_CHANNELS
};

/* The positions on which C is linearised, two slots to a pair. */
struct linearisation {
    pair at[3][DWE_WINDOW_MAX / 2];
};

struct axis_system {
    pair right[TERMS];
    const struct elimination *elimination;
    struct elimination with_flow;
};

int dwe_window_init(struct dwe_window *window, const struct dwe_params *params)
{
    window->length = params->window;
    dwe_basis_init(&window->basis, params->window);
    for (int a = 0; a < 3; a++) {
        int error = dwe_axis_init(&window->axes[a], params, a, &window->basis);
        if (error)
            return error;
    }
    return 0;
}

void dwe_window_start(struct dwe_window *window, const pair state[3])
{
    window->filled = 0;
    window->flow_age = window->length;
    for (int a = 0; a < 3; a++)
        window->reckoned[a][window->length % 2] = state[a];
}

static inline void slide(const struct dwe_window *window, struct series *series, pair newest)
{
    int slots = window->basis.slots;
    if (window->first == 0)
        memcpy(series->at, &series->at[slots], (size_t)slots * sizeof(pair));
    series->at[window->first + slots - 1] = newest;
    if (slots > window->length)
        series->at[window->first] = both(0);
}

static void store(struct dwe_window *window, const struct window_entry *entry)
{
    window->first = window->first + 1 < window->basis.slots ? window->first + 1 : 0;
    window->flow_age += window->flow_age < window->length;
    slide(window, &window->range, entry->range);
    slide(window, &window->position[0], entry->position[0]);
    slide(window, &window->position[1], entry->position[1]);
    for (int a = 0; a < 3; a++) {
        slide(window, &window->input[a], entry->input[a]);
        slide(window, &window->flow[a], entry->flow[a]);
        if (entry->flow[a][0] > 0)
            window->flow_age = 0;
    }
}

static void prior_from_reckoning(const struct dwe_window *window, int a, pair prior[TERMS], pair *positions)
{
    const pair *states = window->reckoned[a];
    basis_moments(&window->basis, states, TERMS, prior);
    for (int slot = 0; slot < window->basis.slots; slot += 2)
        positions[slot / 2] = (pair){states[slot + 1][0], states[slot + 2][0]};
}

/* The window has moved on by one, so what was solved at a slot is now the prior of the state before it. */
static void prior_from_solution(const struct dwe_window *window, int a, pair prior[TERMS], pair *positions)
{
    const struct dwe_basis *basis = &window->basis;
    basis_moments_of(basis, window->solution[a], prior);

    pair path[TERMS], t = {basis_time(basis, 1), basis_time(basis, 2)}, stride = both(2 * basis->spacing);
    UNROLLED
    for (int k = 0; k < TERMS; k++)
        path[k] = both(window->solution[a][k][0]);
    for (int i = 0, half = basis->slots / 2; i < half; i++, t += stride)
        positions[i] = basis_evaluate(path, t);
}

static void prepare_axis(const struct dwe_window *window, int a, pair predicted, pair *positions,
                         struct axis_system *system)
{
    const struct dwe_basis *basis = &window->basis;
    pair prior[TERMS], input[TERMS];
    if (window->filled == window->length)
        prior_from_reckoning(window, a, prior, positions);
    else
        prior_from_solution(window, a, prior, positions);
    positions[basis->slots / 2 - 1][1] = predicted[0];

    basis_moments(basis, &window->input[a].at[window->first], TERMS, input);
    axis_right_side(&window->axes[a], basis, prior, input, system->right);
    system->elimination = &window->axes[a].without_flow;
    if (window->flow_age == window->length)
        return;

    pair flow[MOMENTS];
    basis_moments(basis, &window->flow[a].at[window->first], MOMENTS, flow);
    for (int k = 0; k < TERMS; k++)
        system->right[k][1] += flow[k][1];
    dwe_axis_eliminate(&window->axes[a], flow, &system->with_flow);
    system->elimination = &system->with_flow;
}

/* Turns two quantities over two slots into two slots of a channel. */
static inline void interleave(pair a, pair b, pair out[2])
{
    out[0] = (pair){a[0], b[0]};
    out[1] = (pair){a[1], b[1]};
}

static void range_moments(const struct dwe_window *window, const struct linearisation *positions,
                          pair moments[RANGE_CHANNELS][MOMENTS])
{
    const pair *range = &window->range.at[window->first];
    pair channels[RANGE_CHANNELS][DWE_WINDOW_MAX];
    for (int slot = 0, slots = window->basis.slots; slot < slots; slot += 2) {
        pair x = positions->at[0][slot / 2], y = positions->at[1][slot / 2], z = positions->at[2][slot / 2];
        pair square = x * x + y * y + z * z + TINY_SQUARE_M2, inverse = 1 / square, measured[2];
        interleave(range[slot], range[slot + 1], measured);
        pair w = measured[0] * inverse, r = measured[1] * inverse * (pair){sqrt(square[0]), sqrt(square[1])};
        interleave(w * x * x, w * x * y, &channels[XX_XY][slot]);
        interleave(w * x * z, w * y * y, &channels[XZ_YY][slot]);
        interleave(w * y * z, w * z * z, &channels[YZ_ZZ][slot]);
        interleave(r * x, r * y, &channels[RX_RY][slot]);
        interleave(r * z, r * z, &channels[RZ][slot]);
    }
    for (int slot = 0; slot < window->basis.slots; slot++) {
        pair level = window->position[0].at[window->first + slot];
        pair height = window->position[1].at[window->first + slot];
        channels[XX_XY][slot] += (pair){height[1], 0};
        channels[XZ_YY][slot] += (pair){0, height[1]};
        channels[YZ_ZZ][slot] += (pair){0, height[1]};
        channels[RX_RY][slot] += level;
        channels[RZ][slot] += height;
    }
    for (int c = XX_XY; c <= YZ_ZZ; c++)
        basis_moments(&window->basis, channels[c], MOMENTS, moments[c]);
    for (int c = RX_RY; c <= RZ; c++)
        basis_moments(&window->basis, channels[c], TERMS, moments[c]);
}

/* Entry (i, j) of the reduced normal equations; column UNKNOWNS is the right-hand side. */
SPECIALISED double position_entry(const struct axis_system systems[3], pair ranges[RANGE_CHANNELS][MOMENTS],
                                  int i, int j)
{
    int a = i / TERMS, row = i % TERMS, b = j / TERMS, column = j % TERMS;
    const struct elimination *elimination = systems[a].elimination;
    if (j < i || j > UNKNOWNS)
        return 0;
    if (j < UNKNOWNS) {
        int product = a == 0 ? b : a + b + 1; /* counts xx, xy, xz, yy, yz, zz */
        double moment = ranges[product / 2][row + column][product % 2];
        return a == b ? moment + elimination->reduced[row][column] : moment;
    }
    double sum = systems[a].right[row][0];
    UNROLLED
    for (int k = 0; k < TERMS; k++)
        sum -= elimination->gain[k][row] * systems[a].right[k][1];
    return sum + ranges[RX_RY + a / 2][row][a % 2];
}

static void solve_positions(const struct axis_system systems[3], pair ranges[RANGE_CHANNELS][MOMENTS],
                            double out[UNKNOWNS])
{
    union row rows[UNKNOWNS + 1];
    UNROLLED
    for (int i = 0; i < UNKNOWNS; i++) {
        UNROLLED
        for (int j = i / 2; j < ROW_PAIRS; j++)
            rows[i].pairs[j] = (pair){position_entry(systems, ranges, i, 2 * j),
                                      position_entry(systems, ranges, i, 2 * j + 1)};
    }
    /* The upper triangle by rows is the lower one by columns, which LAPACK takes without a copy. With the
     * right side as one more row, the factor's last row is the forward substitution. */
    rows[UNKNOWNS].at[UNKNOWNS] = DBL_MAX;
    bool definite = LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', UNKNOWNS + 1, rows[0].at, 2 * ROW_PAIRS) == 0;
    UNROLLED
    for (int i = UNKNOWNS - 1; i >= 0; i--) {
        double sum = definite ? rows[i].at[UNKNOWNS] : NAN;
        UNROLLED
        for (int j = UNKNOWNS - 1; j > i; j--)
            sum -= rows[i].at[j] * out[j];
        out[i] = sum * (1 / rows[i].at[i]);
    }
}

static void recover_velocity(const struct axis_system *system, const double position[TERMS], pair out[TERMS])
{
    const struct elimination *elimination = system->elimination;
    for (int j = 0; j < TERMS; j++) {
        pair sum = both(0);
        UNROLLED
        for (int k = 0; k < TERMS; k++)
            sum += (pair){elimination->gain[j][k], elimination->inverse[j][k]} *
                   (pair){position[k], system->right[k][1]};
        out[j] = (pair){position[j], sum[1] - sum[0]};
    }
}

static void solve(struct dwe_window *window, pair state[3])
{
    struct linearisation positions;
    struct axis_system systems[3];
    for (int a = 0; a < 3; a++)
        prepare_axis(window, a, state[a], positions.at[a], &systems[a]);

    pair ranges[RANGE_CHANNELS][MOMENTS];
    double coefficients[UNKNOWNS];
    range_moments(window, &positions, ranges);
    solve_positions(systems, ranges, coefficients);

    pair newest = both(basis_time(&window->basis, window->basis.slots - 1));
    for (int a = 0; a < 3; a++) {
        recover_velocity(&systems[a], &coefficients[a * TERMS], window->solution[a]);
        state[a] = basis_evaluate(window->solution[a], newest);
    }
}

void dwe_window_push(struct dwe_window *window, const struct window_entry *entry, pair state[3])
{
    store(window, entry);
    if (window->filled <= window->length)
        window->filled++;
    if (window->filled <= window->length)
        for (int a = 0; a < 3; a++)
            window->reckoned[a][window->length % 2 + window->filled] = state[a];
    if (window->filled >= window->length)
        solve(window, state);
}
