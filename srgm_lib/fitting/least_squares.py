"""Least squares on cumulative failures or cumulative effort."""

import numpy as np

from srgm_lib.data import Floats
from srgm_lib.fitting.newton import Points, Vector
from srgm_lib.fitting.starts import grid
from srgm_lib.models import CURVES
from srgm_lib.models.declaration import Model, Values

_PRECISION = 1e5  # scales the objective so that the search's tolerance is a billionth of the sum of squares
_ROUGH_POINTS = 24
_MOST_POINTS = 5000


class Squares:
    """Minus the sum of squared errors, as an objective like the likelihood."""

    def __init__(self, times: Floats, totals: Floats) -> None:
        self.end = float(times[-1])
        if len(times) > _MOST_POINTS:  # the means of short runs of points have the same best curve
            cuts = np.linspace(0, len(times), _MOST_POINTS + 1).astype(int)
            times, totals = (np.add.reduceat(each, cuts[:-1]) / np.diff(cuts) for each in (times, totals))
        self.times, self.totals = times, totals
        self._shares = times / self.end  # the search is then the same in any unit of time
        self._target = totals / totals[-1]
        self._target /= np.linalg.norm(self._target)

    def __call__(self, model: Model, point: Points) -> Floats:
        return _closeness(model.shape(self._shares, *model.place(1.0, *point)), self._target)

    def scale(self, model: Model, values: Values) -> Floats:
        """The best scale for the shape."""
        shape = model.shape(self.times, *values)
        top = shape[..., -1:]
        shape = shape / top
        scale: Floats = (shape @ self.totals / np.vecdot(shape, shape))[..., None] / top
        return scale

    def values_at(self, model: Model, point: Vector) -> Values:
        """The parameters at a point, with the best scale for it."""
        values = model.place(self.end, *point)
        return self.scale(model, values)[0], *values

    def contenders(self, model: Model, clearance: float | None) -> list[Model]:
        return [CURVES[name] for name in model.limits]

    def starts(self, model: Model) -> list[Vector]:
        some = slice((len(self.times) - 1) % (step := len(self.times) // _ROUGH_POINTS + 1), None, step)
        shapes = model.shape(self._shares[some], *model.place(1.0, *grid(model)[:, :, None]))
        scores = _closeness(shapes, self._target[some])
        return [grid(model)[:, np.where(np.isnan(scores), -np.inf, scores).argmax()].tolist()]


def _closeness(shapes: Floats, target: Floats) -> Floats:
    shapes = shapes / shapes[..., -1:]
    errors = target - shapes * (shapes @ target / np.vecdot(shapes, shapes))[..., None]
    closeness: Floats = -_PRECISION * np.vecdot(errors, errors)
    return closeness
