"""The parts of the state-space model's plain settings."""

from collections.abc import Mapping
from typing import ClassVar

import attrs

from flpy import Index, InputError, Stock, parameter

Groups = tuple[int, ...]
F_CORRELATIONS = ("none", "common", "ar1", "separable", "parallel")
OF_BIOMASS = ("ssb", "biomass", "catch", "exploitable-biomass", "total-numbers", "fbar")


@attrs.frozen(kw_only=True)
class Fleet:
    """How the catch or a survey is fitted. Groups of ages share a parameter, and are given by their first ages."""

    catchability_groups: Groups | None = parameter(None, doc="By default each age, and the last two as one")
    power_ages: Groups = parameter((), doc="Ages that each get an estimated power on abundance")
    sd_groups: Groups = parameter((), doc="By default, one sd for all ages")
    correlation: str = parameter("none", choices=("none", "ar1", "unstructured"), doc="Of its errors between ages")
    correlation_groups: Groups = parameter((), doc="For 'ar1': by default, one for all steps to the next age")
    follows: str = parameter(
        "ssb", choices=(*OF_BIOMASS, "component"), doc="What an index without ages measures; or a spawning 'component'"
    )
    weights: Index | None = parameter(None, doc="By year and age. A weight w divides that value's sd by sqrt(w)")
    variances: Index | None = parameter(None, doc="By year and age. Each is the variance of that value's log")
    sd_link_groups: Groups = parameter((), doc="From the first of these ages, the variance follows the expected value")
    extra_sd_years: tuple[int, ...] = parameter((), doc="Years whose sd is multiplied by one estimated factor")
    extra_sd_ages: tuple[int, ...] | None = parameter(None, doc="The ages to which that applies; by default, all")
    outliers: float = parameter(0.0, at_least=0, below=1, doc="Share of its errors that come from a t distribution")

    def __attrs_post_init__(self) -> None:
        if self.weights is not None and self.variances is not None:
            raise InputError("cannot be given beside `weights`; use one of the two", "variances")
        if self.extra_sd_ages is not None and not self.extra_sd_years:
            raise InputError("has no effect without extra_sd_years", "extra_sd_ages")


@attrs.frozen(kw_only=True)
class CatchFleet(Fleet):
    """One of several fleets that take the catch. Its settings of F are by default the model's."""

    data: Stock = parameter(doc="Its own catch_numbers and catch_weight")
    f_groups: Groups | None = parameter(None, doc="Ages that share an F")
    f_sd_groups: Groups | None = parameter(None, doc="Ages that share the sd of the steps in log F")
    f_correlation: str | None = parameter(None, choices=F_CORRELATIONS, doc="Of those steps, between ages")

    changes_by_key: ClassVar[bool] = True


@attrs.frozen(kw_only=True)
class Smoothing:
    """A table of biology is taken as observations of a smooth field over years and cohorts."""

    mean_groups: Groups | None = parameter(None, doc="Ages that share a mean; by default, each has its own")
    sd_groups: Groups = parameter((), doc="Ages that share the sd of the table's errors; by default, all")
    links_plus_group: bool = parameter(False, doc="The oldest age has a link of its own from year to year")

    changes_by_key: ClassVar[bool] = True


@attrs.frozen(kw_only=True)
class Past:
    """What a fit hands on to its refits, as its stock no longer shows it."""

    last_years: Mapping[str, int] = parameter(attrs.Factory(dict), doc="Of each fleet's real observations")
    table_ends: Mapping[str, int] = parameter(attrs.Factory(dict), doc="Of the real tables whose blanks are states")
    last_catch_year: int | None = parameter(None, doc="From which a peel counts the years of tags that it drops")
    alike: tuple[tuple[str, ...], ...] = parameter((), doc="All the names of each shared parameter that is held")
    observed: Stock | None = parameter(None, doc="The tables of biology as they were given")
    smoothed: Stock | None = parameter(None, doc="The same, as the fit's stock has them")

    changes_by_key: ClassVar[bool] = True
