"""Test-effort models at their limits.

Such a model is Goel-Okumoto's with effort for a clock. If the effort curve or the growth in effort has a simpler
limit, the two together make a curve that is one of the other models.
"""

from srgm_lib.fitting.regions import Parameters

Named = tuple[str, Parameters]


def combine(model: str, growth: Named, effort: Named) -> Named:
    """The curve in time of `growth`, fitted against the effort W(t) - W(0)."""
    (growth_name, g), (effort_name, w) = growth, effort
    if growth_name == "constant_rate":
        return _in_proportion(g["rate"], effort_name, w)
    a, r = g["a"], g["b"]
    match effort_name:
        case "constant_rate":
            return "goel_okumoto", {"a": a, "b": r * w["rate"]}
        case "power_law":
            return "weibull", {"a": a, "shape": w["beta"], "scale": (r * w["alpha"]) ** (-1 / w["beta"])}
        case "exponential_curve":
            return "truncated_extreme_min", {"a": a, "b": w["b"], "c": r * w["a"]}
    return model, {"a": a, "r": r, **w}


def _in_proportion(rate: object, effort_name: str, w: Parameters) -> Named:
    """m = rate · (W(t) - W(0))."""
    total = rate * next(iter(w.values()))
    match effort_name:
        case "constant_rate":
            return "constant_rate", {"rate": total}
        case "power_law":
            return "power_law", {"alpha": total, "beta": w["beta"]}
        case "exponential_curve":
            return "exponential_growth", {"a": total, "b": w["b"]}
        case "exponential_effort":
            return "goel_okumoto", {"a": total, "b": w["beta"]}
        case "rayleigh_effort":
            return "weibull", {"a": total, "shape": 2.0, "scale": (w["beta"] / 2) ** -0.5}
        case "weibull_effort":
            return "weibull", {"a": total, "shape": w["m"], "scale": w["beta"] ** (-1 / w["m"])}
    return "inflection_s", {"a": total / (1 + 1 / w["A"]), "b": w["alpha"], "c": w["A"]}
