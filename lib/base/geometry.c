#include "base/geometry.h"

#include <string.h>

void vec3_cross(const double a[3], const double b[3], double out[3])
{
    double c[3] = {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
    memcpy(out, c, sizeof(c));
}

void vec3_turn(const double v[3], double rad, double out[3])
{
    double c = cos(rad), s = sin(rad);
    double r[3] = {c * v[0] - s * v[1], s * v[0] + c * v[1], v[2]};
    memcpy(out, r, sizeof(r));
}

void mat3_apply(const double m[9], const double v[3], double out[3])
{
    double r[3] = {vec3_dot(m, v), vec3_dot(m + 3, v), vec3_dot(m + 6, v)};
    memcpy(out, r, sizeof(r));
}

void mat3_apply_transposed(const double m[9], const double v[3], double out[3])
{
    double r[3];
    for (int i = 0; i < 3; i++)
        r[i] = m[i] * v[0] + m[3 + i] * v[1] + m[6 + i] * v[2];
    memcpy(out, r, sizeof(r));
}

double mat3_invert(const double m[9], double out[9])
{
    double cofactors[9];
    for (size_t row = 0; row < 3; row++)
        vec3_cross(m + 3 * ((row + 1) % 3), m + 3 * ((row + 2) % 3), cofactors + 3 * row);
    double determinant = vec3_dot(m, cofactors);
    for (int k = 0; k < 9; k++)
        out[k] = cofactors[k] / determinant;
    return determinant;
}

double mat3_mahalanobis(const double cov[9], const double v[3])
{
    /* L D L' by hand. */
    double d0 = cov[0], l10 = cov[3] / d0, l20 = cov[6] / d0;
    double d1 = cov[4] - l10 * l10 * d0, l21 = (cov[7] - l20 * l10 * d0) / d1;
    double d2 = cov[8] - l20 * l20 * d0 - l21 * l21 * d1;
    if (!(d0 > 0 && d1 > 0 && d2 > 0))
        return NAN;
    double y1 = v[1] - l10 * v[0], y2 = v[2] - l20 * v[0] - l21 * y1;
    return v[0] * v[0] / d0 + y1 * y1 / d1 + y2 * y2 / d2;
}

void quat_multiply(const double a[4], const double b[4], double out[4])
{
    double r[4] = {
        a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
        a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
        a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
        a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0],
    };
    memcpy(out, r, sizeof(r));
}

void quat_conjugate(const double q[4], double out[4])
{
    out[0] = q[0];
    for (int i = 1; i < 4; i++)
        out[i] = -q[i];
}

double quat_normalise(double q[4])
{
    double length = sqrt(q[0] * q[0] + vec3_dot(q + 1, q + 1));
    for (int i = 0; i < 4 && length > 0; i++)
        q[i] /= length;
    return length;
}

void quat_to_matrix(const double q[4], double m[9])
{
    double w = q[0], x = q[1], y = q[2], z = q[3];
    m[0] = 1 - 2 * (y * y + z * z);
    m[1] = 2 * (x * y - w * z);
    m[2] = 2 * (x * z + w * y);
    m[3] = 2 * (x * y + w * z);
    m[4] = 1 - 2 * (x * x + z * z);
    m[5] = 2 * (y * z - w * x);
    m[6] = 2 * (x * z - w * y);
    m[7] = 2 * (y * z + w * x);
    m[8] = 1 - 2 * (x * x + y * y);
}

void quat_rotate(const double q[4], const double v[3], double out[3])
{
    double m[9];
    quat_to_matrix(q, m);
    mat3_apply(m, v, out);
}

void quat_unrotate(const double q[4], const double v[3], double out[3])
{
    double m[9];
    quat_to_matrix(q, m);
    mat3_apply_transposed(m, v, out);
}

void quat_from_rotvec(const double rotvec[3], double q[4])
{
    double angle = vec3_norm(rotvec);
    double scale = angle < 1e-8 ? 0.5 : sin(angle / 2) / angle;
    q[0] = cos(angle / 2);
    for (int i = 0; i < 3; i++)
        q[i + 1] = scale * rotvec[i];
}

void quat_to_rotvec(const double q[4], double rotvec[3])
{
    double sine = vec3_norm(q + 1);
    double scale = copysign(sine < 1e-8 ? 2 : 2 * atan2(sine, fabs(q[0])) / sine, q[0]);
    for (int i = 0; i < 3; i++)
        rotvec[i] = scale * q[i + 1];
}

void quat_from_euler(double roll, double pitch, double yaw, double q[4])
{
    double about_x[4] = {cos(roll / 2), sin(roll / 2), 0, 0};
    double about_y[4] = {cos(pitch / 2), 0, sin(pitch / 2), 0};
    double about_z[4] = {cos(yaw / 2), 0, 0, sin(yaw / 2)};
    quat_multiply(about_z, about_y, q);
    quat_multiply(q, about_x, q);
}

double quat_yaw(const double q[4])
{
    return atan2(2 * (q[0] * q[3] + q[1] * q[2]), 1 - 2 * (q[2] * q[2] + q[3] * q[3]));
}
