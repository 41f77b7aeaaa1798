"""`flpy report`."""

import json
from pathlib import Path

import numpy as np

from flpy._errors import InputError, in_file
from flpy.cli.terminal import notify, say
from flpy.components.registry import load_plugin
from flpy.disk.paths import for_netcdf
from flpy.disk.publishing import recover
from flpy.disk.staging import staging
from flpy.formats.netcdf import damage_reported
from flpy.formats.spreadsheets import read_csv
from flpy.objects.fit import FIT_FORMAT, Fit
from flpy.runs.stored import PERFORMANCE, REPORT, RESULTS
from flpy.storage.fit_file import open_fit
from flpy.storage.results_file import open_without_code


def report(source: Path, /, *, out: Path | None = None, plugin: list[Path] | None = None) -> None:
    """Make report.html again from stored results or a stored fit. Nothing is simulated or refitted.

    Parameters
    ----------
    source
        A results.nc or a fit.nc, or the folder that has it.
    out
        Folder for the report; by default, that of the file.
    plugin
        A Python file with an assessment model or a statistic of your own that was used. Can be repeated. Without it,
        a statistic's values are read from the performance.csv beside the results.
    """
    for path in plugin or ():
        load_plugin(path)
    with in_file(source):
        file = _stored_file(source)
    folder = out or file.parent
    with staging(folder) as scratch, in_file(file):
        header = _header(file)
        if header["format"] == FIT_FORMAT:
            (scratch / REPORT).write_text(_fit_page(file, json.loads(header["versions"])), encoding="utf-8")
        else:
            _write_study(file, folder, scratch)
        written = [name for name in (REPORT, PERFORMANCE) if (scratch / name).is_file()]
    say(f"Wrote {' and '.join(written)} in {folder}")


def _stored_file(source: Path) -> Path:
    recover(source if source.is_dir() else source.parent)
    if source.is_file():
        return source
    if not source.is_dir():
        raise InputError("no such file or folder; check the path")
    found = [file for name in (RESULTS, "fit.nc") if (file := source / name).is_file()]
    if len(found) > 1:
        raise InputError(f"has both {RESULTS} and fit.nc; name one of the files")
    if not found:
        raise InputError(f"has neither {RESULTS} nor fit.nc; give a folder that `flpy run` or `flpy assess` wrote")
    return found[0]


def _header(file: Path) -> dict[str, str]:
    import netCDF4

    with damage_reported(), for_netcdf(file) as name, netCDF4.Dataset(name) as data:
        return {"format": str(getattr(data, "format", "")), "versions": str(getattr(data, "versions", "{}"))}


def _write_study(file: Path, folder: Path, scratch: Path) -> None:
    from flpy.report.study.page import study_page
    from flpy.report.study.stored import stored_findings
    from flpy.report.study.writing import check_folder, write_files

    results, without_code = open_without_code(file)
    is_in_place = folder.resolve() == file.parent.resolve()
    with results.data:
        if not is_in_place:
            check_folder(folder, results)
        findings = stored_findings(results, without_code, file.parent)
        write_files(findings, study_page(findings), scratch)
    if without_code and is_in_place and (folder / PERFORMANCE).is_file():
        (scratch / PERFORMANCE).unlink()  # The one that is there may have values that could not be made again.
    for line in findings.left_out:
        notify(line + " For all of it, give the code with --plugin FILE.py." * bool(without_code))


def _fit_page(file: Path, versions: dict[str, str]) -> str:
    from flpy.report.fit import DIAGNOSTICS, diagnostic_columns, fit_page

    fit = open_fit(file)
    found = {name: path for name in DIAGNOSTICS if (path := file.with_name(f"{name}.csv")).is_file()}
    if found and not _is_summary_of(fit, file.with_name("summary.csv")):
        notify(f"The diagnostics in {file.parent} are left out, as no summary.csv shows that they are this fit's.")
        found = {}
    return fit_page(
        fit, {name: read_csv(path, diagnostic_columns(fit, name)) for name, path in found.items()}, versions
    )


def _is_summary_of(fit: Fit, path: Path) -> bool:
    if not (fit.converged and path.is_file()):
        return False
    own = fit.summary()
    stored = read_csv(path, list(own.columns))
    return stored.shape == own.shape and np.allclose(stored, own, rtol=1e-9, atol=0, equal_nan=True)
