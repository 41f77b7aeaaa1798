"""`flpy refpoints`."""

from pathlib import Path

import attrs
import pandas as pd

from flpy._errors import in_file
from flpy.cli.tables import default_folder, write_tables
from flpy.cli.terminal import not_yet_shown, say, show_table, warnings_shown
from flpy.disk.publishing import check_replaceable
from flpy.disk.staging import staging
from flpy.report.reference_points import answer_of, curve_shares, points_table, reference_points_page, usual_title
from flpy.settings.analysis_files import load_long_term


def refpoints(
    source: Path, /, *, out: Path | None = None, replicates: int | None = None, seed: int | None = None
) -> None:
    """Find Blim, Bpa, Flim, Fpa, FMSY and Fp.05 by simulation, and write reference_points.csv and report.html.

    Parameters
    ----------
    source
        A TOML file with the fit and the settings; or only a fit, an assessment file or a SAM folder.
    out
        Folder for the results; by default, one under flpy-results.
    replicates
        Number of bootstrap samples, in place of the file's.
    seed
        Seed of the random draws, in place of the file's.
    """
    folder = out or default_folder(source, "refpoints")
    with staging(folder) as scratch, in_file(source), warnings_shown() as shown:
        check_replaceable(folder, ["reference_points.csv", "by_f.csv", "report.html"])
        settings, rest = load_long_term(source)
        changes = {name: value for name, value in {"replicates": replicates, "seed": seed}.items() if value is not None}
        settings = attrs.evolve(settings, **changes)
        points = settings.reference_points()
        table = pd.DataFrame(points.values.items(), columns=["name", "value"])
        write_tables({"reference_points": table, "by_f": points.by_f}, scratch)
        title = rest.get("title") or usual_title(settings)
        (scratch / "report.html").write_text(reference_points_page(points, settings, title), encoding="utf-8")
    say(title, "bold")
    say(" ".join(answer_of(points, settings.uses_trigger)))
    shown_points = points_table(points, settings)
    show_table(
        "Reference points",
        ["Point", "Value", "Name in files"],
        [[str(row[each]) for each in (0, 1, 3)] for row in shown_points.rows],
    )
    say(f"\n{shown_points.note} {curve_shares(points)}")
    for note in not_yet_shown(points.notes, shown):
        say(note)
    say(f"\nWrote reference_points.csv, by_f.csv and report.html in {folder}")
