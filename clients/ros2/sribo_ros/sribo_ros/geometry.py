"""Rotations and ellipsoids. Quaternions have w first."""
from __future__ import annotations

import math
from typing import Tuple

import numpy

from sribo._types import Matrix, Vector

Quaternion = Tuple[float, float, float, float]

CHI_SQUARE_95 = 7.815  # with three degrees of freedom
LEAST_DIAMETER = 0.02  # m; RViz refuses a scale of zero, which a known height gives


def about_vertical(yaw: float) -> Quaternion:
    return math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)


def yaw_of(attitude: Quaternion) -> float:
    """Where the body's forward axis points, anticlockwise from x."""
    w, x, y, z = attitude
    return math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)


def _quaternion(rotation: Matrix) -> Quaternion:
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = rotation
    # Row k is 4 q[k] q. The one with the largest diagonal element is far from zero.
    rows = ((1 + xx + yy + zz, zy - yz, xz - zx, yx - xy),
            (zy - yz, 1 + xx - yy - zz, xy + yx, xz + zx),
            (xz - zx, xy + yx, 1 - xx + yy - zz, yz + zy),
            (yx - xy, xz + zx, yz + zy, 1 - xx - yy + zz))
    row = rows[max(range(4), key=lambda k: rows[k][k])]
    w, x, y, z = (value / math.hypot(*row) for value in row)
    return w, x, y, z


def ellipsoid(covariance: Matrix) -> tuple[Vector, Quaternion]:
    """The diameters and the attitude of the ellipsoid that holds the true position with a probability of 95 %."""
    variances, axes = numpy.linalg.eigh(covariance)
    if numpy.linalg.det(axes) < 0:  # a mirror image is no rotation
        axes = -axes
    x, y, z = (max(2 * math.sqrt(CHI_SQUARE_95 * max(variance, 0)), LEAST_DIAMETER) for variance in variances)
    return (x, y, z), _quaternion(axes.tolist())
