/* Three-vectors, 3 x 3 matrices by rows, and Hamilton quaternions with w first. */
#ifndef SRIBO_BASE_GEOMETRY_H
#define SRIBO_BASE_GEOMETRY_H

#include <math.h>
#include <stddef.h>

static inline double square(double x)
{
    return x * x;
}

static inline double clamp(double x, double low, double high)
{
    return x < low ? low : x > high ? high : x;
}

/* The same angle within [-pi, pi]. */
static inline double wrap_angle(double rad)
{
    return fabs(rad) <= M_PI ? rad : remainder(rad, 2 * M_PI);
}

/* One step of a first-order filter. A tau_s that grows from zero makes it start as a plain mean. */
static inline void low_pass(double *mean, double value, double dt_s, double tau_s)
{
    *mean += (value - *mean) * dt_s / (dt_s + tau_s);
}

/* The logarithm of the sum of two numbers that are given as logarithms. */
static inline double log_add(double a, double b)
{
    return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

static inline bool all_finite(const double *v, size_t n)
{
    for (size_t i = 0; i < n; i++)
        if (!isfinite(v[i]))
            return false;
    return true;
}

static inline double vec3_dot(const double a[3], const double b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double vec3_norm(const double a[3])
{
    return sqrt(vec3_dot(a, a));
}

static inline double vec3_distance(const double a[3], const double b[3])
{
    return sqrt(square(a[0] - b[0]) + square(a[1] - b[1]) + square(a[2] - b[2]));
}

static inline double mat3_trace(const double m[9])
{
    return m[0] + m[4] + m[8];
}

/* Adds `weight` times a b'. */
static inline void mat3_add_product(double m[9], const double a[3], const double b[3], double weight)
{
    for (int i = 0; i < 3; i++)
        for (int j = 0; j < 3; j++)
            m[3 * i + j] += weight * (a[i] * b[j]);
}

static inline void mat3_add_outer(double m[9], const double v[3], double weight)
{
    mat3_add_product(m, v, v, weight);
}

static inline void mat3_add_diagonal(double m[9], double value)
{
    for (int k = 0; k < 9; k += 4)
        m[k] += value;
}

static inline void mat3_add_scaled(double m[9], const double other[9], double weight)
{
    for (int k = 0; k < 9; k++)
        m[k] += weight * other[k];
}

/* In everything below, `out` may be one of the inputs. */
void vec3_cross(const double a[3], const double b[3], double out[3]);
/* Turns v anticlockwise about the vertical. */
void vec3_turn(const double v[3], double rad, double out[3]);

void mat3_apply(const double m[9], const double v[3], double out[3]);
void mat3_apply_transposed(const double m[9], const double v[3], double out[3]);
/* `m` must be symmetric and positive definite. Returns its determinant. */
double mat3_invert(const double m[9], double out[9]);
/* v' inverse(cov) v, or NaN unless cov is positive definite. */
double mat3_mahalanobis(const double cov[9], const double v[3]);

void quat_multiply(const double a[4], const double b[4], double out[4]);
void quat_conjugate(const double q[4], double out[4]);
/* Scales q to length one and returns the length that it had; leaves a zero q alone. */
double quat_normalise(double q[4]);
void quat_rotate(const double q[4], const double v[3], double out[3]);
void quat_unrotate(const double q[4], const double v[3], double out[3]);
void quat_to_matrix(const double q[4], double m[9]);
void quat_from_rotvec(const double rotvec[3], double q[4]);
void quat_to_rotvec(const double q[4], double rotvec[3]);
/* Rz(yaw) Ry(pitch) Rx(roll). */
void quat_from_euler(double roll, double pitch, double yaw, double q[4]);
double quat_yaw(const double q[4]);

#endif
