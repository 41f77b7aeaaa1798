"""What sets a fleet apart on the water."""

from typing import ClassVar

import attrs

from flpy import AtAge, InputError, parameter


@attrs.frozen(kw_only=True)
class Gear:
    """A fleet's F at age is effort x catchability x selection x (B / B0)^-biomass_power x (1 + creep)^years.

    B is the biomass of the sex, group and area that it meets, and B0 that on the first 1 January. What is left out is
    as in the stock's recent years, in which the effort is 1. Values at age may also be DataArrays over `season`, `sex`,
    `group` and `area`.
    """

    selection: AtAge | None = parameter(None, at_least=0, doc="Of all the fish that it catches, kept or not")
    catchability: float | None = parameter(None, above=0, doc="A factor on its F; by default, 1")
    retention: AtAge | None = parameter(None, at_least=0, at_most=1, doc="Share of its catch that is landed")
    landings_weight: AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight in its landings")
    discards_weight: AtAge | None = parameter(None, at_least=0, units="kg", doc="Weight in its discards")
    discard_survival: AtAge | None = parameter(
        None, at_least=0, at_most=1, doc="Share of its discards that live, and are no catch; by default, none"
    )
    seasons: tuple[int, ...] | None = parameter(None, doc="Those in which it fishes, counted from 1")
    area: str | None = parameter(None, doc="The one area in which it fishes")
    biomass_power: float | None = parameter(None, above=-1, below=1, doc="Above 0, it does better as the stock falls")
    creep: float = parameter(0.0, above=-1, doc="Yearly rise in its catchability, as a share")
    timing: tuple[float, float] | None = parameter(
        None, at_least=0, at_most=1, doc="Its start and end within the spawning season. This changes only the SSB"
    )

    changes_by_key: ClassVar[bool] = True

    def __attrs_post_init__(self) -> None:
        if self.seasons is not None and not self.seasons:
            raise InputError("is empty, so the fleet would fish in no season; name one, or remove the fleet", "seasons")
        if self.timing is not None and not self.timing[0] < self.timing[1]:
            raise InputError(f"must be a start and a later end, but is {list(self.timing)}", "timing")
