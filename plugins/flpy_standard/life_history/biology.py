"""Length, weight, maturity, M and selection at age, from a life history (Fischer et al. 2020).

Each trait is an array over replicates, or of one value. Lengths are in cm.
"""

from collections.abc import Mapping

import attrs
import numpy as np

from flpy import InputError
from flpy.dynamics import Array

Traits = Mapping[str, Array]

# Each must lie between these two, and may equal only the one that is named below.
_LIMITS = {
    **dict.fromkeys(("linf", "k", "l50", "a50", "maturity_width", "weight_a", "weight_b", "m", "ssb0"), (0, np.inf)),
    **{f"{ogive}_{point}": (0, np.inf) for ogive in ("selection", "retention") for point in ("l50", "l95")},
    "t0": (-np.inf, 1),
    "steepness": (0.2, 1),
    "spawning_time": (0, 1),
    "recruitment_sd": (0, np.inf),
    "recruitment_rho": (-1, 1),
    "depletion": (0, 1),
}
_MAY_EQUAL = {"steepness": 1, "spawning_time": 0, "recruitment_sd": 0, "depletion": 1}
TRAITS = tuple(_LIMITS)


@attrs.frozen(eq=False, kw_only=True)
class Biology:
    """Over (age, replicate), or (age, 1). The last age is a plus group. `length` and `weight` are at spawning time."""

    length: Array
    weight: Array
    maturity: Array
    m: Array
    selection: Array
    retention: Array
    spawning_time: Array


def check_traits(traits: Traits, where: str = "") -> None:
    """Refuse a life history that no fish could have. `where` says which values these are."""

    def refuse(is_wrong: Array, key: str, problem: str, other: str = "") -> None:
        if is_wrong.any():
            value, limit = (np.broadcast_to(traits[name], is_wrong.shape)[is_wrong][0] for name in (key, other or key))
            raise InputError(f"is {value:.4g}{where}, but {problem.format(limit)}", key)

    for name, values in traits.items():
        low, high = _LIMITS[name]
        may_equal = _MAY_EQUAL.get(name, np.nan)
        is_allowed = ((values > low) & (values < high)) | (values == may_equal)
        bounds = [f"at least {low}" if may_equal == low else f"above {low}"] * bool(np.isfinite(low))
        bounds += [f"at most {high}" if may_equal == high else f"below {high}"] * bool(np.isfinite(high))
        refuse(~is_allowed, name, f"must be {' and '.join(bounds)}")
    for name in ("l50", "selection_l50", "retention_l50"):
        if name in traits:
            refuse(traits[name] >= traits["linf"], name, "no fish grows beyond linf, which is {:.4g} cm", "linf")
    for ogive in ("selection", "retention"):
        half, most = f"{ogive}_l50", f"{ogive}_l95"
        if half in traits:
            refuse(traits[most] <= traits[half], most, f"must be above {half}, which is {{:.4g}} cm", half)


def with_stand_ins(given: Traits) -> dict[str, Array]:
    """The traits, with those that follow from others. The relations for k and l50 are those of FLife."""
    traits = dict(given)
    linf = traits["linf"]
    traits.setdefault("k", 3.15 * linf**-0.64)
    if "a50" not in traits:
        traits.setdefault("l50", 0.72 * linf**0.93)
        traits["a50"] = traits["t0"] - np.log(1 - traits["l50"] / linf) / traits["k"]
    traits.setdefault("spawning_time", traits["a50"] % 1)
    return traits


def oldest_age(traits: Traits) -> int:
    """The first age at which all fish have reached 95% of Linf."""
    return max(2, int(np.ceil((traits["t0"] - np.log(0.05) / traits["k"]).max())))


def length_at(age: Array, linf: Array | float, k: Array | float, t0: Array | float) -> Array:
    """Von Bertalanffy: L = Linf (1 - exp(-k (age - t0)))."""
    return linf * -np.expm1(-k * (age - t0))


def biology_of(traits: Traits, ages: Array) -> Biology:
    """Selection is 1 where it is full."""
    age = ages[:, None]
    linf, k, a50, spawning_time = (traits[name] for name in ("linf", "k", "a50", "spawning_time"))
    length = length_at(age + spawning_time, linf, k, traits["t0"])
    mid_year_length = length_at(age + 0.5, linf, k, traits["t0"])
    gislason = np.exp(0.55) * mid_year_length**-1.61 * linf**1.44 * k

    power = (a50 - age - spawning_time) / traits["maturity_width"]
    maturity = np.where(np.abs(power) > 5, power < 0, _ogive(power))

    past_peak = age + 0.5 - a50
    double_normal = 2.0 ** -((past_peak / np.where(past_peak < 0, 2, 5000)) ** 2)
    return Biology(
        length=length,
        weight=traits["weight_a"] * length ** traits["weight_b"] / 1000,
        maturity=maturity,
        m=traits["m"] + np.zeros(age.shape) if "m" in traits else gislason,
        selection=_by_length(traits, "selection", length) if "selection_l50" in traits else double_normal,
        retention=_by_length(traits, "retention", length) if "retention_l50" in traits else np.ones(age.shape),
        spawning_time=spawning_time,
    )


def _by_length(traits: Traits, name: str, length: Array) -> Array:
    half, most = traits[f"{name}_l50"], traits[f"{name}_l95"]
    return _ogive((half - length) / (most - half))


def _ogive(power: Array) -> Array:
    """A half at 0, and 0.95 at -1."""
    return 1 / (1 + 19.0 ** np.minimum(power, 200))
