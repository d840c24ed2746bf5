#include "base/kalman.h"

#include <math.h>
#include <string.h>

/* These loops are most of the estimator's time. They add in the same order at any vector width, so the clone
 * that is picked at run time changes no result. */
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WIDE_IF_POSSIBLE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE_IF_POSSIBLE
#endif

/* Rows are padded with zeros to a whole number of these. */
typedef double quad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double)), may_alias));
typedef float packed_quad __attribute__((vector_size(4 * sizeof(float)), aligned(sizeof(float)), may_alias));

static inline size_t quads(const struct kalman *k)
{
    return KALMAN_STRIDE(k->n) / 4;
}

static inline quad *row_of(const struct kalman *k, int row)
{
    return (quad *)kalman_row(k, row);
}

/* A pending measurement's covariance with every state, over its innovation's standard deviation. */
static inline quad *gain_of(const struct kalman *k, int measurement)
{
    return row_of(k, (int)KALMAN_STRIDE(k->n) + KALMAN_SPARE_ROWS + measurement);
}

/* Copies the 4 x 4 block at `from` to `to`, transposed. They may be the same. */
static inline void transpose_block(quad *to, size_t to_step, const quad *from, size_t step)
{
    quad a = from[0], b = from[step], c = from[2 * step], d = from[3 * step];
    to[0] = (quad){a[0], b[0], c[0], d[0]};
    to[to_step] = (quad){a[1], b[1], c[1], d[1]};
    to[2 * to_step] = (quad){a[2], b[2], c[2], d[2]};
    to[3 * to_step] = (quad){a[3], b[3], c[3], d[3]};
}

WIDE_IF_POSSIBLE static void mirror_lower_triangle(struct kalman *k)
{
    size_t q = quads(k);
    quad *p = row_of(k, 0);
    for (size_t i = 0; i < q; i++) {
        for (size_t j = 0; j < i; j++)
            transpose_block(p + 4 * j * q + i, q, p + 4 * i * q + j, q);
        double *diagonal = (double *)(p + 4 * i * q + i);
        for (size_t r = 1; r < 4; r++)
            for (size_t c = 0; c < r; c++)
                diagonal[c * 4 * q + r] = diagonal[r * 4 * q + c];
    }
}

WIDE_IF_POSSIBLE static void transpose(struct kalman *k)
{
    size_t q = quads(k);
    quad *p = row_of(k, 0);
    for (size_t i = 0; i < q; i++) {
        for (size_t j = 0; j < i; j++) {
            quad *below = p + 4 * i * q + j, *above = p + 4 * j * q + i;
            const quad kept[4] = {above[0], above[q], above[2 * q], above[3 * q]};
            transpose_block(above, q, below, q);
            transpose_block(below, q, kept, 1);
        }
        transpose_block(p + 4 * i * q + i, q, p + 4 * i * q + i, q);
    }
}

WIDE_IF_POSSIBLE static void widen(const struct kalman *k, const float *packed)
{
    for (int i = 0; i < k->n; i++) {
        double *row = kalman_row(k, i);
        int j = 0;
        for (; j + 3 <= i; j += 4, packed += 4)
            *(quad *)(row + j) = __builtin_convertvector(*(const packed_quad *)packed, quad);
        for (; j <= i; j++)
            row[j] = *packed++;
    }
}

WIDE_IF_POSSIBLE static void narrow(const struct kalman *k, float *packed)
{
    for (int i = 0; i < k->n; i++) {
        const double *row = kalman_row(k, i);
        int j = 0;
        for (; j + 3 <= i; j += 4, packed += 4)
            *(packed_quad *)packed = __builtin_convertvector(*(const quad *)(row + j), packed_quad);
        for (; j <= i; j++)
            *packed++ = (float)row[j];
    }
}

void kalman_unpack(struct kalman *k, const float *packed)
{
    size_t stride = KALMAN_STRIDE(k->n);
    widen(k, packed);
    memset(kalman_row(k, k->n), 0, (stride - (size_t)k->n) * stride * sizeof(double));
    mirror_lower_triangle(k);
    k->pending = 0;
}

void kalman_pack(const struct kalman *k, float *packed)
{
    narrow(k, packed);
}

void kalman_restart(struct kalman *k, int state, double mean, double variance)
{
    for (int i = 0; i < k->n; i++)
        kalman_row(k, state)[i] = kalman_row(k, i)[state] = 0;
    kalman_row(k, state)[state] = variance;
    k->x[state] = mean;
}

void kalman_add_noise(struct kalman *k, const struct terms *terms, double variance)
{
    for (int i = 0; i < terms->count; i++)
        for (int j = 0; j < terms->count; j++)
            kalman_row(k, terms->state[i])[terms->state[j]] +=
                variance * (terms->factor[i] * terms->factor[j]);
}

void kalman_add_noise_along(struct kalman *k, const double *direction, double variance)
{
    for (int i = 0; i < k->n; i++)
        for (int j = 0; j < k->n; j++)
            kalman_row(k, i)[j] += variance * (direction[i] * direction[j]);
}

void kalman_transform(struct kalman *k, void (*apply)(struct kalman *k, const void *context),
                      const void *context)
{
    apply(k, context);
    transpose(k);
    apply(k, context);
}

/* Rows with their factors. None is zero. */
struct row_sum {
    int count;
    const quad *rows[1 + TERMS_MAX + KALMAN_BATCH];
    double factors[1 + TERMS_MAX + KALMAN_BATCH];
};

static inline void add_row(struct row_sum *sum, const quad *row, double factor)
{
    if (factor == 0)
        return;
    sum->rows[sum->count] = row;
    sum->factors[sum->count++] = factor;
}

static inline void add_terms(struct row_sum *sum, const struct kalman *k, const struct terms *terms)
{
    for (int t = 0; t < terms->count; t++)
        add_row(sum, row_of(k, terms->state[t]), terms->factor[t]);
}

/* `out` may be one of the rows. Four sums run side by side, so that none waits for the last addition. */
WIDE_IF_POSSIBLE static void sum_rows(size_t q, const struct row_sum *sum, quad *out)
{
    size_t at = 0;
    for (; at + 4 <= q; at += 4) {
        quad a = {}, b = {}, c = {}, d = {};
        for (int r = 0; r < sum->count; r++) {
            const quad *row = sum->rows[r] + at;
            a += sum->factors[r] * row[0];
            b += sum->factors[r] * row[1];
            c += sum->factors[r] * row[2];
            d += sum->factors[r] * row[3];
        }
        out[at] = a;
        out[at + 1] = b;
        out[at + 2] = c;
        out[at + 3] = d;
    }
    for (; at < q; at++) {
        quad a = {};
        for (int r = 0; r < sum->count; r++)
            a += sum->factors[r] * sum->rows[r][at];
        out[at] = a;
    }
}

void kalman_mix_row(struct kalman *k, int row, double keep, const struct terms *terms)
{
    struct row_sum sum;
    sum.count = 0;
    add_row(&sum, row_of(k, row), keep);
    add_terms(&sum, k, terms);
    if (keep != 1 || sum.count > 1)
        sum_rows(quads(k), &sum, row_of(k, row));
}

WIDE_IF_POSSIBLE static void turn(size_t q, quad *a, quad *b, double cosine, double sine)
{
    for (size_t c = 0; c < q; c++) {
        quad was = a[c];
        a[c] = cosine * was - sine * b[c];
        b[c] = sine * was + cosine * b[c];
    }
}

void kalman_turn_rows(struct kalman *k, int first, double cosine, double sine)
{
    turn(quads(k), row_of(k, first), row_of(k, first + 1), cosine, sine);
}

double kalman_project(struct kalman *k, const struct terms *terms)
{
    if (k->pending == KALMAN_BATCH)
        kalman_commit(k);
    quad *cross = gain_of(k, k->pending);
    struct row_sum sum;
    sum.count = 0;
    add_terms(&sum, k, terms);
    for (int m = 0; m < k->pending; m++)
        add_row(&sum, gain_of(k, m), -terms_apply(terms, (const double *)gain_of(k, m)));
    sum_rows(quads(k), &sum, cross);
    return fmax(0, terms_apply(terms, (const double *)cross));
}

/* The mean is not padded as the rows are. */
WIDE_IF_POSSIBLE static void correct_mean(struct kalman *k, quad *gain, double inverse, double normalised)
{
    for (size_t c = 0; c < quads(k); c++)
        gain[c] *= inverse;
    int i = 0;
    for (; i + 4 <= k->n; i += 4)
        *(quad *)(k->x + i) += gain[i / 4] * normalised;
    for (; i < k->n; i++)
        k->x[i] += ((const double *)gain)[i] * normalised;
}

void kalman_update(struct kalman *k, double innovation, double variance)
{
    double inverse = 1 / sqrt(variance);
    correct_mean(k, gain_of(k, k->pending++), inverse, innovation * inverse);
}

WIDE_IF_POSSIBLE static void subtract_gains(struct kalman *k)
{
    size_t q = quads(k);
    quad *p = row_of(k, 0);
    const quad *gains = gain_of(k, 0);
    for (size_t i = 0; i < q; i++) {
        for (size_t j = 0; j <= i; j++) {
            quad *block = p + 4 * i * q + j, a = block[0], b = block[q], c = block[2 * q], d = block[3 * q];
            for (size_t m = 0; m < (size_t)k->pending; m++) {
                const double *left = (const double *)(gains + m * q + i);
                quad right = gains[m * q + j];
                a -= left[0] * right;
                b -= left[1] * right;
                c -= left[2] * right;
                d -= left[3] * right;
            }
            block[0] = a;
            block[q] = b;
            block[2 * q] = c;
            block[3 * q] = d;
        }
    }
}

void kalman_commit(struct kalman *k)
{
    subtract_gains(k);
    mirror_lower_triangle(k);
    k->pending = 0;
}
