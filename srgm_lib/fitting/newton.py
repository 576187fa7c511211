"""Newton's method inside a box, for a few coordinates.

Each iteration costs one batched call of the objective. The algebra is done on plain floats, which at this size is
several times faster than NumPy's.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations
from operator import add, mul, sub
from typing import NamedTuple

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.models.declaration import STEP

TOLERANCE = 1e-4  # stop when the next step promises less than this
MOST_ITERATIONS = 300

Points = Floats | Sequence[Floats]  # a column of shape (count, 1) for each coordinate
Objective = Callable[[Points], Floats]  # gives one value for each point
Vector = list[float]
Matrix = list[Vector]


class Peak(NamedTuple):
    point: Vector
    value: float  # -inf if the objective was finite nowhere
    curvature: Matrix  # minus the Hessian


def maximise(
    objective: Objective,
    start: Vector,
    low: Sequence[float],
    high: Sequence[float],
    rival: float = -math.inf,
    rough: float = 0.0,
) -> Peak:
    """Climb from `start`, giving up once the value of a `rival` is clearly out of reach.

    A climb that presses against a bound stops once its next step promises less than `rough`.
    The objective must be defined up to STEP outside the box.
    """
    size = len(start)
    offsets, differences, rows = _stencil(size)
    point = trial = start
    value, radius, gain, length = -math.inf, 1.0, 0.0, 0.0
    slope: Vector = []
    curvature: Matrix = []
    for iteration in range(MOST_ITERATIONS):
        found = differences.dot(objective(list(map(add, offsets, trial)))).tolist()
        if found[0] > value and math.isfinite(sum(found)):
            if found[0] - value > gain / 2:
                radius = max(radius, 2 * length)
            point, value, (slope, *curvature) = trial, found[0], map(found.__getitem__, rows)
        elif not slope:
            return Peak(start, value, [])
        else:
            radius = min(radius, length) / 4
        plain = _plain_step(point, slope, curvature, low, high, radius)
        trial, gain = plain or _bounded_step(point, slope, curvature, low, high, radius)
        length = math.dist(point, trial)
        if gain < TOLERANCE:
            # So short a step is safe to take unseen, and it doubles the correct digits.
            return Peak(trial, value + gain, curvature) if length < 0.01 else Peak(point, value, curvature)
        if gain < rough and not plain and _presses(point, slope, curvature, low, high, trial):
            return Peak(trial, value + gain, curvature)
        if iteration >= 2 and value + 10 * gain < rival:
            break
    return Peak(point, value, curvature)


@cache
def _stencil(size: int) -> tuple[list[Floats], Floats, list[slice]]:
    """Where to evaluate; the matrix that turns that into value, slope and curvature; and the place of each row."""
    unit = np.eye(size)
    pairs = list(combinations(range(size), 2))
    arms = np.array([*unit, *(unit[i] + unit[j] for i, j in pairs)])
    pick = np.eye(1 + 2 * len(arms))
    centre, ahead, behind = pick[0], pick[1 : 1 + len(arms)], pick[1 + len(arms) :]
    bend = (2 * centre - ahead - behind) / STEP**2
    curvature = unit[:, :, None] * bend[:size]
    for arm, (i, j) in enumerate(pairs, size):
        curvature[i, j] = curvature[j, i] = (bend[arm] - bend[i] - bend[j]) / 2
    differences = np.vstack([centre, (ahead - behind)[:size] / (2 * STEP), *curvature])
    rows = [slice(1 + size * row, 1 + size * (row + 1)) for row in range(size + 1)]
    return list(STEP * np.vstack([np.zeros(size), arms, -arms]).T[:, :, None].copy()), differences, rows


def _plain_step(
    point: Vector, slope: Vector, curvature: Matrix, low: Sequence[float], high: Sequence[float], radius: float
) -> tuple[Vector, float] | None:
    """What `_bounded_step` gives in the usual case, only sooner: one or two coordinates, with no bound in the way."""
    if len(point) == 1:
        [x], [rise], [[bend]] = point, slope, curvature
        if abs(rise) < bend * radius and low[0] < x + rise / bend < high[0]:
            return [x + rise / bend], rise * rise / bend / 2
    elif len(point) == 2:
        (x, y), (rise_x, rise_y), ((xx, xy), (_, yy)) = point, slope, curvature
        determinant = xx * yy - xy * xy
        if xx > 0 and determinant > 0 and low[0] < x < high[0] and low[1] < y < high[1]:
            dx, dy = (rise_x * yy - rise_y * xy) / determinant, (rise_y * xx - rise_x * xy) / determinant
            if math.hypot(dx, dy) < radius and low[0] < x + dx < high[0] and low[1] < y + dy < high[1]:
                return [x + dx, y + dy], (rise_x * dx + rise_y * dy) / 2
    return None


def _bounded_step(
    point: Vector, slope: Vector, curvature: Matrix, low: Sequence[float], high: Sequence[float], radius: float
) -> tuple[Vector, float]:
    """The best point of the quadratic model, and its gain. A coordinate that meets its bound stays there."""
    point, slope, gain = point.copy(), slope.copy(), 0.0
    free = [i for i, rise in enumerate(slope) if (point[i] < high[i] if rise > 0 else point[i] > low[i])]
    while free:
        move, linear, square = [0.0] * len(point), 0.0, 0.0
        for bend, direction in _principal_axes(curvature, free):
            rise = 0.0
            for i, part in zip(free, direction, strict=True):
                rise += slope[i] * part
            distance = rise / bend if abs(rise) < bend * radius else math.copysign(radius, rise)
            linear += rise * distance
            square += bend * distance * distance
            for i, part in zip(free, direction, strict=True):
                move[i] += distance * part
        share, blocked = 1.0, None
        for i in free:
            room = (high[i] if move[i] > 0 else low[i]) - point[i]
            if abs(move[i]) * share > abs(room):
                share, blocked = room / move[i], i
        gain += share * (linear - share * square / 2)
        for i in free:
            point[i] += share * move[i]
        if blocked is None:
            break
        point[blocked] = high[blocked] if move[blocked] > 0 else low[blocked]
        free.remove(blocked)
        for i in free:
            slope[i] -= share * sum(bend * part for bend, part in zip(curvature[i], move, strict=True))
    return point, gain


def _presses(
    point: Vector, slope: Vector, curvature: Matrix, low: Sequence[float], high: Sequence[float], trial: Vector
) -> bool:
    """Whether the trial lies on a bound, beyond which the quadratic model still rises."""
    for i, x in enumerate(trial):
        if not low[i] < x < high[i]:
            rise = slope[i] - sum(map(mul, curvature[i], map(sub, trial, point)))
            return rise < 0 if x <= low[i] else rise > 0
    return False


def _principal_axes(curvature: Matrix, free: list[int]) -> Sequence[tuple[float, Sequence[float]]]:
    """The eigenvalues and eigenvectors among the free coordinates."""
    if len(free) == 1:
        return [(curvature[free[0]][free[0]], (1.0,))]
    if len(free) == 2:
        i, j = free
        mean, half_gap = (curvature[i][i] + curvature[j][j]) / 2, (curvature[i][i] - curvature[j][j]) / 2
        angle, spread = math.atan2(curvature[i][j], half_gap) / 2, math.hypot(curvature[i][j], half_gap)
        cos, sin = math.cos(angle), math.sin(angle)
        return [(mean + spread, (cos, sin)), (mean - spread, (-sin, cos))]
    values, vectors = np.linalg.eigh([[curvature[i][j] for j in free] for i in free])
    return list(zip(values.tolist(), vectors.T.tolist(), strict=True))
