"""A process that acts on only some of a stock's fish."""

from typing import Self

import attrs

import flpy
from flpy import Context, Contract, InputError, Population, Process, Stock, parameter
from flpy_standard.operating.age_structured import condition_part


@attrs.frozen
class ForPart:
    """Any process, on the fish of one sex, group or area alone. It meets those as a plain stock."""

    process: Process = parameter(doc="The process to wrap")
    sex: str | None = parameter(None, doc="By default, all")
    group: str | None = parameter(None, doc="By default, all")
    area: str | None = parameter(None, doc="By default, all")

    def __attrs_post_init__(self) -> None:
        if (self.sex, self.group, self.area) == (None, None, None):
            raise InputError("needs a sex, a group or an area")

    @property
    def contract(self) -> Contract:
        own = Contract.of(self.process)
        labels = {"sexes": self.sex, "groups": self.group, "areas": self.area}
        needs = {kind: tuple(dict.fromkeys([name, *getattr(own, kind)])) for kind, name in labels.items() if name}
        return attrs.evolve(own, **needs)  # type: ignore[arg-type]

    @property
    def notes(self) -> list[str]:
        return list(getattr(self.process, "notes", ()))

    def condition(self, stock: Stock, first_year: int) -> Self:
        """What the process takes from the history is that of the whole stock."""
        return attrs.evolve(self, process=condition_part("process", self.process, stock, first_year))

    def update(self, population: Population, previous: Population | None, context: Context) -> Population:
        labels = {"sex": self.sex, "group": self.group, "area": self.area}
        before = None if previous is None else previous.part(**labels)
        return population.with_part(
            flpy.call(self.process.update, population.part(**labels), previous=before, context=context)
        )
