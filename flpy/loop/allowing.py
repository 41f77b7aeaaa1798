"""From the agreed TAC to the allowed catch, and to what the fishery sets out to take."""

from collections.abc import Mapping

import attrs
import numpy as np
import xarray as xr

from flpy._errors import InputError
from flpy.dynamics import Array
from flpy.loop.answers import Unusable, check_amounts, checked_tac
from flpy.loop.decisions import Decision
from flpy.objects.allowance import Allowance
from flpy.objects.layout import Layout, read_only
from flpy.objects.measures import Measures
from flpy.objects.perceived import Perceived, seen_anew


def allowance_of(
    year: int, now: Decision, agreed: Decision, perceived: Perceived | None, layout: Layout, is_suspended: bool | None
) -> Allowance:
    measures = now.measures
    if measures is not None and measures.tac is None:
        raise InputError("acts on a TAC, but the rule sets an effort")
    tonnes = layout.label(read_only(now.tac), "t")
    if measures is not None and measures.is_by_fleet:
        labels = {"fleet": list(measures.fleets), "replicate": layout.replicates}
        tonnes = xr.DataArray(read_only(measures.by_fleet(layout, measures.fleets)), labels, attrs={"units": "t"})
    seen = None if perceived is None else seen_anew(perceived)
    return Allowance(year, tonnes, layout.label(read_only(agreed.tac), "t"), seen, is_suspended)


def checked_tonnes(answer: object, layout: Layout) -> Array | dict[str, Array]:
    """A step's answer: one amount, or one for each fleet."""
    if isinstance(answer, Measures):
        raise Unusable("returned Measures, where tonnes are needed")
    if (measures := Measures.of(answer)) is None:
        return checked_tac(answer, layout)
    tonnes = dict(zip(measures.fleets, measures.by_fleet(layout, measures.fleets), strict=True))
    for name, amounts in tonnes.items():
        check_amounts(amounts, f"the quota of {name}", layout)
    return tonnes


def with_tonnes(decision: Decision, tonnes: Array | dict[str, Array]) -> Decision:
    """Any closures stand."""
    total = np.sum(list(tonnes.values()), axis=0) if isinstance(tonnes, Mapping) else tonnes
    if decision.measures is not None:
        return Decision(total, attrs.evolve(decision.measures, tac=tonnes))
    return Decision(total, Measures(tac=tonnes) if isinstance(tonnes, Mapping) else None)
