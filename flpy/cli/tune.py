"""`flpy tune`."""

from pathlib import Path

from flpy._errors import in_file
from flpy.analysis import tuning
from flpy.cli.tables import show_frame
from flpy.cli.terminal import say
from flpy.components.registry import load_plugin
from flpy.settings.study_file import load_study


def tune(
    study: str,
    parameter: str,
    /,
    *,
    between: tuple[float, float],
    statistic: str = "prob3",
    at_most: float | None = None,
    at_least: float | None = None,
    period: str | None = None,
    scenario: list[str] | None = None,
    procedure: str | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    plugin: list[Path] | None = None,
) -> None:
    """Find the value of a parameter that just meets an objective; by default, a risk of at most 5%.

    Parameters
    ----------
    study
        A TOML file, or the name of a built-in study.
    parameter
        Its path in the pipeline, such as rule.rate.
    between
        The lowest and the highest value to try.
    statistic
        A statistic of performance.csv.
    at_most
        The statistic may be no higher than this.
    at_least
        The statistic may be no lower than this.
    period
        The period in which it counts; by default, the longest of those that end last.
    scenario
        Judge by this scenario only. Can be repeated.
    procedure
        Tune this procedure, rather than the study's own pipeline.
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
    with in_file(study):
        tuned = tuning.tune(
            chosen.select(scenario),
            parameter,
            between,
            statistic=statistic,
            at_most=at_most,
            at_least=at_least,
            period=period,
            procedure=procedure,
            replicates=replicates,
            years=years,
            seed=seed,
            workers=workers,
        )
    show_frame(f"{statistic} in the period {tuned.period}, by {parameter}", tuned.table)
    interval = f"{tuned.low:.4g} to {tuned.high:.4g}".replace("nan", "beyond the range")
    say(f"\n{parameter} = {tuned.value:.4g} just meets the objective (95% Monte Carlo interval: {interval}).", "bold")
