"""The assessed stock that an analysis starts from."""

import attrs

from flpy._errors import InputError
from flpy.objects.fit import Fit
from flpy.objects.parameters import parameter
from flpy.objects.stock import Stock


@attrs.frozen(eq=False)
class Basis:
    fit: Fit | None = parameter(None, doc="A fit.nc, an assessment file or a SAM folder")
    stock: Stock | None = attrs.field(
        default=None, kw_only=True, metadata={"doc": "In place of a fit: an assessed stock"}
    )

    def __attrs_post_init__(self) -> None:
        if not isinstance(self.fit, Fit | None) or not isinstance(self.stock, Stock | None):
            raise InputError("takes a flpy.Fit as `fit`, or a flpy.Stock as `stock`")
        if (self.fit is None) == (self.stock is None):
            raise InputError("give either a fit, or a stock with numbers and F", "fit")
        if self.fit is not None:
            self.fit.check_converged()
        _ = self._assessed.fbar, self._year

    @property
    def _assessed(self) -> Stock:
        return self.stock if self.fit is None else self.fit.stock  # type: ignore[return-value]

    @property
    def _year(self) -> int:
        """The assessment year."""
        return self._assessed.first_unfished_year if self.fit is None else self.fit.assessment_year
