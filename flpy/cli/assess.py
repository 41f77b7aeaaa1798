"""`flpy assess`."""

import warnings
from pathlib import Path

import pandas as pd

from flpy._errors import FitError, FitWarning, InputError
from flpy.analysis import refits
from flpy.analysis.given_points import GivenPoints
from flpy.analysis.retrospective import retrospective
from flpy.cli.tables import default_folder, show, write_tables
from flpy.cli.terminal import say
from flpy.components.description import package_versions
from flpy.components.registry import load_plugin
from flpy.disk.paths import user_path
from flpy.disk.publishing import check_replaceable
from flpy.disk.staging import staging
from flpy.objects.fit import Fit
from flpy.report.fit import DIAGNOSTICS, fit_page, last_years, refit_warnings
from flpy.report.stocks.without_ages import estimated_points
from flpy.report.stocks.words import worded
from flpy.settings import assessment_file
from flpy.settings.given_points import given_points

_FILES = ("fit.nc", "summary.csv", "parameters.csv", "residuals.csv", "report.html")
_OF_SOME_MODELS = ("checks", "reference_points", "states")


def assess(
    source: Path,
    /,
    *,
    out: Path | None = None,
    peels: int = 0,
    leave_one_out: bool = False,
    jitter: int = 0,
    profile: list[str] | None = None,
    plugin: list[Path] | None = None,
    reference_points: list[str] | None = None,
) -> None:
    """Fit a stock assessment, and write fit.nc, summary.csv and report.html.

    Parameters
    ----------
    source
        A TOML file that names the stock, the indices and the model; a SAM folder; or a SAM fit that R stored.
    out
        Folder for the results; by default, one under flpy-results.
    peels
        Also refit this many times, each with one year less, for Mohn's rho.
    leave_one_out
        Also refit without each index in turn.
    jitter
        Also refit this many times from other starting values.
    profile
        Also profile the likelihood over this parameter, named as in parameters.csv. Can be repeated.
    plugin
        A Python file with a model that the file names. Can be repeated.
    reference_points
        One to judge the stock by, such as blim=25000, or a reference_points.csv. Can be repeated.
    """
    points = _given(reference_points or [])
    for path in plugin or ():
        load_plugin(path)
    folder = out or default_folder(source, "fit")
    diagnostics = [
        f"{name}.csv" for name in (*DIAGNOSTICS, *_OF_SOME_MODELS)
    ]  # An earlier fit's must not stay beside this one.
    with staging(folder, remove=diagnostics) as scratch:
        check_replaceable(folder, [*_FILES, *diagnostics])
        fit, doubts = _fitted(source)
        if not fit.converged:
            _warn(doubts)
            earlier = f" The files in {folder} are those of an earlier fit." * (folder / "summary.csv").exists()
            raise FitError(f"{source}: {fit.status} Nothing was written.{earlier}")
        fit = points.over(GivenPoints.of_fit(fit)).kept_in(fit)
        _show(fit, doubts)
        tables = {"summary": fit.summary(), "parameters": fit.parameters(), "residuals": fit.residuals()}
        tables |= (own := fit.tables())
        if "reference_points" in own:
            show(estimated_points(own["reference_points"]))
        if "checks" in own:
            show(worded("Checks", own["checks"]))
        tables |= _diagnostics(fit, peels, leave_one_out, jitter, profile or [])
        for message in refit_warnings(tables):
            warnings.warn(message, FitWarning, stacklevel=1)
        fit.save(scratch / "fit.nc")
        write_tables(tables, scratch)
        (scratch / "report.html").write_text(fit_page(fit, tables, package_versions()), encoding="utf-8")
    say(f"\nWrote fit.nc, {', '.join(f'{name}.csv' for name in tables)} and report.html in {folder}")


def _given(options: list[str]) -> GivenPoints:
    points, structurer = GivenPoints(), assessment_file.file_structurer(Path())
    for option in options:
        name, is_pair, text = option.partition("=")
        value: object = option
        if is_pair and not user_path(option).exists():
            try:
                value = {name.strip(): float(text)}
            except ValueError:
                raise InputError(f"must be such as blim=25000, but is '{option}'", "--reference-points") from None
        points = given_points(value, structurer).over(points)
    return points


def _fitted(source: Path) -> tuple[Fit, list[warnings.WarningMessage]]:
    """Warnings are held back, so that the title comes first. It may say that default settings were fitted."""
    doubts: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("ignore", FitWarning)
            return assessment_file.assess(source), doubts
    except Exception:
        _warn(doubts)
        raise


def _warn(doubts: list[warnings.WarningMessage]) -> None:
    for each in doubts:
        warnings.showwarning(each.message, each.category, each.filename, each.lineno)


def _show(fit: Fit, doubts: list[warnings.WarningMessage]) -> None:
    say(fit.data.attrs.get("title") or "Assessment", "bold")
    say(fit.status)
    _warn(doubts)
    for message in fit.warnings:
        if not any(message in str(each.message) for each in doubts):
            warnings.warn(message, FitWarning, stacklevel=1)
    for note in fit.notes:
        if note not in fit.warnings:
            say(note)
    show(last_years(fit))


def _diagnostics(
    fit: Fit, peels: int, leave_one_out: bool, jitter: int, profiled: list[str]
) -> dict[str, pd.DataFrame]:
    tables = {}
    if peels:
        peeled = retrospective(fit, peels)
        tables["retrospective"] = peeled.table
        say("\nMohn's rho: " + ", ".join(f"{name} {value:.3f}" for name, value in peeled.mohn_rho().items()))
        if len(peeled.ratios()) >= 3 and "ssb" in fit.data:
            say(
                "The peels' error in SSB: "
                + ", ".join(f"{name} = {value:.3f}" for name, value in peeled.error().items())
            )
    if leave_one_out:
        others = [
            each.summary().assign(without=name) for name, each in refits.leave_one_out(fit).items() if each.converged
        ]
        tables["leave_one_out"] = pd.concat([fit.summary().assign(without=""), *others], ignore_index=True)
    if profiled:
        tables["profile"] = pd.concat([refits.profile(fit, name).assign(parameter=name) for name in profiled])
    if jitter:
        tables["jitter"] = refits.jitter(fit, jitter)
        show(worded("Refits from other starting values", tables["jitter"]))
    return tables
