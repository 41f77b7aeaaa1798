"""What a reviewer checks: the simulation against history, the assessment's error, failures, notes and settings."""

import numpy as np

from flpy._errors import InputError
from flpy.analysis.assessment_error import describe_errors
from flpy.components.kinds import STAGES
from flpy.report.blocks import Cell, Section, Table, listed, tonnes
from flpy.report.settings import own_components, settings_table
from flpy.report.study.findings import Findings
from flpy.report.study.troubles import TROUBLES, remarks
from flpy.storage.recorded_study import recorded_study
from flpy.summaries import runs

_VARIABLES = {"recruitment": "Recruitment (thousands)", "ssb": "SSB (t)"}


def reality_section(findings: Findings) -> Section:
    table, procedure = findings.results.reality_check(), findings.procedures.names[findings.featured]
    if table.empty:
        return Section("Reality check", ["The stock has no history of ten years to hold the simulated years against."])
    shown = table[(table["procedure"] == procedure) | table["far_apart"]]
    rows: dict[bool, list[list[str | Cell]]] = {True: [], False: []}
    for row in shown.to_dict("records"):
        rows[row["procedure"] == procedure].append(
            [
                row["scenario"],
                row["procedure"],
                _VARIABLES[row["variable"]],
                _with_range(row["history_median"], row["history_lowest"], row["history_highest"]),
                _with_range(row["simulated_median"], row["simulated_p5"], row["simulated_p95"]),
                Cell("Yes", tone="no") if row["far_apart"] else "No",
            ]
        )
    history, simulated = Cell("History", "median, and all years"), Cell("Simulated", "median, and 5% to 95%")
    headings: list[str | Cell] = ["Scenario", "Procedure", "Of", history, simulated, "Far apart"]
    others = Table(f"{len(rows[False])} more cases in which they are far apart", headings, rows[False], text=(0, 1, 2))
    return Section(
        "Reality check",
        ["The later half of the run, beside the stock's history. Far from that, only assumptions are left."],
        [Table("", headings, rows[True], text=(0, 1, 2))],
        folded=[others] * bool(rows[False]),
    )


def _with_range(median: float, low: float, high: float) -> Cell:
    return Cell(tonnes(median), f"{tonnes(low)} to {tonnes(high)}")


def assessment_section(findings: Findings) -> Section:
    results, procedure, rows = findings.results, findings.procedures.names[findings.featured], []
    for scenario in map(str, results.data["scenario"].values):
        try:
            perceived, true = (runs.load(results, name, scenario, procedure) for name in ("perceived_ssb", "ssb"))
            with np.errstate(divide="ignore", invalid="ignore"):
                error = describe_errors(np.log(perceived / true))
            rows.append([scenario, *(f"{round(error[name], 2) + 0:.2f}" for name in ("bias", "sd", "rho"))])
        except InputError:
            rows.append([scenario, "-", "-", "-"])
    text = (
        f"Perceived over true SSB in the assessment year, under {procedure}. The bias is a factor, and 1 is none. "
        "The standard deviation and the autocorrelation from year to year are those of the ratio's log."
    )
    headings = ["Scenario", "Bias", "Standard deviation", "Autocorrelation"]
    return Section("Assessment error", [text], [Table("", headings, rows)])


def failures_section(findings: Findings) -> Section:
    results, troubles = findings.results, findings.troubles
    hit, text = troubles[troubles.any(axis=1)], list(remarks(results, troubles))
    if hit.empty and not results.failures:
        text.append("No procedure or fit failed, and no cap kept the fishery from its TAC.")
    rows = [[*run, *(f"{count:,}" for count in counts)] for run, counts in zip(hit.index, hit.to_numpy(), strict=True)]
    headings = ["Scenario", "Procedure", *(TROUBLES[name][0] for name in hit.columns)]
    total = findings.replicates * results.data.sizes["year"]
    table = Table(f"Years affected, of the {total:,} in each run", headings, rows, text=(0, 1))
    return Section("Failures and caps", text, folded=[table] * bool(rows))


def notes_of(findings: Findings) -> list[str]:
    """The warnings are told apart."""
    warnings = findings.results.warnings
    return [note for note in findings.results.notes if note not in warnings]


def repeat_section(findings: Findings) -> Section:
    study, seed = recorded_study(findings.results), findings.results.data.attrs.get("seed")
    files = "The file performance.csv, written with this page, has every statistic and its Monte Carlo error."
    if not study:
        return Section("Files", [files])
    own = own_components(study)
    text = [
        f"Stored results hold the study with its data, and the seed, {seed}. From their file, this repeats the run:",
        "flpy run results.nc --out again" + " --plugin FILE.py" * bool(own),
        *[f"The code of {listed(own)} is not stored; FILE.py must define it."] * bool(own),
        f"{files} The versions used are below.",
    ]
    axes, words = ("scenarios", "procedures"), ("format_version", "name", "title", "description", "statistics")
    rest = {name: each for name, each in study.items() if name not in (*axes, *words, *STAGES)}
    rest["statistics"] = {str(number): each for number, each in enumerate(study["statistics"], 1)}
    tables = [
        settings_table("The pipeline", {stage: study[stage] for stage in STAGES}),
        settings_table("Other settings", rest),
    ]
    for axis in axes:
        changes = {name: each or "nothing" for name, each in study[axis].items()}
        tables.append(settings_table(f"What the {axis} change", changes))
    return Section("To repeat this run", text, folded=tables)
