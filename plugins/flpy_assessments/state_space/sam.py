"""Which ages and fleets share each parameter, by the keys of a SAM configuration."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from flpy import SamConfiguration
from flpy.dynamics import Array
from flpy_assessments.data import Data
from flpy_assessments.state_space.catches import Catches, one_catch, split_catch
from flpy_assessments.state_space.design import Wishes
from flpy_assessments.state_space.keys import FisheryKeys, Key, Keys, ProcessKeys
from flpy_assessments.state_space.plain import breaks_within, plain_keys
from flpy_assessments.state_space.sam_fleets import SamFleets, needed
from flpy_assessments.state_space.sam_settings import CURVES, F_CORRELATIONS, PROCESSES, Settings, key_error


def sam_wishes(model: Any, data: Data) -> Wishes:
    """`model` is a `StateSpace` with a configuration. A key that this lacks keeps its default."""
    configuration = model.configuration
    settings = Settings(configuration)
    catches = _catches(configuration, data)
    defaults = plain_keys(model, data, catches)
    rows = SamFleets(settings, configuration, (*catches.fisheries, *data.names), data)
    fisheries = _fisheries(settings, rows, defaults)
    fleets = tuple(rows.keys_of(fleet, fisheries) for fleet in defaults.fleets)
    ages = data.ages.size
    n_sd = settings.numbers("keyVarLogN", (ages,))
    recruitment = CURVES[settings.number("stockRecruitmentModelCode") or 0]
    breaks = [year for year in settings.all_numbers("constRecBreaks") if year >= 0 and recruitment == "constant"]
    n_outliers = settings.shares("fracMixN", ages)
    keys = Keys(
        fisheries=fisheries,
        f_sd=_f_sd(settings, rows, fisheries),
        n_sd=defaults.n_sd if n_sd is None else needed("keyVarLogN", n_sd),
        recruitment=recruitment,
        fleets=fleets,
        scaling=_scaling(settings, ages),
        breaks=breaks_within(breaks, data),
        f_outliers=settings.shares("fracMixF", 1)[0],
        n_outliers=n_outliers if any(n_outliers) else (),
        processes=tuple(_processes(settings, catches, ages)),
        share_sd=_share_sd(settings, configuration, rows),
    )
    return Wishes(keys, catches, rows.weights(fleets), configuration.tags, rows.notes)


def _catches(configuration: SamConfiguration, data: Data) -> Catches:
    if not configuration.catch_fleets:
        return one_catch(data)
    fisheries = {f"catch {number}": each for number, each in enumerate(configuration.catch_fleets, 1)}
    summed = tuple(sorted(number - 1 for number in configuration.summed_fleets))
    return split_catch(data, fisheries, summed, configuration.catch_sum)


def _fisheries(settings: Settings, rows: SamFleets, defaults: Keys) -> tuple[FisheryKeys, ...]:
    count = len(defaults.fisheries)
    codes = settings.one_or_each("corFlag", count, default=2)
    fisheries = [
        each._replace(correlation=F_CORRELATIONS[code]) for each, code in zip(defaults.fisheries, codes, strict=True)
    ]
    if (table := rows.table("keyLogFsta")) is None:
        return tuple(fisheries)
    if (table[count:] >= 0).any() or not (table[:count] >= 0).any(axis=1).all():
        where = (
            "its first row alone, as there is one catch fleet"
            if count == 1
            else f"each of its first {count} rows alone"
        )
        raise key_error("keyLogFsta", f"must have states of F in {where}")
    used: list[int] = []
    for place, row in enumerate(table[:count].tolist()):
        states = sorted(set(row) - {-1})
        if set(states) & set(used):
            raise key_error("keyLogFsta", "has a state of F in two fleets, which is not supported")
        used += states
        fisheries[place] = fisheries[place]._replace(f=tuple(used.index(key) if key >= 0 else -1 for key in row))
    return tuple(fisheries)


def _f_sd(settings: Settings, rows: SamFleets, fisheries: tuple[FisheryKeys, ...]) -> Key:
    """A state takes the key of its first age."""
    table = None if fisheries[0].correlation == "separable" else rows.table("keyVarF")
    cells = [(place, row) for place, fishery in enumerate(fisheries) for row in fishery.first_rows]
    return needed("keyVarF", [place if table is None else table[place, row] for place, row in cells])


def _scaling(settings: Settings, ages: int) -> tuple[tuple[int, Key], ...]:
    if not (count := settings.number("noScaledYears")):
        return ()
    years = settings.numbers("keyScaledYears", (count,))
    keys = settings.numbers("keyParScaledYA", (count, ages))
    if years is None or keys is None:
        raise key_error("noScaledYears", f"is {count}, but keyScaledYears or keyParScaledYA is empty")
    return tuple(zip(years.tolist(), map(tuple, keys.tolist()), strict=True))


def _processes(settings: Settings, catches: Catches, ages: int) -> Iterator[ProcessKeys]:
    for variable, (model, means, sds) in PROCESSES.items():
        if not (code := settings.number(model)):
            continue
        fisheries = catches.fisheries if variable == "catch_weight" else [""]
        shape = (len(fisheries), ages)
        mean = _required(settings, means, shape, model)
        sd = _required(settings, sds, shape, model) if sds else None
        for row, fishery in enumerate(fisheries):
            own_sd = () if sd is None else needed(sds, sd[row])
            yield ProcessKeys(variable, needed(means, mean[row]), own_sd, code == 2, fishery)


def _required(settings: Settings, key: str, shape: tuple[int, int], model: str) -> Array:
    if (table := settings.numbers(key, shape)) is None:
        raise key_error(key, f"is missing, and {model} needs it")
    return table


def _share_sd(settings: Settings, configuration: SamConfiguration, rows: SamFleets) -> Key:
    """One key for each component after the first. A component without values, as in a refit, drops out."""
    count = len(configuration.component_fleets)
    given = [key for key in settings.all_numbers("keyVarLogP") if key >= 0]
    if given and not count:
        cure = "list them in component_fleets.csv, under the title fleet"
        raise key_error("keyVarLogP", f"is for indices of spawning components, but no fleet is marked as one; {cure}")
    if count and len(given) not in (0, count - 1):
        raise key_error("keyVarLogP", f"has {len(given)} values, where {count} components need {count - 1}")
    keys = [-1, *(given or range(count - 1))]
    is_present = np.isin(sorted(configuration.component_fleets), rows.numbers_with_values)
    return tuple(key for key, each in zip(keys, is_present, strict=False) if each)[1:]
