"""The report of a study."""

import json
from collections.abc import Callable, Iterator

import pandas as pd

from flpy import plots
from flpy._errors import InputError
from flpy.analysis.assessment_error import assessment_error
from flpy.analysis.tuning import grid_cells, statistic_rows
from flpy.components.kinds import STAGES
from flpy.objects.performance import scenario_names
from flpy.objects.variables import describe_sizes
from flpy.report import summary
from flpy.report.answer import LIMIT, Answer, years_of
from flpy.report.blocks import Picture, Section, Table, listed, tonnes
from flpy.report.fleets import fleets_and_areas
from flpy.report.gallery import Gallery
from flpy.report.goals import ObjectivesAnswer
from flpy.report.page import render
from flpy.report.settings import own_components, settings_table
from flpy.report.status import status_section
from flpy.storage.recorded_study import families, grids, parameter_names, recorded_study

# These bound the time and the size of a page. Its tables always cover the whole study.
_MOST_SCENARIOS, _MOST_PARAMETERS, _MOST_LINES = 7, 3, 24
_FANS = {"ssb": "SSB", "catch": "Catch", "fbar": "Fishing mortality", "recruitment": "Recruitment"}
_TROUBLES = {
    "f_capped": "F capped",
    "catch_capped": "Catch capped",
    "f_capped_by_fleet": "A fleet fell short",
    "assessment_failed": "Fit failed",
}


def study_page(answer: Answer, troubles: pd.DataFrame) -> str:
    results, gallery = answer.results, Gallery()
    attributes, main = results.data.attrs, answer.judged[0]
    scenarios = [main, *(name for name in scenario_names(results.data) if name != main)]
    sections = [
        _performance(answer, scenarios),
        Section("Procedures compared", _where(answer, main), pictures=_compared(answer, gallery, main)),
        _featured(answer, gallery, main),
        status_section(answer, scenarios),
        fleets_and_areas(answer, gallery, scenarios),
        *_other_scenarios(answer, gallery, scenarios[1:]),
        _assessment_error(answer),
        *_reality_check(answer),
        _failures(answer, troubles),
        Section("Notes", [*(note for note in results.notes if note not in results.warnings), *gallery.remarks]),
        _to_repeat(answer),
    ]
    alerts = [f"These procedures failed, and are left out: {', '.join(results.failures)}."] * bool(results.failures)
    if "assessment_failed" in troubles:
        alerts += list(summary.trouble_remarks(results, troubles[["assessment_failed"]]))
    alerts += results.warnings
    return render(
        attributes["title"],
        answer=answer.sentences(),
        alerts=alerts,
        about=[attributes["description"], f"Simulated {describe_sizes(results.data)}."],
        sections=sections,
        versions=json.loads(attributes["versions"]),
    )


def _where(answer: Answer, scenario: str) -> list[str]:
    if answer.results.data.sizes["scenario"] == 1:
        return []
    return ["In the weighted mixture of the scenarios." if answer.is_mixed else f"In scenario {scenario}."]


def _performance(answer: Answer, scenarios: list[str]) -> Section:
    text = [summary.legend(answer)]
    if answer.is_mixed:
        weights = json.loads(answer.results.data.attrs["weights"])
        shares = [f"{name} ({weight / sum(weights.values()):.0%})" for name, weight in weights.items()]
        text.append(f"The scenario '{scenarios[0]}' is the mixture of {listed(shares, len(shares))}.")
    main, *others = ([*_grid_tables(answer, name), *summary.summary_tables(answer, name)] for name in scenarios)
    return Section("Performance", text, answer.overview() + main, folded=[each for tables in others for each in tables])


def _has_risks(answer: Answer, scenario: str) -> bool:
    return bool((answer.risks["scenario"] == scenario).any())


def _has_changes(answer: Answer) -> bool:
    """A last period of one year has no change of catch."""
    rows = None if answer.performance.empty else statistic_rows(answer.performance, "catch_mean", None)
    return rows is not None and rows["last_year"].iloc[0] > rows["first_year"].iloc[0]


def _grid_tables(answer: Answer, scenario: str) -> Iterator[Table]:
    results, performance = answer.results, answer.performance
    for first, second in grids(results)[:_MOST_PARAMETERS] if _has_risks(answer, scenario) else ():
        cells = grid_cells(results, performance, first, second, None)
        cells = cells[cells["scenario"] == scenario].set_index("procedure")
        years, found = years_of(statistic_rows(performance, "prob3", None).iloc[0]), families(results, [first, second])
        for family in found:
            part = cells.loc[family.index]
            meaning = f"a risk of at most {LIMIT} in these years"
            if isinstance(answer, ObjectivesAnswer):
                part = part.assign(precautionary=[answer.meets_all(name) for name in part.index])
                meaning = "a procedure that meets all the objectives"
            text = [
                f"{tonnes(catch)} ({risk:.1%})" + " ✓" * bool(is_safe)
                for catch, risk, is_safe in zip(part["catch"], part["risk"], part["precautionary"], strict=True)
            ]
            grid = part.assign(_text=text).pivot(index=first, columns=second, values="_text").fillna("-")
            rows = [[f"{value:,g}", *row] for value, row in zip(grid.index, grid.to_numpy(), strict=True)]
            like = f", otherwise as {family.index[0]}" * (len(found) > 1)
            yield Table(
                f"Mean catch (t) and risk by {first} and {second}: scenario {scenario}, {years}{like}",
                [first, *(f"{second} {value:,g}" for value in grid.columns)],
                rows,
                frozenset((n, m) for n, row in enumerate(rows) for m, cell in enumerate(row) if cell.endswith("✓")),
                note=f"✓ marks {meaning}.",
            )


def _lined(answer: Answer) -> tuple[list[str], str]:
    """The procedures that get a line of their own, and words on the rest."""
    names = [str(name) for name in answer.results.data["procedure"].values]
    some = names[:: -(-len(names) // _MOST_LINES)]
    return some, f" Of the {len(names)} procedures, {len(some)} are drawn." * (len(some) < len(names))


def _risk_and_trade_off(answer: Answer, gallery: Gallery, scenario: str) -> list[Picture]:
    results, (names, rest), pictures = answer.results, _lined(answer), []
    if results.data.sizes["procedure"] > 1 and _has_risks(answer, scenario):
        caption = "Catch against risk: up and to the left is better. Bars are two Monte Carlo errors."
        pictures += gallery.draw(caption, plots.trade_off, results, scenario=scenario, performance=answer.performance)
    if "blim" in results.data:
        caption = f"The risk in each year.{rest}"
        pictures += gallery.draw(caption, plots.risk_by_year, results, scenario=scenario, procedures=names)
    return pictures


def _compared(answer: Answer, gallery: Gallery, scenario: str) -> list[Picture]:
    results, (names, rest) = answer.results, _lined(answer)
    pictures, options = (
        _risk_and_trade_off(answer, gallery, scenario),
        {"scenario": scenario, "performance": answer.performance},
    )
    for name in [name for name in parameter_names(results) if families(results, [name])][:_MOST_PARAMETERS]:
        pictures += gallery.draw(
            f"Mean catch against {name}.", plots.yield_by_parameter, results, parameter=name, **options
        )
        if _has_risks(answer, scenario):
            caption = f"The worst year's risk against {name}."
            pictures += gallery.draw(caption, plots.risk_by_parameter, results, parameter=name, **options)
    for pair in grids(results)[:_MOST_PARAMETERS] if _has_risks(answer, scenario) else ():
        caption = f"Mean catch and risk over {' and '.join(pair)}."
        pictures += gallery.draw(caption, plots.yield_and_risk_grid, results, parameters=pair, **options)
    if results.data.sizes["procedure"] > 1:
        for variable in ("ssb", "catch"):
            caption = f"{_FANS[variable]}: the median of each procedure.{rest}"
            pictures += gallery.draw(
                caption, plots.trajectories, results, variable=variable, scenario=scenario, procedures=names
            )
    if results.data.sizes["procedure"] > 1 and _has_changes(answer):
        caption = "Catch against its mean change from one year to the next."
        pictures += gallery.draw(caption, plots.trade_off, results, x="catch_variability", **options)
    return pictures


def _fans(answer: Answer, gallery: Gallery, scenario: str, variables: list[str]) -> Iterator[Picture]:
    procedure = answer.featured[0]
    for variable in variables:
        caption = f"{_FANS[variable]} under {procedure}: the middle 50% and 90% of the replicates, and three of them."
        yield from gallery.draw(
            caption, plots.fan, answer.results, variable=variable, scenario=scenario, procedure=procedure
        )


def _featured(answer: Answer, gallery: Gallery, scenario: str) -> Section:
    (procedure, why), pictures = answer.featured, list(_fans(answer, gallery, scenario, list(_FANS)))
    captions: dict[Callable[..., plots.Plot], str] = {
        plots.kobe: "Kobe plot: fishing mortality against SSB.",
        plots.rule_shape: "The rule's shape: what it advised, against the SSB that it perceived.",
        plots.perceived_against_true: "What the assessment perceived, against the truth.",
        plots.risk_by_replicates: "The risk against the number of replicates. It should have settled at the right.",
    }
    if "true_fmsy" in answer.results.data:
        del captions[plots.kobe]
        captions = {plots.status: "Kobe plot: F and SSB over each replicate's true FMSY and SSBMSY.", **captions}
    for plot, caption in captions.items():
        pictures += gallery.draw(caption, plot, answer.results, scenario=scenario, procedure=procedure)
    text = [f"These plots follow {procedure}, {why}."] * (answer.results.data.sizes["procedure"] > 1)
    return Section(
        "One procedure in detail",
        [" ".join(text + _where(answer, scenario))] * bool(text + _where(answer, scenario)),
        pictures=pictures,
    )


def _other_scenarios(answer: Answer, gallery: Gallery, scenarios: list[str]) -> Iterator[Section]:
    if scenarios:
        undrawn = scenarios[_MOST_SCENARIOS:]
        text = (
            "The same comparison in each of the other scenarios."
            + f" Only the tables have {listed(undrawn)}." * bool(undrawn)
        )
        yield Section("Other scenarios", [text])
    for name in scenarios[:_MOST_SCENARIOS]:
        pictures = [*_risk_and_trade_off(answer, gallery, name), *_fans(answer, gallery, name, ["ssb", "catch"])]
        yield Section(f"Scenario {name}", pictures=pictures, level=3)


def _assessment_error(answer: Answer) -> Section:
    procedure, rows = answer.featured[0], []
    for scenario in map(str, answer.results.data["scenario"].values):
        try:
            error = assessment_error(answer.results, scenario=scenario, procedure=procedure)
            rows.append([scenario, *(f"{round(error[name], 2) + 0:.2f}" for name in ("bias", "sd", "rho"))])
        except InputError:
            rows.append([scenario, "-", "-", "-"])
    text = (
        f"Perceived over true SSB in the assessment year, under {procedure}. The bias is a factor, and 1 is none. "
        "The standard deviation and the autocorrelation from year to year are those of the ratio's log."
    )
    return Section("Assessment error", [text], [Table("", ["Scenario", "Bias", "Sd", "Autocorrelation"], rows)])


def _reality_check(answer: Answer) -> Iterator[Section]:
    table, procedure = answer.results.reality_check(), answer.featured[0]
    shown = table[(table["procedure"] == procedure) | table["far_apart"]]
    names = {"recruitment": "Recruitment (thousands)", "ssb": "SSB (t)"}
    rows = [
        [
            row["scenario"],
            row["procedure"],
            names[row["variable"]],
            "{} ({}-{})".format(*map(tonnes, row[["history_median", "history_lowest", "history_highest"]])),
            "{} ({}-{})".format(*map(tonnes, row[["simulated_median", "simulated_p5", "simulated_p95"]])),
            "yes" if row["far_apart"] else "no",
        ]
        for _, row in shown.iterrows()
    ]
    headings = ["Scenario", "Procedure", "Of", "History: median (range)", "Simulated: median (90%)", "Far apart"]
    text = f"The later half of the run beside the history: under {procedure}, and wherever the two are far apart."
    if rows:
        yield Section("Reality check", [text], [Table("", headings, rows[:_MOST_LINES], text=(0, 1, 2))])


def _failures(answer: Answer, troubles: pd.DataFrame) -> Section:
    data, hit = answer.results.data, troubles[troubles.any(axis=1)]
    total, text = data.sizes["replicate"] * data.sizes["year"], list(summary.remarks(answer.results, troubles))
    if hit.empty and not answer.results.failures:
        text.append("No procedure or fit failed, and no cap kept the fishery from its TAC.")
    rows = [[*run, *(f"{count:,}" for count in counts)] for run, counts in zip(hit.index, hit.to_numpy(), strict=True)]
    headings = ["Scenario", "Procedure", *(_TROUBLES[name] for name in hit.columns)]
    table = Table(f"Years affected, of the {total:,} in each run", headings, rows, text=(0, 1))
    return Section("Failures and caps", text, folded=[table] * bool(rows))


def _to_repeat(answer: Answer) -> Section:
    study, data = recorded_study(answer.results), answer.results.data
    own = own_components(study)
    text = [
        f"The file results.nc holds the study with its data, and the seed, {data.attrs['seed']}. This repeats the run:",
        "flpy run results.nc --out again" + " --plugin FILE.py" * bool(own),
        *[f"The code of {listed(own)} is not stored; FILE.py must define it."] * bool(own),
        "The file performance.csv has every statistic, with its Monte Carlo error. The versions used are below.",
    ]
    axes, words = ("scenarios", "procedures"), ("format_version", "name", "title", "description", "statistics")
    rest = {name: each for name, each in study.items() if name not in (*axes, *words, *STAGES)}
    rest["statistics"] = {str(number): each for number, each in enumerate(study["statistics"], 1)}
    tables = [
        settings_table("The pipeline", {stage: study[stage] for stage in STAGES}),
        settings_table("Other settings", rest),
    ]
    for axis in axes:
        tables.append(
            settings_table(f"What the {axis} change", {name: each or "nothing" for name, each in study[axis].items()})
        )
    return Section("To repeat this run", text, folded=tables)
