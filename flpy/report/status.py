"""What a study's report says of the true reference points, and of the status against them."""

import numpy as np

from flpy.objects.objectives import amount, last_period
from flpy.report.answer import Answer, years_of
from flpy.report.blocks import Section, Table, tonnes

_POINTS = {"true_ssb0": "SSB0 (t)", "true_ssbmsy": "SSBMSY (t)", "true_fmsy": "FMSY", "true_msy": "MSY (t)"}
_STATUS = {
    "kobe_green": "Green",
    "kobe_yellow": "Yellow",
    "kobe_orange": "Orange",
    "kobe_red": "Red",
    "ssb_over_ssbmsy_p50": "Median SSB / SSBMSY",
    "fbar_over_fmsy_p50": "Median F / FMSY",
}
_TEXT = (
    "Each replicate is judged against its own true reference points: the equilibria of its stock without noise, with "
    "landings as the yield. The colours are shares of years. Green: SSB is at least SSBMSY, and F at most FMSY. "
    "Yellow: only SSB fails. Orange: only F fails. Red: both fail."
)


def status_section(answer: Answer, scenarios: list[str]) -> Section:
    """It is empty if the results have no true reference points."""
    if not _POINTS.keys() <= answer.results.data.keys():
        return Section("Status")
    tables = [_status(answer, name) for name in scenarios if (answer.performance["statistic"] == "kobe_green").any()]
    return Section("Status", [_TEXT], [_points(answer), *tables[:1]], folded=tables[1:])


def _points(answer: Answer) -> Table:
    data = answer.results.data.isel(procedure=0, year=0)
    rows = []
    for scenario in data["scenario"].values:
        spreads = (np.percentile(data[name].sel(scenario=scenario).values, [50, 5, 95]) for name in _POINTS)
        rows.append([str(scenario), *(_spread(*map(tonnes, each)) for each in spreads)])
    return Table("True reference points: the median, and 90% of the replicates", ["Scenario", *_POINTS.values()], rows)


def _spread(median: str, low: str, high: str) -> str:
    return median if low == high else f"{median} ({low}-{high})"


def _status(answer: Answer, scenario: str) -> Table:
    table = answer.performance
    table = table[(table["scenario"] == scenario) & (table["period"] == last_period(table))]
    rows = []
    for procedure, own in table.groupby("procedure", sort=False):
        found = own.set_index("statistic").loc[list(_STATUS)]
        rows.append([str(procedure), *map(_shown, found["value"], found["units"])])
    return Table(f"Status in scenario {scenario}, {years_of(table.iloc[0])}", ["Procedure", *_STATUS.values()], rows)


def _shown(value: float, units: str) -> str:
    return f"{value:.2f}" if units == "ratio" and not np.isnan(value) else amount(value, units)
