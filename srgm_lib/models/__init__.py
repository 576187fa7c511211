"""The models, by name. Every public declaration in the modules below is one, in the order written."""

from difflib import get_close_matches
from types import ModuleType

from srgm_lib.models import classic, distributions, effort, gaps, limits, regression
from srgm_lib.models.declaration import Model


def _declared_in(*modules: ModuleType) -> dict[str, Model]:
    public = (value for module in modules for name, value in vars(module).items() if not name.startswith("_"))
    return {value.name: value for value in public if isinstance(value, Model)}


MODELS = _declared_in(classic, distributions, regression, effort, gaps)
CURVES = MODELS | _declared_in(limits)
MODEL_NAMES = tuple(MODELS)


def model_named(name: str, among: dict[str, Model] = MODELS) -> Model:
    if name not in among:
        nearest = get_close_matches(str(name).lower(), MODELS, n=1, cutoff=0)[0]
        raise ValueError(f"{name!r} is not a model. The nearest known one is {nearest!r}")
    return among[name]
