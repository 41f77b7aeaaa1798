"""`flpy catch-at-age` and `flpy survey-indices`."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import attrs
import pandas as pd

from flpy._errors import InputError
from flpy.cli.terminal import say, show_table
from flpy.disk.staging import put_right, staging
from flpy.formats.spreadsheets import write_csv
from flpy.formats.writing import write_stock
from flpy.objects.index import Index
from flpy.objects.stock import Stock


def catch_at_age(file: Path, /, *, out: Path | None = None, overwrite: bool = False) -> None:
    """Raise samples of the landings to catch numbers and weights at age.

    Parameters
    ----------
    file
        A TOML file that names the tables of landings, lengths and aged fish.
    out
        The folder for catch.nc and the tables. Without it the results are only shown.
    overwrite
        Replace the files in that folder.
    """
    from flpy.settings.samples_file import catch_from_file

    _check_free(out, overwrite)
    catch, predicted = catch_from_file(file)
    tables = _tables_of(catch)
    _show("Catch at age (thousands, t, kg, cm)", catch.at_age, ["numbers", "biomass", "weight", "length", "maturity"])
    totals = catch.balance.groupby("year", as_index=False)[["landings", "raised", "unraised"]].sum()
    _show("Landings (t), and the fish that no key covers (thousands)", _with_uncovered(totals, catch.uncovered))
    if predicted is not None:
        tables["predicted_weights"] = predicted
        _show("Catch weights of the next year (kg)", predicted)
    for note in catch.notes:
        say(note)
    _finish(out, "catch.nc", catch.stock, {}, tables)


def survey_indices(
    file: Path,
    /,
    *,
    out: Path | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    overwrite: bool = False,
) -> None:
    """Compute stratified totals and indices at age from a survey's hauls.

    Parameters
    ----------
    file
        A TOML file that names the tables of hauls, strata, catches, lengths and aged fish.
    out
        The folder for survey.nc and the tables. Without it the results are only shown.
    replicates
        The size of a bootstrap over hauls.
    seed
        The seed of the bootstrap.
    overwrite
        Replace the files in that folder.
    """
    from flpy.settings.samples_file import survey_from_file

    _check_free(out, overwrite)
    survey = survey_from_file(file, replicates, seed)
    columns = ["numbers", "numbers_cv", "numbers_se", "weight", "length", "length_sd", "maturity"]
    _show("Index at age (thousands, kg, cm)", survey.at_age[survey.at_age["numbers"].notna()], columns)
    totals = survey.totals[~survey.totals["strata"].isin(survey.hauls["stratum"])]
    _show("Totals (thousands, t)", totals, ["strata", "hauls", "numbers", "numbers_cv", "biomass", "biomass_cv"])
    aged = survey.at_age.groupby("year", as_index=False).agg(aged=("numbers", "sum"))
    _show("Fish in the index, and those that no key covers (thousands)", _with_uncovered(aged, survey.uncovered))
    _finish(out, "survey.nc", survey.stock, {survey.index.name: survey.index}, _tables_of(survey))


def _check_free(out: Path | None, overwrite: bool) -> None:
    if out is None:
        return
    put_right(out)
    if not overwrite and (out / "at_age.csv").exists():
        raise InputError("holds results already; choose another --out, or add --overwrite", source=str(out))


def _tables_of(result: attrs.AttrsInstance) -> dict[str, pd.DataFrame]:
    return {name: each for name, each in attrs.asdict(result, recurse=False).items() if isinstance(each, pd.DataFrame)}


def _with_uncovered(by_year: pd.DataFrame, uncovered: pd.DataFrame) -> pd.DataFrame:
    numbers = uncovered.groupby("year")["numbers"].sum(min_count=1)
    return by_year.assign(uncovered=numbers.reindex(by_year["year"], fill_value=0.0).to_numpy())


def _show(title: str, table: pd.DataFrame, columns: Sequence[str] = ()) -> None:
    def text(cell: object) -> str:
        if not isinstance(cell, float):
            return str(cell)
        return "" if pd.isna(cell) else f"{cell:,.0f}" if cell >= 1e4 else f"{cell:.4g}"

    table = table.filter(["year", "age", *columns]).dropna(axis=1, how="all") if columns else table
    show_table(title, list(table.columns), ([text(cell) for cell in row] for row in table.itertuples(False)), True)


def _finish(
    out: Path | None, name: str, stock: Stock, indices: Mapping[str, Index], tables: Mapping[str, pd.DataFrame]
) -> None:
    counts = tables["borrowed"]["what"].value_counts().sort_index()
    say(f"\nBorrowings: {', '.join(f'{count} of {what}' for what, count in counts.items()) or 'none'}.")
    if out is None:
        say("Add --out FOLDER to write the results and the full tables.")
        return
    outdated = ["predicted_weights.csv"] if name == "catch.nc" else []  # An earlier run's would pass for this one's.
    with staging(out, remove=outdated) as scratch:
        write_stock(stock, scratch / name, indices=indices)
        for title, table in tables.items():
            write_csv(table, scratch / f"{title}.csv")
    say(f"Wrote {out / name} and {len(tables)} tables beside it")
