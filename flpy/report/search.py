"""What the terminal and the report say of a search."""

import pandas as pd

from flpy.analysis.tuned import Tuned
from flpy.objects.objectives import Objective, amount, goal_of, in_words
from flpy.report.blocks import Picture, Section, Table, listed
from flpy.report.charts import Chart, axis_for
from flpy.report.page import render
from flpy.summaries.searches import ANSWER, fresh_runs, marked_limits
from flpy.summaries.style import GREY
from flpy.summaries.wording import in_a_sentence, level_text, words_for


def sentences(tuned: Tuned) -> list[str]:
    assert tuned.confirmation is not None
    row = tuned.confirmation[tuned.confirmation["is_answer"]].iloc[0]
    at = listed([f"{path} = {value:,.10g}" for path, value in tuned.changes.items()])
    found = listed(
        [f"the {_named(each)} is {amount(row[name], tuned.units[name])}" for name, each in tuned.objectives.items()]
    )
    head = f"The best that was found is {at}." if tuned.confirmed else f"The last candidate, {at}, is not confirmed."
    return [head, f"On {row['replicates']:,} fresh replicates, {found}."]


def _named(objective: Objective) -> str:
    return in_a_sentence(words_for(objective.statistic))


def about(tuned: Tuned) -> list[str]:
    stated = []
    for name, each in tuned.objectives.items():
        periods = each.periods or [tuned.period if name == goal_of(tuned.objectives) else "every period"]
        scenarios = f", under {listed(list(each.scenarios))}" * bool(each.scenarios)
        wish = in_words(each, tuned.units[name]).replace(each.statistic, _named(each), 1)
        stated.append(f"{wish} in {listed(list(periods))}{scenarios}")
    cost = f"The search made {len(tuned.table)} trials, and simulated {tuned.simulations:,} replicates in all."
    return [f"The objectives are: {'; '.join(stated)}.", cost]


def table_of_trials(title: str, tuned: Tuned, trials: pd.DataFrame) -> Table:
    rows = []
    for row in trials.to_dict("records"):
        values = [_with_error(row[name], row[f"{name}_error"], tuned.units[name]) for name in tuned.objectives]
        settings = [f"{row[path]:,.10g}" for path in tuned.changes]
        rows.append([*settings, f"{row['replicates']:,}", *values, "yes" if row["meets"] else "no"])
    headings = [
        *tuned.changes,
        "Replicates",
        *map(words_for, tuned.objectives),
        "Meets all",
    ]
    marked = frozenset((number, len(row) - 1) for number, row in enumerate(rows) if row[-1] == "yes")
    return Table(title, headings, rows, marked, text=())


def _with_error(value: float, error: float, units: str) -> str:
    return amount(value, units) + ("" if pd.isna(error) else f" ± {amount(float(f'{error:.2g}'), units)}")


def tables(tuned: Tuned) -> list[Table]:
    assert tuned.confirmation is not None
    found = {"The frontier": tuned.frontier, "On fresh replicates": tuned.confirmation}
    return [table_of_trials(title, tuned, trials) for title, trials in found.items() if len(trials)]


def search_page(tuned: Tuned, title: str, versions: dict[str, str]) -> str:
    caption = "The best that was found at each level of the limit. Bars are two Monte Carlo errors."
    pictures = [Picture(_frontier(tuned).drawn(), caption)] if tuned.trade_off else []
    text = "Each value is the worst in its objective's periods and scenarios, with its Monte Carlo standard error."
    folded = [table_of_trials("All trials", tuned, tuned.table)]
    sections = [Section("What was found", [text], tables(tuned), pictures, folded), Section("Notes", tuned.notes)]
    return render(title, answer=sentences(tuned), about=about(tuned), sections=sections, versions=versions)


def _frontier(tuned: Tuned) -> Chart:
    """The axes leave out the trials that are far from the frontier."""
    assert tuned.trade_off is not None
    x, y = tuned.trade_off
    axes = [axis_for(words_for(tuned.objectives[name].statistic), tuned.units[name]) for name in (x, y)]
    chart = Chart(axes[0], axes[1])
    chart.line(tuned.frontier[x], tuned.frontier[y], key="Frontier")
    chart.points(tuned.frontier[x], tuned.frontier[y])
    for name, (rows, colour) in fresh_runs(tuned).items():
        across, up = 2 * rows[f"{x}_error"], 2 * rows[f"{y}_error"]
        chart.segments((rows[x] - across, rows[y]), (rows[x] + across, rows[y]), colour)
        chart.segments((rows[x], rows[y] - up), (rows[x], rows[y] + up), colour)
        chart.points(rows[x], rows[y], colour, radius=4.5, hollow=name != ANSWER, key=name)
    for limit in marked_limits(tuned):
        chart.reference(level_text(limit, tuned.units[x]), x=limit)
    others = tuned.table[~tuned.table["on_frontier"]]
    (left, right), (low, high) = (axis.range_for(each) for axis, each in zip(axes, chart.covered(), strict=True))
    near = others[others[x].between(left, right) & others[y].between(low, high)]
    chart.points(near[x], near[y], GREY, radius=2, opacity=0.5, key="Other trials" * bool(len(near)))
    return chart
