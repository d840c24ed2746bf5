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

void kalman_unpack(struct kalman *k, const double *packed)
{
    size_t stride = KALMAN_STRIDE(k->n);
    for (int i = 0; i < k->n; i++)
        memcpy(kalman_row(k, i), packed + PACKED_LEN(i), ((size_t)i + 1) * sizeof(double));
    memset(kalman_row(k, k->n), 0, (stride - (size_t)k->n) * stride * sizeof(double));
    mirror_lower_triangle(k);
    k->pending = 0;
}

void kalman_pack(const struct kalman *k, double *packed)
{
    for (int i = 0; i < k->n; i++)
        memcpy(packed + PACKED_LEN(i), kalman_row(k, i), ((size_t)i + 1) * sizeof(double));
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

void kalman_transform(struct kalman *k, void (*apply)(struct kalman *k, const void *context),
                      const void *context)
{
    apply(k, context);
    transpose(k);
    apply(k, context);
}

static inline void add_row(size_t q, quad *sum, double factor, const quad *row)
{
    for (size_t c = 0; c < q && factor != 0; c++)
        sum[c] += factor * row[c];
}

WIDE_IF_POSSIBLE static void mix(const struct kalman *k, quad *row, double keep, const struct terms *terms)
{
    size_t q = quads(k);
    for (size_t c = 0; c < q && keep == 0; c++)
        row[c] = (quad){0};
    for (size_t c = 0; c < q && keep != 0 && keep != 1; c++)
        row[c] *= keep;
    for (int t = 0; terms && t < terms->count; t++)
        add_row(q, row, terms->factor[t], row_of(k, terms->state[t]));
}

void kalman_mix_row(struct kalman *k, int row, double keep, const struct terms *terms)
{
    mix(k, row_of(k, row), keep, terms);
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

WIDE_IF_POSSIBLE static void take_out_pending(const struct kalman *k, const struct terms *terms, quad *cross)
{
    for (int m = 0; m < k->pending; m++)
        add_row(quads(k), cross, -terms_apply(terms, (const double *)gain_of(k, m)), gain_of(k, m));
}

double kalman_project(struct kalman *k, const struct terms *terms)
{
    if (k->pending == KALMAN_BATCH)
        kalman_commit(k);
    quad *cross = gain_of(k, k->pending);
    mix(k, cross, 0, terms);
    take_out_pending(k, terms, cross);
    return fmax(0, terms_apply(terms, (const double *)cross));
}

void kalman_update(struct kalman *k, double innovation, double variance)
{
    double *gain = (double *)gain_of(k, k->pending++), inverse = 1 / sqrt(variance);
    mix(k, (quad *)gain, inverse, NULL);
    for (int i = 0; i < k->n; i++)
        k->x[i] += gain[i] * (innovation * inverse);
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
