"""What looks wrong in a stock's data."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from flpy.formats.found import Piece
from flpy.objects.variables import FISHING, HEAVIEST_FISH, STOCK_UNITS, TOTALS, describe_span

_SOP_TOLERANCE = 0.05
_OF_THE_CATCH = {*FISHING, *TOTALS, "landed_share"}


def in_runs(labels: Sequence[int]) -> str:
    """Such as '1980-1983, 1990'."""
    labels = np.asarray(labels)  # type: ignore[assignment]
    runs = [describe_span(run) for run in np.split(labels, np.nonzero(np.diff(labels) != 1)[0] + 1)]
    return ", ".join(runs[:6]) + ", ..." * (len(runs) > 6)


def sums_of_products(data: xr.Dataset) -> Iterator[tuple[str, xr.DataArray]]:
    """Numbers times weights over each reported total, by year. Ages that are blank in all years count for nothing."""
    for part in ("catch", "landings", "discards"):
        source = "catch" if part == "landings" and "landings_numbers" not in data else part
        if f"reported_{part}" in data and f"{source}_numbers" in data and f"{source}_weight" in data:
            numbers, total = data[f"{source}_numbers"].dropna("age", how="all"), data[f"reported_{part}"]
            product = (numbers * data[f"{source}_weight"]).where(numbers != 0, 0).sum("age", skipna=False)
            ratio = product / total.where(total > 0)
            ratio = ratio.median("replicate", skipna=False) if "replicate" in ratio.dims else ratio
            if numbers.size and (ratio := ratio.dropna("year")).size:
                yield part, ratio


def unit_doubts(data: xr.Dataset) -> Iterator[str]:
    """Signs of a wrong unit, which would put every result out by a factor of a thousand."""
    cure = 'declare the units, such as units = { weights = "g" }'
    cure_all = 'declare the units of weights, counts or totals, such as units = { weights = "g" }'
    for part, ratio in sums_of_products(data):
        if not 0.01 < (median := ratio.median().item()) < 100 and median:
            rounded = float(f"{median:.2g}")
            yield f"The sum of products is {rounded:{',.0f' if rounded > 1 else 'g'}} x the {part}; {cure_all}."
    weights = {str(name): each.where(each > 0) for name, each in data.items() if STOCK_UNITS[str(name)] == "kg"}
    weights = {name: each for name, each in weights.items() if each.notnull().any()}
    heavy = [name for name, each in weights.items() if each.max() > HEAVIEST_FISH]
    if heavy:
        most = max(weights[name].max().item() for name in heavy)
        yield f"The values of {' and '.join(heavy)} look like grams, as they reach {most:,.0f}; {cure}."
    if {"stock_weight", "catch_weight"} <= weights.keys() and len(set(heavy) & {"stock_weight", "catch_weight"}) != 1:
        ratio = weights["catch_weight"] / weights["stock_weight"]
        if ratio.notnull().any() and not 0.01 < (median := ratio.median().item()) < 100:
            yield f"Catch weights are {median:.3g} x the stock weights, so one of them may be in grams; {cure}."


def doubts(data: xr.Dataset, pieces: Sequence[Piece]) -> Iterator[str]:
    yield from unit_doubts(data)
    for part, ratio in sums_of_products(data):
        off = ratio[abs(ratio - 1) > _SOP_TOLERANCE]
        if off.size and 0.01 < ratio.median() < 100:
            span = f"{off.min().item():.2f} to {off.max().item():.2f} x the {part}"
            yield f"The sum of products is {span} in {in_runs(off['year'].values.tolist())}."
    for name, variable in data.items():
        if STOCK_UNITS[str(name)] == "proportion" and (above := variable > 1 + 1e-9).any():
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
    if len({piece.values["age"].values[-1] for piece in pieces if "age" in piece.values.dims}) > 1:
        yield from disagreement(pieces, "age")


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
            parts.append(f"{'ages ' * (key == 'age')}{in_runs(missing[key].values[whole.values].tolist())}")
            missing = missing.isel({key: ~whole.values})
    return "; ".join(parts + [f"{missing.sum().item()} cells"] * bool(missing.any()))
