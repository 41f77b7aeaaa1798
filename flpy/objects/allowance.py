"""A TAC on its way to becoming the allowed catch."""

import attrs
import xarray as xr

from flpy.objects.perceived import Perceived


@attrs.frozen(eq=False)
class Allowance:
    """What may be taken of the TAC that is in force on 1 January of `year`, as a step of the `quota` finds it.

    `tonnes` is what the steps before have made of it, over `replicate`, or over `fleet` and `replicate`. `tac` is the
    agreed TAC of all fleets together. `perceived` is the stock on which it was set; the first TAC of a run has none.
    When real advice goes over the past years of a plan, `is_suspended` may say what was decided then.
    """

    year: int
    tonnes: xr.DataArray
    tac: xr.DataArray
    perceived: Perceived | None = attrs.field(default=None, repr=False)
    is_suspended: bool | None = None

    @property
    def fleets(self) -> tuple[str, ...]:
        """The names of the rows of `tonnes`. There are none if it is not by fleet."""
        return tuple(map(str, self.tonnes["fleet"].values)) if "fleet" in self.tonnes.dims else ()
