"""`flpy assess`."""

import warnings
from pathlib import Path

import pandas as pd

from flpy._errors import FitError, FitWarning
from flpy.analysis import refits
from flpy.analysis.retrospective import retrospective
from flpy.cli.tables import default_folder, show_frame, write_tables
from flpy.cli.terminal import say
from flpy.components.description import package_versions
from flpy.components.registry import load_plugin
from flpy.disk.publishing import check_replaceable
from flpy.disk.staging import staging
from flpy.objects.fit import Fit
from flpy.settings import assessment_file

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
    """
    from flpy.report.fit import DIAGNOSTICS, fit_page, refit_warnings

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
        _show(fit, doubts)
        tables = {"summary": fit.summary(), "parameters": fit.parameters(), "residuals": fit.residuals()}
        tables |= (own := fit.tables())
        for name in (name for name in ("reference_points", "checks") if name in own):
            show_frame(name.replace("_", " ").capitalize(), own[name])
        tables |= _diagnostics(fit, peels, leave_one_out, jitter, profile or [])
        for message in refit_warnings(tables):
            warnings.warn(message, FitWarning, stacklevel=1)
        fit.save(scratch / "fit.nc")
        write_tables(tables, scratch)
        (scratch / "report.html").write_text(fit_page(fit, tables, package_versions()), encoding="utf-8")
    say(f"\nWrote fit.nc, {', '.join(f'{name}.csv' for name in tables)} and report.html in {folder}")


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
    units = "recruits in thousands, SSB in tonnes" if "ssb" in fit.data else "on 1 January, with biomass in tonnes"
    show_frame(f"The last years, with 95% intervals: {units}", fit.summary().tail(5))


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
        show_frame("Refits from other starting values", tables["jitter"])
    return tables
