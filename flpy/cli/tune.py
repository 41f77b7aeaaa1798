"""`flpy tune`."""

from pathlib import Path

from flpy._errors import in_file
from flpy.analysis import tuning
from flpy.analysis.search_shortcut import shortcut_with
from flpy.analysis.tuned import Tuned
from flpy.cli.tables import default_folder, show_frame, write_tables
from flpy.cli.terminal import say, show_table
from flpy.components.description import package_versions
from flpy.components.registry import load_plugin
from flpy.disk.staging import staging
from flpy.report import search
from flpy.settings.study_file import load_study


def tune(
    study: str,
    parameter: list[str],
    /,
    *,
    between: list[tuple[float, float]],
    statistic: str = "prob3",
    at_most: float | None = None,
    at_least: float | None = None,
    equal_to: float | None = None,
    period: str | None = None,
    maximise: str | None = None,
    scenario: list[str] | None = None,
    procedure: str | None = None,
    shortcut: tuple[float, float, float] | None = None,
    calibrate: int | None = None,
    out: Path | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    plugin: list[Path] | None = None,
) -> int:
    """Find the values of one or more parameters that best meet the objectives; by default, a risk of at most 5%.

    Parameters
    ----------
    study
        A TOML file, or the name of a built-in study.
    parameter
        Its path in the pipeline, such as rule.rate. Several can follow each other.
    between
        The lowest and the highest value to try. Repeat it for each parameter, in their order.
    statistic
        A statistic of performance.csv.
    at_most
        The statistic may be no higher than this.
    at_least
        The statistic may be no lower than this.
    equal_to
        The statistic must be within 0.01 of this, or within 1% if it is above 1.
    period
        The period in which it counts; by default, the longest of those that end last.
    maximise
        The statistic to make the most of; by default, what the study says, or else catch_mean.
    scenario
        Judge by this scenario only. Can be repeated.
    procedure
        Tune this procedure, rather than the study's own pipeline.
    shortcut
        Explore with a shortcut assessment of this sd, rho and bias, and confirm with the study's own.
    calibrate
        The same, with a shortcut that is calibrated from this many replicates of the study's own assessment.
    out
        Folder for a search's tables and report; by default, one under flpy-results.
    replicates
        Number of futures to simulate, in place of the study's.
    years
        Number of years to simulate, in place of the study's.
    seed
        Seed of the random draws, in place of the study's.
    workers
        Number of processes; by default, all cores if the study is large.
    plugin
        A Python file with components that the study names. Can be repeated.
    """
    for path in plugin or ():
        load_plugin(path)
    chosen = load_study(study)
    folder = out or default_folder(Path(chosen.name), "tuning")
    with in_file(study):
        error = dict(zip(("sd", "rho", "bias"), shortcut or (), strict=False))
        tuned = tuning.tune(
            chosen.select(scenario),
            parameter,
            between,
            statistic=statistic,
            at_most=at_most,
            at_least=at_least,
            equal_to=equal_to,
            period=period,
            maximise=maximise,
            shortcut=shortcut_with(**error) if shortcut else None,
            calibrate=calibrate,
            procedure=procedure,
            replicates=replicates,
            years=years,
            seed=seed,
            workers=workers,
        )
    if tuned.confirmation is None:
        _show_one(tuned, statistic)
        if out is not None:
            with staging(out) as scratch:
                write_tables({"trials": tuned.table}, scratch)
        return 0
    for table in search.tables(tuned):
        show_table(*table.plain(), numbers=True)
    for paragraph in [" ".join(search.about(tuned)), *tuned.notes]:
        say(f"\n{paragraph}")
    say(f"\n{' '.join(search.sentences(tuned))}", "bold")
    with staging(folder) as scratch:
        write_tables({"trials": tuned.table, "frontier": tuned.frontier, "confirmation": tuned.confirmation}, scratch)
        page = search.search_page(tuned, f"{chosen.title or chosen.name}: tuning", package_versions())
        (scratch / "tuning.html").write_text(page, encoding="utf-8")
    say(f"\nWrote trials.csv, frontier.csv, confirmation.csv and tuning.html in {folder}")
    return 0 if tuned.confirmed else 1


def _show_one(tuned: Tuned, statistic: str) -> None:
    parameter = tuned.parameter
    show_frame(f"{statistic} in the period {tuned.period}, by {parameter}", tuned.table)
    interval = f"{tuned.low:.4g} to {tuned.high:.4g}".replace("nan", "beyond the range")
    say(f"\n{parameter} = {tuned.value:.4g} just meets the objective (95% Monte Carlo interval: {interval}).", "bold")
