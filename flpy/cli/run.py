"""`flpy run`."""

from pathlib import Path

import pandas as pd

from flpy._errors import InputError, in_file
from flpy.cli import output
from flpy.cli.terminal import progress_display, say, show_table
from flpy.io.study_file import load_study
from flpy.objects.results import Results
from flpy.objects.variables import describe_sizes
from flpy.pipeline.registry import load_plugin
from flpy.pipeline.study import Study
from flpy.report import summary
from flpy.report.page import study_page


def run(
    study: str,
    /,
    *,
    out: Path | None = None,
    replicates: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    scenario: list[str] | None = None,
    procedure: list[str] | None = None,
    plugin: list[Path] | None = None,
    workers: int | None = None,
    chunk_size: int | None = None,
    scheduler: str | None = None,
    at_age: bool = False,
    overwrite: bool = False,
) -> None:
    """Run a study, and write results.nc, performance.csv and report.html.

    Parameters
    ----------
    study
        A TOML file, the name of a built-in study, or a results.nc to repeat.
    out
        Folder for the results; by default, one under flpy-results.
    replicates
        Number of futures to simulate, in place of the study's.
    years
        Number of years to simulate, in place of the study's.
    seed
        Seed of the random draws, in place of the study's.
    scenario
        Run only this scenario. Can be repeated.
    procedure
        Run only this procedure. Can be repeated.
    plugin
        A Python file with components that the study names. Can be repeated.
    workers
        Number of processes; by default, all cores if the study is large.
    chunk_size
        Replicates that are simulated together. It changes no value.
    scheduler
        Address of a dask scheduler to run on.
    at_age
        Also keep numbers, F, catch and biology at age.
    overwrite
        Replace another study's results in the folder.
    """
    for name, count in {"replicates": replicates, "years": years, "workers": workers, "chunk-size": chunk_size}.items():
        if count is not None and count < 1:
            raise InputError(f"must be at least 1, but is {count}", f"--{name}")
    for path in plugin or ():
        load_plugin(path)
    chosen = load_study(study)
    with in_file(study):
        settings = {"replicates": replicates, "years": years, "seed": seed}
        chosen = chosen.select(scenario, procedure).replace(**{k: v for k, v in settings.items() if v is not None})
        folder = output.choose_folder(chosen, out, overwrite)
        with output.staging(folder) as scratch:
            with progress_display() as progress:
                options = {"workers": workers, "chunk_size": chunk_size, "scheduler": scheduler}
                results = chosen.run(at_age=at_age, progress=progress, **options)  # type: ignore[arg-type]
            notes = _notes(chosen)
            performance = _write(results, notes, scratch, folder)
    _show(results, performance, notes)
    say(f"\nWrote {output.RESULTS}, performance.csv and report.html in {folder}")


def _notes(study: Study) -> list[str]:
    """What the operating models have to say, such as the curve that one has fitted."""
    first = next(iter(study.procedures))
    said = {name: getattr(study.pipeline_for(name, first).operating, "notes", []) for name in study.scenarios}
    shared = [note for note in next(iter(said.values())) if all(note in notes for notes in said.values())]
    return shared + [f"Scenario {name}: {note}" for name, notes in said.items() for note in notes if note not in shared]


def _write(results: Results, notes: list[str], scratch: Path, folder: Path) -> pd.DataFrame:
    try:
        results.save(scratch / output.RESULTS)
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot take the results ({error}); is the disk full?", source=str(folder)) from None
    try:
        performance = results.performance()
        output.write_csv(performance, scratch / "performance.csv")
        (scratch / "report.html").write_text(study_page(results, performance, notes), encoding="utf-8")
    except Exception:
        kept = (scratch / output.RESULTS).replace(folder / "unreported-results.nc")
        say(f"The simulation itself is kept in {kept}")
        raise
    return performance


def _show(results: Results, performance: pd.DataFrame, notes: list[str]) -> None:
    attributes = results.data.attrs
    say(attributes["title"], "bold")
    if attributes["description"]:
        say(attributes["description"])
    say(f"Simulated {describe_sizes(results.data)}, seed {attributes['seed']}.")
    for table in summary.summary_tables(performance, results.data.sizes["replicate"]):
        show_table(table.title, summary.HEADINGS, table.rows, numbers=True)
    say(f"\n{summary.LEGEND}")
    for remark in [*notes, *summary.remarks(results)]:
        say(f"\n{remark}")
