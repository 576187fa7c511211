"""The parameter values that the data leave plausible: the edge of their 90% region, and draws from inside it.

A point is a column of the search's coordinates, with a shift of ln m(end) beside it.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import numpy as np
from scipy.special import ndtri, xlogy

from srgm_lib.curves import named
from srgm_lib.data import Floats, increments
from srgm_lib.fitting.least_squares import Squares
from srgm_lib.fitting.likelihood import Likelihood, OfGaps
from srgm_lib.fitting.search import Search, Summit
from srgm_lib.models import CURVES
from srgm_lib.models.declaration import EDGE, STEP, Values

Z90 = float(ndtri(0.95))
Parameters = dict[str, Any]  # by name: numbers, or columns of shape (count, 1)

_RADII = np.array([0, 0.3, 0.9, 1.6, 2.4, 4, 8, 25])  # along each ray, in standard errors
_TURNS = np.linspace(-np.pi / 2, np.pi / 2, 13)  # ways to share the region's reach between the shape and the scale
_FLATTEST = 0.05  # curvature


class Region(ABC):
    def __init__(self, summit: Summit, search: Search, dispersion: float) -> None:
        self.model, self._peak, self._search, self._dispersion = summit.model, summit.peak, search, dispersion
        self._centre = np.array(summit.peak.point)[:, None]
        self._low = np.array(self.model.lows)[:, None]
        self._high = np.array(self.model.highs)[:, None]

    @abstractmethod
    def edge(self) -> Parameters:
        """Points all round the region. A quantity's 90% interval runs from its least to its greatest value on them."""

    @abstractmethod
    def draw(self, random: np.random.Generator, count: int) -> Parameters:
        """Points spread as the estimate's error is."""

    @property
    @abstractmethod
    def _total(self) -> float:
        """m(end) of the best curve."""

    def _parameters(self, points: Floats, shifts: Floats, limits: Sequence[str] = ()) -> Parameters:
        """The points' parameters, and after them what the parameters tend to at each of the limits."""
        points = np.concatenate([self._inside(points), *(self._centre for _ in limits)], axis=1)
        growths = np.exp(np.concatenate([shifts, np.zeros(len(limits))]))[:, None]
        values = self._values(points[:, :, None], growths)
        for row, limit in enumerate(limits, len(shifts)):
            for name, value in self.model.limits[limit].items():
                values[self.model.parameters.index(name)][row] = value
        return named(self.model, values)

    def _values(self, points: Floats, growths: Floats) -> Values:
        model, end = self.model, self._search.objective.end
        values = model.place(end, *points)
        return (self._total * growths / model.shape(np.array([end]), *values), *values) if model.scaled else values

    def _inside(self, points: Floats) -> Floats:
        inside: Floats = np.minimum(np.maximum(points, self._low), self._high)
        return inside


class LikelihoodRegion(Region):
    """Follows the likelihood itself along rays from the peak, since it is often far from a bell's shape."""

    def edge(self) -> Parameters:
        reach = self._peak.value - Z90**2 * self._dispersion / 2
        limits = [name for name in self.model.limits if self._search.best(CURVES[name]).peak.value > reach]
        directions, rays, shape_roots, scale_roots = _sphere(len(self._centre))
        return self._parameters(self._along(directions, rays, shape_roots), self._scale_shifts(scale_roots), limits)

    def draw(self, random: np.random.Generator, count: int) -> Parameters:
        normals = random.standard_normal((len(self._centre) + 1, count))
        lengths = np.linalg.norm(normals[1:], axis=0)
        rays = (_directions(len(self._centre)).T @ normals[1:]).argmax(axis=0)
        return self._parameters(self._along(normals[1:] / lengths, rays, lengths), self._scale_shifts(normals[0]))

    def _scale_shifts(self, roots: Floats) -> Floats:
        """Inverts the Poisson deviance 2n(e^x - 1 - x), by its series."""
        s = roots * np.sqrt(self._dispersion / self._likelihood.failures)
        shifts: Floats = s * (1 - s / 6 + s * s / 36)
        return shifts

    def _along(self, directions: Floats, rays: Any, roots: Floats) -> Floats:
        """The point in each direction at which the root of the deviance, as traced along the ray, has that value."""
        if not len(self._centre):
            return directions
        spread, traced = self._traced
        lanes = 100.0 * np.arange(len(traced))  # one interpolation serves all rays, each shifted to a lane of its own
        roots = np.minimum(roots, traced[rays, -1]) + lanes[rays]
        radii = np.interp(roots, (traced + lanes[:, None]).ravel(), np.tile(_RADII, len(traced)))
        points: Floats = self._centre + spread @ directions * radii
        return points

    @cached_property
    def _traced(self) -> tuple[Floats, Floats]:
        """The standard errors along the principal axes, and the root of the deviance at each ray's radii."""
        bends, axes = np.linalg.eigh(self._peak.curvature)
        spread = axes / np.sqrt(np.maximum(bends / self._dispersion, _FLATTEST))
        steps = (spread @ _directions(len(bends)))[:, :, None] * _RADII[1:]
        points = np.concatenate([self._centre, self._inside(self._centre + steps.reshape(len(bends), -1))], axis=1)
        falls = self._falls(points[:, :, None])
        roots = np.fmin(np.sqrt(np.maximum(2 * falls / self._dispersion, 0)), 50).reshape(-1, len(_RADII) - 1)
        roots = np.maximum.accumulate(np.concatenate([np.zeros((len(roots), 1)), roots], axis=1), axis=1)
        return spread, roots + 1e-9 * _RADII

    def _falls(self, points: Floats) -> Floats:
        """How far the log-likelihood falls from the first point to each of the others."""
        model, ends = self.model, self._likelihood.coarse_ends / self._likelihood.unit(self.model)
        means = model.shape(ends, *model.place(ends[-1], *points))
        if model.scaled:
            means = means * (self._likelihood.failures / means[:, -1:])
        totals = means[:, -1]
        means = np.maximum(increments(means), 1e-300)
        # The fitted curve stands in for the data, which costs the same whatever their size.
        falls: Floats = xlogy(means[0], means[0]).sum() - np.log(means[1:]) @ means[0] + totals[1:] - totals[0]
        return falls

    @property
    def _total(self) -> float:
        return self._likelihood.failures

    @property
    def _likelihood(self) -> Likelihood:
        assert isinstance(self._search.objective, Likelihood)
        return self._search.objective


class GapRegion(LikelihoodRegion):
    """That of a model of the gaps, whose likelihood does not follow from its curve."""

    def _values(self, points: Floats, growths: Floats) -> Values:
        assert isinstance(self._likelihood, OfGaps) and self.model.gaps
        # The search stops just short of an open end at 0, but the region may include it.
        ends_open = np.array([axis.open_end is not None and axis.open_end[0] == EDGE for axis in self.model.axes])
        points = np.where(ends_open[:, None, None] & (points <= EDGE), 0, points)
        return self._likelihood.columns_at(self.model.gaps, points, growths)

    def _falls(self, points: Floats) -> Floats:
        values = self._likelihood(self.model, points)
        falls: Floats = values[0] - values[1:]
        return falls


class SquaresRegion(Region):
    """A normal approximation. Errors in a running total persist, so the usual least-squares one is far too narrow."""

    def edge(self) -> Parameters:
        directions, _, shape_roots, scale_roots = _sphere(len(self._centre))
        moves = self._spread @ np.vstack([directions * shape_roots, scale_roots])
        points = self._centre + moves[:-1]
        return self._parameters(points, moves[-1], list(self.model.limits) if self._open(points) else [])

    def draw(self, random: np.random.Generator, count: int) -> Parameters:
        moves = self._spread @ random.standard_normal((len(self._centre) + 1, count))
        return self._parameters(self._centre + moves[:-1], moves[-1])

    @cached_property
    def _total(self) -> float:
        objective = self._search.objective
        scale, *values = objective.values_at(self.model, self._peak.point)
        return float(scale * self.model.shape(np.array([objective.end]), *values)[0])

    def _open(self, points: Floats) -> bool:
        return bool(((points < self._low) | (points > self._high)).any())

    @cached_property
    def _spread(self) -> Floats:
        """A root of the covariance of the coordinates and the scale's shift, when each increment is Poisson-like."""
        squares, size = self._search.objective, len(self._centre)
        assert isinstance(squares, Squares)
        points = self._centre + STEP * np.eye(size, size + 1, k=1)
        values = self.model.place(squares.end, *points[:, :, None])
        shapes = np.atleast_2d(self.model.shape(np.append(squares.times, squares.end), *values))
        curves = shapes[:, :-1] * (self._total / shapes[:, -1:])
        gradients = np.vstack([(curves[1:] - curves[0]) / STEP, curves[0]])
        response = np.linalg.pinv(gradients @ gradients.T, hermitian=True) @ gradients
        response = response[:, ::-1].cumsum(axis=1)[:, ::-1]  # an increment moves every later total
        covariance = response * (self._dispersion * np.abs(increments(curves[0]))) @ response.T
        spread: Floats = np.linalg.cholesky(covariance + np.eye(size + 1) * (1e-12 * covariance.trace() + 1e-30))
        return spread


def region(summit: Summit, search: Search, dispersion: float) -> Region:
    if isinstance(search.objective, Squares):
        return SquaresRegion(summit, search, dispersion)
    return (GapRegion if summit.model.gaps else LikelihoodRegion)(summit, search, dispersion)


@cache
def _sphere(size: int) -> tuple[Floats, Any, Floats, Floats]:
    """Points at the 90% distance: each one's direction, that ray's number, and its reach in shape and in scale."""
    directions = _directions(size)
    rays, turns = np.arange(directions.shape[1]).repeat(len(_TURNS)), np.tile(_TURNS, directions.shape[1])
    return directions[:, rays], rays, Z90 * np.cos(turns), Z90 * np.sin(turns)


@cache
def _directions(size: int) -> Floats:
    """Unit vectors spread evenly, with shape (size, count)."""
    if size < 2:
        return np.array([[-1.0, 1.0]])[:size]
    if size == 2:
        angles = np.arange(24) * np.pi / 12
        return np.array([np.cos(angles), np.sin(angles)])
    heights, angles = np.linspace(-1, 1, 72), np.arange(72) * np.pi * (3 - np.sqrt(5))
    return np.array([heights, *(np.sqrt(1 - heights**2) * [np.cos(angles), np.sin(angles)])])
