"""Changes to the numbers of fish, other than birth, ageing and death."""

import attrs
import numpy as np

from flpy import AtAge, Context, Contract, InputError, Number, Population, parameter
from flpy.dynamics import divide


@attrs.frozen
class StartError:
    """Doubt about the first year's numbers: N exp(sd e) (Björnsson 2013, eq. 25; Butterworth and Rademeyer, eq. 4).

    The population then carries `start_error`, the log of estimated over true biomass, which is where a shortcut
    assessment's error begins (Björnsson 2013, eq. 26).
    """

    sd: AtAge = parameter(at_least=0, doc="Standard deviation of the log error")
    independent_ages: bool = parameter(False, doc="Draw one error for each age, rather than one for all")

    def update(self, population: Population, context: Context) -> Population:
        if context.year != context.first_year:
            return population
        layout = context.layout
        draws = context.streams.normal("error", context.year, layout.ages.size if self.independent_ages else None)
        true = population.replace(numbers=population.array("numbers") * np.exp(layout.by_age(self.sd, "sd") * draws))
        return true.carry(start_error=np.log(divide(population.biomass(), true.biomass(), otherwise=1.0)))


@attrs.frozen
class Depletion:
    """A sudden loss on 1 January of one year, which no forecast foresees (Björnsson 2013, fig. 16)."""

    remaining: AtAge = parameter(at_least=0, at_most=1, doc="Share of the fish that are left")
    year: int | None = parameter(None, at_least=0, doc="By default, the first simulated year")

    @property
    def contract(self) -> Contract:
        return Contract(first_year=None if self.year is None else self.year - 1)

    def update(self, population: Population, context: Context) -> Population:
        year, remaining = self.year or context.first_year, context.layout.by_age(self.remaining, "remaining")
        if year < context.first_year:
            raise InputError(f"is {year}, before the first simulated year, {context.first_year}", "year")
        if context.year != year or context.is_trial:
            return population
        return population.replace(numbers=population.array("numbers") * remaining)


@attrs.frozen
class Immigration:
    """Fish from elsewhere, which no forecast foresees: N[a] + numbers exp(sd e), on 1 January (ICES 2021, section C).

    They come in the given `years`, or else in any year after the first; in each with the given `chance`.
    """

    age: int = parameter(at_least=0, doc="Their age")
    numbers: Number = parameter(at_least=0, units="thousands", doc="Their median number")
    years: tuple[int, ...] = parameter((), at_least=0, doc="The years in which they may come")
    chance: Number = parameter(1.0, at_least=0, at_most=1, doc="Chance that they come in such a year")
    sd: Number = parameter(0.0, at_least=0, doc="Standard deviation of their log number")

    @property
    def contract(self) -> Contract:
        return Contract(immigration=True, ages=(self.age, self.age), first_year=min(self.years, default=None))

    def update(self, population: Population, context: Context) -> Population:
        row, year = context.layout.rows(self.age, self.age).start, context.year
        if year == context.first_year and min(self.years, default=year) < year:
            context.warn(f"Immigration in {min(self.years)} has no effect, as the simulation starts in {year}.")
        if context.is_trial or (year not in self.years if self.years else year == context.first_year):
            return population
        arrives = context.streams.uniform("chance", year) < np.asarray(self.chance)
        size = np.asarray(self.numbers) * np.exp(np.asarray(self.sd) * context.streams.normal("size", year))
        numbers = population.array("numbers").copy()
        numbers[row] += arrives * size
        return population.replace(numbers=numbers)


@attrs.frozen
class SurvivalNoise:
    """Process error in the numbers of all but the recruits: N exp(sd e) on each 1 January (Nielsen and Berg 2014)."""

    sd: AtAge = parameter(at_least=0, doc="Standard deviation of the log error")
    in_first_year: bool = parameter(False, doc="Also in the first year, if its numbers are only last year's survivors")

    contract = Contract(process_error=True)

    def update(self, population: Population, context: Context) -> Population:
        if context.year == context.first_year and not self.in_first_year:
            return population
        layout = context.layout
        errors = layout.by_age(self.sd, "sd") * context.streams.normal("error", context.year, layout.ages.size)
        errors[0] = 0
        return population.replace(numbers=population.array("numbers") * np.exp(errors))
