"""What looks wrong in a stock's data."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from flpy.formats.comparing import AGREEMENT, Cubes
from flpy.formats.found import Piece
from flpy.objects.labelled import labels_of
from flpy.objects.stock_parts import NAMED_DIMENSIONS
from flpy.objects.variables import FISHING, HEAVIEST_FISH, HIGHEST_MATURITY, STOCK_UNITS, TOTALS, describe_span

UNIT_SLIP = 100  # Known units differ by this factor or more, and no two accounts of one quantity do.
_OF_THE_CATCH = {*FISHING, *TOTALS, "landed_share"}


def in_runs(labels: Sequence[int]) -> str:
    """Such as '1980-1983, 1990'."""
    labels = np.asarray(labels)  # type: ignore[assignment]
    runs = [describe_span(run) for run in np.split(labels, np.nonzero(np.diff(labels) != 1)[0] + 1)]
    return ", ".join(runs[:6]) + ", ..." * (len(runs) > 6)


def sum_of_products_doubt(part: str, ratio: pd.Series) -> str | None:
    """The years in which it differs from the total, unless a unit is the cause."""
    off = ratio[abs(ratio - 1) > AGREEMENT]
    if not off.size or not 1 / UNIT_SLIP < ratio.median() < UNIT_SLIP:
        return None
    return f"The sum of products is {ratio_in_words(off, part)}. The numbers and weights are used, and not the total."


def ratio_in_words(ratio: pd.Series, what: str) -> str:
    """Such as '0.80 to 0.91 x the catch in 1980-1983'."""
    ends = [f"{each:.2g}" if 0 < each < 0.01 else f"{each:.2f}" for each in (ratio.min(), ratio.max())]
    span = " to ".join(dict.fromkeys(ends))
    return f"{span} x the {what} in {in_runs(ratio.index.tolist())}"


def unit_doubts(dataset: xr.Dataset) -> Iterator[str]:
    """Signs of a wrong unit, which would put every result out by a factor of a thousand."""
    data = Cubes(dataset)
    cure = 'declare the units, such as units = { weights = "g" }'
    cure_all = 'declare the units of weights, counts or totals, such as units = { weights = "g" }'
    medians = {part: ratio.median() for part, ratio in data.sums_of_products()}
    slipped = {part: median for part, median in medians.items() if median and not 1 / UNIT_SLIP < median < UNIT_SLIP}
    for part, median in slipped.items():
        rounded = float(f"{median:.2g}")
        own_cure = f"the other totals agree, so check the units of reported_{part} and of the {part} at age"
        advice = cure_all if len(slipped) == len(medians) else own_cure
        yield f"The sum of products is {rounded:{',.0f' if rounded > 1 else 'g'}} x the {part}; {advice}."
    weights = {name: data[name] for name, unit in STOCK_UNITS.items() if unit == "kg" and name in data}
    heavy = [name for name, each in weights.items() if (each > HEAVIEST_FISH).any()]
    if heavy:
        most = max(np.nanmax(weights[name]) for name in heavy)
        yield f"The values of {' and '.join(heavy)} look like grams, as they reach {most:,.0f}; {cure}."
    if {"stock_weight", "catch_weight"} <= weights.keys() and len(set(heavy) & {"stock_weight", "catch_weight"}) != 1:
        caught, alive = np.broadcast_arrays(weights["catch_weight"], weights["stock_weight"])
        has_both = (caught > 0) & (alive > 0)
        median = np.median(caught[has_both] / alive[has_both]) if has_both.any() else 1.0
        if not 1 / UNIT_SLIP < median < UNIT_SLIP:
            yield f"Catch weights are {median:.3g} x the stock weights, so one of them may be in grams; {cure}."


def doubts(data: xr.Dataset, pieces: Sequence[Piece]) -> Iterator[str]:
    """What `flpy show` lists besides a stock's warnings."""
    yield from unit_doubts(data)
    for part, ratio in Cubes(data).sums_of_products():
        if text := sum_of_products_doubt(part, ratio):
            yield text
    for name, variable in data.items():
        highest = HIGHEST_MATURITY if name == "maturity" else 1 + 1e-9
        if STOCK_UNITS[str(name)] == "proportion" and (above := variable > highest).any():
            years = in_runs(data["year"].values[above.any([d for d in above.dims if d != "year"]).values].tolist())
            cure = f'If it is in percent, declare units = {{ {name} = "percent" }}'
            yield f"{name} is above 1 in {years}, up to {variable.max().item():g}, so the stock cannot be used. {cure}."
    yield from disagreement(pieces, "year")
    yield from disagreement(pieces, "age")


def disagreement(pieces: Sequence[Piece], key: str) -> Iterator[str]:
    """Variables that span different years or ages. It is usual that the biology runs one year past the catch."""
    spans: dict[str, tuple[int, int]] = {}
    for piece in pieces:
        if key in piece.values.dims:
            labels = [*piece.values[key].values.tolist(), *spans.get(piece.name, ())]
            spans[piece.name] = min(labels), max(labels)
    caught = [span for name, span in spans.items() if name in _OF_THE_CATCH and name != "f"]
    usual = {caught[0], (caught[0][0], caught[0][1] + 1)} if key == "year" and len(set(caught)) == 1 else set()
    if len(set(spans.values())) > 1 and not set(spans.values()) <= usual:
        names = {span: ", ".join(name for name in spans if spans[name] == span) for span in spans.values()}
        parts = [f"{describe_span(sorted(set(span)))} in {each}" for span, each in names.items()]
        yield f"The tables' {key}s disagree: {'; '.join(parts)}."


def oldest_age_doubts(pieces: Sequence[Piece]) -> Iterator[str]:
    """One table's plus group would pass for a plain age beside another's older ages."""
    if len({labels_of(piece.values, "age")[-1] for piece in pieces if "age" in piece.values.dims}) > 1:
        yield from disagreement(pieces, "age")
    ends: dict[str, dict[int, Piece]] = {}
    for piece in pieces:
        if {"year", "age"} <= set(piece.values.dims):
            ends.setdefault(piece.name, {})[int(labels_of(piece.values, "age")[-1])] = piece
    for name, by_age in ends.items():
        low, high = min(by_age), max(by_age)
        if low == high:
            continue
        years = [set(by_age[age].values["year"].values) for age in (low, high)]
        if not years[0] <= years[1]:  # One table may only go on with the older ages of another.
            both = f"{low} in {by_age[low].source}, but {high} in {by_age[high].source}"
            cure = f'merge: ages = [{by_age[low].values["age"].values[0]}, "{low}+"], or with_plus_group({low})'
            yield f"The oldest age of {name} is {both}. If {low} is a plus group there, {cure}."


def gaps(variable: xr.DataArray) -> str:
    """The missing cells in words: whole years, whole ages, and the count of the others."""
    missing = variable.isnull()
    missing = missing.any("replicate") if "replicate" in missing.dims else missing
    if missing.all():
        return "all"
    parts = []
    for key in missing.dims:
        whole = missing.all([other for other in missing.dims if other != key])
        if whole.any():
            labels = missing[key].values[whole.values].tolist()
            listed = ", ".join(labels) if key in NAMED_DIMENSIONS else in_runs(labels)
            parts.append({"year": "", "age": "ages "}.get(str(key), f"{key} ") + listed)
            missing = missing.isel({key: ~whole.values})
    count = missing.sum().item()
    return "; ".join(parts + [f"{count} cell{'s' * (count > 1)}"] * bool(count))
