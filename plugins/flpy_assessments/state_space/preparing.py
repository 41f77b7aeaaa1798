"""A stock and its indices on the ages, times and tables that the state-space model's settings call for."""

from collections.abc import Iterator, Mapping
from typing import Any

import attrs
import numpy as np

from flpy import Index, InputError, Stock
from flpy_assessments.state_space.sam_fleets import fleet_count
from flpy_assessments.state_space.sam_settings import FOLLOWS, PROCESSES, Settings


def what_each_follows(model: Any, indices: Mapping[str, Index]) -> dict[str, str | None]:
    """By the name of the index, where the settings of this `StateSpace` say."""
    if (configuration := model.configuration) is None:
        # The plain 'biomass' is that of 1 January, unless the index names its ages.
        return {name: fleet.follows for name, fleet in model.surveys.items() if fleet.follows != "biomass"}
    count = fleet_count(configuration, len(indices))
    rows = dict(enumerate(indices, max(len(configuration.catch_fleets), 1)))
    if wrong := [number for number in configuration.component_fleets if number - 1 not in rows]:
        raise InputError(f"names the fleet {wrong[0]}, which is no survey", "configuration.component_fleets")
    treatments = Settings(configuration).numbers("keyBiomassTreat", (count,))
    found = {} if treatments is None else {name: FOLLOWS.get(treatments[row]) for row, name in rows.items()}
    return found | {rows[number - 1]: "component" for number in configuration.component_fleets}


def prepared_index(index: Index, follows: str | None, stock: Stock) -> Index:
    """A total that is surveyed later than 1 January gets its ages. A component's periods stand in the first ages."""
    if "age" not in index.data.dims:
        if follows in ("biomass", "total-numbers") and index.biomass_ages is None and any(index.timing or ()):
            return attrs.evolve(index, biomass_ages=(int(stock.ages[0]), int(stock.ages[-1])))
        return index
    if follows != "component":
        return index
    periods = index.data.sizes["age"]
    if periods > stock.ages.size:
        raise InputError(f"has {periods} periods; at most as many as the stock has ages are supported", index.name)
    data = index.data.assign_coords(age=stock.ages[:periods])
    return attrs.evolve(index, data=data, timing=index.timing or (0.0, 0.0), plus_group=False)


def unused_variances(model: Any, indices: Mapping[str, Index]) -> Iterator[str]:
    """An index does not say whether its own variances are those of its logs, so they are used only when given."""
    cure = "as its `variances` or `weights`" if model.configuration is None else "in weights.csv"
    for name, index in indices.items():
        settings = model.surveys.get(name)
        is_weighted = settings is not None and (settings.weights is not None or settings.variances is not None)
        if "variance" in index.data and not is_weighted:
            yield f"{name}: the variances that come with it are not used. To weight its values, give them {cure}."


def smoothed_variables(model: Any) -> tuple[str, ...]:
    if model.configuration is None:
        return tuple(model.smoothed)
    settings = Settings(model.configuration)
    return tuple(variable for variable, (key, *_) in PROCESSES.items() if settings.number(key))


def ready_to_smooth(stock: Stock, variables: tuple[str, ...]) -> Stock:
    """The smoothed tables are the stock's only ones, at every age."""
    if "stock_weight" in variables and "spawning_weight" in stock:
        if "stock_weight" not in stock or not stock["spawning_weight"].equals(stock["stock_weight"]):
            problem = "cannot be smoothed, as the stock has other weights for its spawners; remove its spawning_weight"
            raise InputError(problem, "stock_weight")
        stock = stock.replace(spawning_weight=None)
    if "maturity" in variables and stock.first_ssb_age is not None:
        maturity = stock["maturity"].where(stock.data["age"] >= stock.first_ssb_age, 0.0)
        stock = stock.replace(maturity=maturity, first_ssb_age=None)
    return stock


def on_ages_seen(stock: Stock, indices: Mapping[str, Index], settings: Settings | None) -> Stock:
    """On the ages of the configuration; or else from the youngest to the oldest of any fleet."""
    has_catch = ~np.isnan(np.atleast_3d(stock["catch_numbers"].values)).all(axis=(0, 2))
    surveyed = [index.data.variables["age"].values for index in indices.values() if "age" in index.data.dims]
    seen = np.intersect1d(np.concatenate([stock.ages[has_catch], *surveyed]), stock.ages)
    first, last = (seen if seen.size else stock.ages)[[0, -1]].tolist()
    if settings is not None:
        given = settings.number("minAge"), settings.number("maxAge")
        if any(age is not None and age not in stock.ages for age in given):
            problem = f"has the ages {given[0]}-{given[1]}, but the stock has {stock.ages[0]}-{stock.ages[-1]}"
            raise InputError(problem, "configuration")
        if given[1] is not None and given[1] < last and stock.plus_group:
            stock = stock.with_plus_group(given[1])
        first = first if given[0] is None else given[0]
        last = last if given[1] is None else given[1]
        flags = settings.words("maxAgePlusGroup")
        fbar_ages = settings.numbers("fbarRange", (2,))
        if flags and (flags[0] != "0") != stock.plus_group:
            raise InputError("disagrees with the stock's plus_group", "configuration.maxAgePlusGroup")
        if stock.fbar_ages is None and fbar_ages is not None:
            stock = stock.replace(fbar_ages=fbar_ages.tolist())
    if (first, last) == (stock.ages[0], stock.ages[-1]):
        return stock
    return stock.select(ages=(first, last)).replace(plus_group=stock.plus_group)
