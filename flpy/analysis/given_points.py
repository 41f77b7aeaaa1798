"""The reference points that a user gives, against which a fit and its advice are judged."""

import json
from collections.abc import Iterator
from typing import Any, Self

import attrs
import numpy as np

from flpy._errors import InputError
from flpy.analysis.projection import Target
from flpy.objects.fit import Fit
from flpy.objects.parameters import parameter

OF_F = {"fmsy": "FMSY", "fmsy_lower": "FMSY lower", "fmsy_upper": "FMSY upper", "fpa": "Fpa", "flim": "Flim"}
OF_SSB = {"btrigger": "Btrigger", "bpa": "Bpa", "blim": "Blim"}
NAMES = OF_F | OF_SSB
_IN_ORDER = (("blim", "bpa"), ("fpa", "flim"), ("fmsy_lower", "fmsy"), ("fmsy", "fmsy_upper"))


@attrs.frozen(kw_only=True)
class GivenPoints:
    """Reference points. Any may be left out."""

    blim: float | None = parameter(None, above=0, units="t", doc="SSB below which recruitment is impaired")
    bpa: float | None = parameter(None, above=0, units="t", doc="Blim with a margin for the assessment's error")
    btrigger: float | None = parameter(None, above=0, units="t", doc="SSB below which F is cut")
    flim: float | None = parameter(None, at_least=0, units="per year", doc="F that takes SSB to Blim")
    fpa: float | None = parameter(None, at_least=0, units="per year", doc="The highest precautionary F")
    fmsy: float | None = parameter(None, at_least=0, units="per year", doc="F with the highest long-term yield")
    fmsy_lower: float | None = parameter(None, at_least=0, units="per year", doc="Lower end of its range")
    fmsy_upper: float | None = parameter(None, at_least=0, units="per year", doc="Upper end of its range")

    @property
    def known(self) -> dict[str, float]:
        return {name: value for name in NAMES if (value := getattr(self, name)) is not None}

    def over(self, others: "GivenPoints") -> Self:
        """These, and those of the others that these lack."""
        return type(self)(**others.known | self.known)

    def doubts(self) -> Iterator[str]:
        for low, high in _IN_ORDER:
            if self.known.get(low, 0) > self.known.get(high, np.inf):
                yield f"{NAMES[low]} is above {NAMES[high]}; check the reference points."

    def options(self) -> dict[str, Target]:
        """A catch option at each point."""
        of_f = {f"F at {OF_F[name]}": Target(f=value) for name, value in self.known.items() if name in OF_F}
        return of_f | {f"SSB at {OF_SSB[name]}": Target(ssb=self.known[name]) for name in OF_SSB if name in self.known}

    @classmethod
    def of_rule(cls, rule: Any) -> Self:
        """Those that a rule, or one that it wraps, has as parameters of these names."""
        found = {name: number_in(rule, name) for name in NAMES}
        return cls(**{name: value for name, value in found.items() if value})

    @classmethod
    def of_fit(cls, fit: Fit | None) -> Self:
        return cls(**json.loads("{}" if fit is None else fit.data.attrs.get("reference_points", "{}")))

    def kept_in(self, fit: Fit) -> Fit:
        """The fit with these points, which its file, its report and its advice then have."""
        if not self.known:
            return fit
        if "age" not in fit.stock.data.dims:
            raise InputError("have no effect on a fit without ages, which has its own; remove them", "reference_points")
        return attrs.evolve(fit, data=fit.data.assign_attrs(reference_points=json.dumps(self.known)))


def rules_within(plan: Any) -> Iterator[Any]:
    """A pipeline or a rule, and then each rule that the last one wraps."""
    for _ in range(20):  # A rule of the user's may hold anything under that name.
        if plan is None:
            return
        yield plan
        plan = getattr(plan, "rule", None)


def years_held(rule: Any, year: int, began: int | None) -> tuple[int, int]:
    """The first and last year of the TAC that holds in `year`. A rule around this one might change it sooner."""
    is_wrapper = getattr(rule, "rule", None) is not None
    count = getattr(rule, "years" if is_wrapper else "interval", 1)
    count = count if isinstance(count, int) and count > 0 else 1
    first = year - (year - (began or year)) % count
    return first, first + count - 1


def number_in(rule: Any, name: str) -> float | None:
    """The parameter of this name, of the innermost rule that has it as a single number."""
    values = [getattr(each, name, None) for each in rules_within(rule)]
    return next((float(each) for each in reversed(values) if isinstance(each, int | float | np.number)), None)
