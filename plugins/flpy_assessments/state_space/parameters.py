"""The parameters of a state-space model: their names, scales, bounds and starting values."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import attrs
import casadi
import numpy as np

from flpy import InputError
from flpy.dynamics import Array
from flpy.estimation import Block, Parameters
from flpy_assessments.data import Data
from flpy_assessments.problem import LEAST_SD, MOST_CORRELATION
from flpy_assessments.state_space.keys import Keys, Numbering, ProcessKeys
from flpy_assessments.state_space.year import picked

Symbols = dict[str, Any]
_LEAST_BIOLOGY_SD = 1e-5  # A table that was smoothed before has next to no error.
_LEAST_ALPHA = 1e-12
_POISSON = 1e4  # Beyond this precision, counts are as good as Poisson, and rounding swamps their likelihood.
USUAL_SD = 0.4


class Catalogue:
    """Lays out the parameters that some keys call for, and finds each one's place."""

    def __init__(self, keys: Keys, data: Data) -> None:
        self._keys = keys
        self._ages = data.ages
        self._first_year = int(data.years[0])
        self.numbering = {name: Numbering(uses) for name, uses in self._uses()}

    def _uses(self) -> Iterator[tuple[str, Any]]:
        """For each block that has keys: each use of a key, with its label."""
        keys, ages = self._keys, self._ages
        for name, field in (
            ("catchability", "catchability"),
            ("power", "power"),
            ("observation_sd", "sd"),
            ("correlation_distance", "distance"),
            ("variance_power", "link"),
        ):
            yield name, list(self._by_fleet(field))
        states = [self._label(each.name, ages[row]) for each in keys.fisheries for row in each.first_rows]
        yield "f_sd", [] if keys.is_separable else zip(keys.f_sd, states, strict=True)
        yield "n_sd", zip(keys.n_sd, map(str, ages), strict=True)
        yield "catch_scale", [(k, f"{year},{a}") for year, row in keys.scaling for k, a in zip(row, ages, strict=True)]
        yield "extra_sd", [(key, f"{fleet.name},{year}") for fleet in keys.fleets for year, _, key in fleet.extra_sd]
        yield "share_sd", zip(keys.share_sd, (fleet.name for fleet in keys.components[1:]), strict=True)
        for variable in dict.fromkeys(process.variable for process in keys.processes):
            own = [process for process in keys.processes if process.variable == variable]
            for field in ("mean", "sd"):
                pairs = [(each, *pair) for each in own for pair in zip(getattr(each, field), ages, strict=False)]
                yield f"{variable}_{field}", [(key, self._label(each.fishery, age)) for each, key, age in pairs]

    def _by_fleet(self, field: str) -> Iterator[tuple[int, str]]:
        for fleet in self._keys.fleets:
            has_ages = not fleet.coverage.is_biomass and fleet.follows != "component"
            for key, age in zip(getattr(fleet, field), self._ages[fleet.coverage.rows], strict=False):
                yield key, f"{fleet.name},{age}" if has_ages else fleet.name

    def names_in_each_fleet(self) -> list[tuple[str, ...]]:
        """Of each parameter whose key several fleets have: the name that it would take from each of them."""
        fleets = {fleet.name for fleet in self._keys.fleets}
        found: dict[tuple[str, int], dict[str, str]] = {}
        for block, uses in self._uses():
            for key, label in uses:
                fleet = label if label in fleets else label.rpartition(",")[0]
                if key >= 0 and fleet in fleets:
                    found.setdefault((block, key), {}).setdefault(fleet, f"{block}[{label}]")
        return [tuple(names.values()) for names in found.values() if len(names) > 1]

    def _label(self, fishery: str, what: object) -> str:
        return f"{fishery},{what}" if fishery and len(self._keys.fisheries) > 1 else str(what)

    def name_of(self, process: ProcessKeys) -> str:
        """What the names of a process's own parameters begin with."""
        return self._label(process.fishery, process.variable).replace(",", "_")

    def keyed(self, p: Symbols, name: str, keys: Any, otherwise: float) -> Any:
        """A row with the parameter of each key."""
        places = self.numbering[name.removeprefix("log_")].places(keys)
        if max(keys, default=-1) < 0:
            return casadi.SX.ones(1, len(keys)) * otherwise
        return picked(
            p[name].T, [place if key >= 0 else -1 for key, place in zip(keys, places, strict=True)], otherwise
        )

    def parameters(
        self, starts: Mapping[str, Any] | None = None, fixed: Iterable[tuple[str, int, float]] = ()
    ) -> Parameters:
        """`starts` are by block, for those that depend on the data."""
        blocks = self.blocks(starts or {})
        for name, place, value in fixed:
            blocks[name] = _with_fixed(blocks[name], place, value)
        return _Tied(blocks, self._keys.shared) if self._keys.shared else Parameters(blocks)

    def blocks(self, starts: Mapping[str, Any]) -> dict[str, Block]:
        keys = self._keys
        labels = {name: numbering.labels for name, numbering in self.numbering.items()}
        linked = {sd for fleet in keys.fleets for sd, link in zip(fleet.sd, fleet.link, strict=False) if link >= 0}
        least = [_LEAST_ALPHA if key in linked else LEAST_SD for key in self.numbering["observation_sd"].keys]
        blocks = {
            "catchability": Block(starts.get("catchability", 1.0), "log", labels=labels["catchability"]),
            "power": Block(1.0, "log", labels=labels["power"]),
            "f_sd": Block(0.25, "log", labels=labels["f_sd"], lower=LEAST_SD),
            "n_sd": Block([0.7] + [0.2] * (len(labels["n_sd"]) - 1), "log", labels=labels["n_sd"], lower=LEAST_SD),
            "observation_sd": Block(
                starts.get("observation_sd", USUAL_SD), "log", labels=labels["observation_sd"], lower=least
            ),
            "correlation_distance": Block(1.0, "log", labels=labels["correlation_distance"], lower=1e-3, upper=30),
            "catch_scale": Block(1.0, "log", labels=labels["catch_scale"]),
            **self._of_f(),
            **self._of_recruitment(starts.get("rmax", 1.0), starts.get("curve_ssb", 1.0)),
        }
        for fleet in keys.fleets:
            if fleet.correlation == "unstructured":
                count = fleet.coverage.width * (fleet.coverage.width - 1) // 2
                blocks[f"{fleet.name}_correlation_factor"] = Block(0.0, labels=range(1, count + 1))
        blocks |= {
            name: Block(1.0, "log", labels=labels[name]) for name in ("variance_power", "extra_sd") if labels[name]
        }
        if keys.tag_types:
            blocks["tag_survival_logit"] = Block(-1.0, labels=keys.tag_types)
            blocks["tag_precision"] = Block(1.0, "log", labels=keys.tag_types, upper=_POISSON)
        return blocks | self._of_components(starts) | self._of_biology(starts)

    def _of_f(self) -> dict[str, Block]:
        keys = self._keys
        if keys.is_separable:
            states = keys.fisheries[0].first_rows
            return {
                "separable_intercept": Block(0.0, labels=[*self._ages[states[:-1]], "level"]),
                "separable_rho": Block(
                    0.8, "correlation", labels=("selection", "level"), lower=-0.99999, upper=0.99999
                ),
                "separable_sd": Block(0.3, "log", labels=("selection", "level"), lower=LEAST_SD),
            }
        if not (related := [fishery for fishery in keys.fisheries if fishery.has_rho]):
            return {}
        lowest = [-MOST_CORRELATION / (len(each.states) - 1 if each.correlation == "common" else 1) for each in related]
        labels = [each.name for each in related] if len(keys.fisheries) > 1 else None
        return {"f_correlation": Block(0.7, "correlation", labels=labels, lower=lowest, upper=0.99999)}

    def _of_recruitment(self, rmax: float, ssb: float) -> dict[str, Block]:
        keys = self._keys
        if keys.recruitment == "random-walk":
            return {}
        if keys.recruitment == "constant":
            firsts = [self._first_year, *(year + 1 for year in keys.breaks)]
            return {"rmax": Block(rmax, "log", labels=firsts if keys.breaks else None)}
        return {"rmax": Block(rmax, "log"), "curve_ssb": Block(ssb, "log", lower=ssb / 1e4, upper=ssb * 1e4)}

    def _of_components(self, starts: Mapping[str, Any]) -> dict[str, Block]:
        if not (fleets := self._keys.components):
            return {}
        periods = [f"{fleet.name},{period}" for fleet in fleets for period in range(1, fleet.coverage.width)]
        blocks = {
            "share_sd": Block(0.5, "log", labels=self.numbering["share_sd"].labels, lower=LEAST_SD),
            "period_logit": Block(starts.get("period_logit", 0.0), labels=periods),
        }
        if len(fleets) > 2:
            lowest = -MOST_CORRELATION / (len(fleets) - 2)
            blocks["share_correlation"] = Block(0.0, "correlation", lower=lowest, upper=MOST_CORRELATION)
        return blocks

    def _of_biology(self, starts: Mapping[str, Any]) -> dict[str, Block]:
        blocks = {}
        for process in self._keys.processes:
            variable, name = process.variable, self.name_of(process)
            links = ("year", "cohort", "plus group")[: 2 + process.links_plus_group]
            blocks[f"{name}_links"] = Block(10.0, "log", labels=links, lower=1e-6, upper=1e8)
            blocks[f"{name}_process_sd"] = Block(0.5, "log", lower=_LEAST_BIOLOGY_SD)
            means = self.numbering[f"{variable}_mean"].labels
            blocks[f"{variable}_mean"] = Block(starts.get(f"{variable}_mean", 0.0), labels=means)
            if variable == "maturity":
                blocks["maturity_precision_logit"] = Block(-2.0, lower=-15, upper=15)
            else:
                sds = self.numbering[f"{variable}_sd"].labels
                blocks[f"{variable}_sd"] = Block(0.1, "log", labels=sds, lower=_LEAST_BIOLOGY_SD)
        return blocks


def _each(block: Block, value: Any) -> Array:
    return np.full(1 if block.labels is None else len(block.labels), value)


def _with_fixed(block: Block, place: int, working: float) -> Block:
    start, fixed = _each(block, block.start).astype(float), _each(block, block.fixed)
    start[place] = {"linear": np.positive, "log": np.exp, "correlation": np.tanh}[block.scale](working)
    fixed[place] = True
    return attrs.evolve(block, start=start, fixed=fixed)


class _Tied(Parameters):
    """Of each group that is shared, only the first is a parameter. `unpack` gives all of them its value."""

    def __init__(self, blocks: dict[str, Block], shared: tuple[tuple[str, ...], ...]) -> None:
        whole = Parameters(blocks)
        leaders = np.arange(len(whole))
        for group in shared:
            if unknown := [name for name in group if name not in whole.names]:
                raise InputError(f"'{unknown[0]}' is not a parameter. They are: {', '.join(whole.names)}.", "shared")
            if len({name.partition("[")[0] for name in group}) > 1:
                raise InputError(f"can join only parameters of one kind, unlike {', '.join(group)}", "shared")
            is_joined = np.isin(leaders, leaders[[whole.names.index(name) for name in group]])
            leaders[is_joined] = leaders[is_joined].min(initial=len(whole))
        self._expansions = {}
        for name, rows in whole.slices.items():
            kept, expansion = np.unique(leaders[rows] - rows.start, return_inverse=True)
            if kept.size < expansion.size:
                self._expansions[name] = expansion.tolist()
                fields = {
                    field: getattr(blocks[name], field) for field in ("start", "labels", "lower", "upper", "fixed")
                }
                given = {field: _each(blocks[name], each)[kept] for field, each in fields.items() if each is not None}
                blocks[name] = attrs.evolve(blocks[name], **given)
        super().__init__(blocks)

    def unpack(self, vector: Any) -> dict[str, Any]:
        values = super().unpack(vector)
        for name, expansion in self._expansions.items():
            for each in {name, f"log_{name}"} & values.keys():
                part = values[each][expansion]
                values[each] = part if isinstance(part, np.ndarray) else casadi.vec(part)
        return values
