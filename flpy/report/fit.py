"""The report of an assessment."""

from collections.abc import Iterator, Mapping

import pandas as pd

from flpy import plots
from flpy.analysis.retrospective import Retrospective
from flpy.components.description import describe
from flpy.objects.fit import Fit, quantities_in, summary_title
from flpy.objects.variables import describe_sizes
from flpy.plots import refits
from flpy.report.blocks import Section, listed, table_of, tonnes
from flpy.report.gallery import Gallery
from flpy.report.page import render
from flpy.report.settings import settings_table

DIAGNOSTICS = ("retrospective", "leave_one_out", "jitter", "profile")
_STATUS = {"b_bmsy": "B/BMSY", "f_fmsy": "F/FMSY"}
_NAMES = {"ssb": "SSB", "fbar": "Fishing mortality", "recruitment": "Recruitment"}
_BETTER = 0.01


def diagnostic_columns(fit: Fit, name: str) -> list[str]:
    """Those that the page needs of a diagnostic's table."""
    quantities = quantities_in(fit.data)
    summary = ["year", *(each + end for each in quantities for end in ("", "_low", "_high"))]
    return {
        "retrospective": [*summary, "peel"],
        "leave_one_out": [*summary, "without"],
        "jitter": ["run", "converged", "rise", *quantities],
        "profile": ["value", "converged", "rise", *quantities, "parameter"],
    }[name]


def _has_ages(fit: Fit) -> bool:
    return "age" in fit.stock.data.dims


def refit_warnings(tables: Mapping[str, pd.DataFrame]) -> list[str]:
    is_beaten = any((tables[name]["rise"] < -_BETTER).any() for name in ("jitter", "profile") if name in tables)
    return ["A refit found a higher likelihood, so this fit is not the best one."] * is_beaten


def fit_page(fit: Fit, tables: Mapping[str, pd.DataFrame], versions: Mapping[str, str]) -> str:
    """`tables` are those of the `DIAGNOSTICS` that were run, and perhaps the 'residuals'."""
    gallery = Gallery()
    sections = [*_results(fit, tables, gallery), *_diagnostics(fit, tables, gallery)] if fit.converged else []
    sections += [
        _data(fit, gallery),
        Section("Notes", [*(note for note in fit.notes if note not in fit.warnings), *gallery.remarks]),
        Section(
            "The model",
            ["The file fit.nc holds the model, its data and its estimates."],
            folded=[
                table_of("Parameters", fit.parameters()),
                settings_table("Settings", {"assessment": describe(fit.model)}),
            ],
        ),
    ]
    sizes = describe_sizes(fit.stock.data, fit.stock.plus_group)
    return render(
        fit.data.attrs.get("title") or f"Assessment of {fit.stock.name or 'a stock'}",
        answer=[*_latest(fit), fit.status] if fit.converged else [fit.status],
        alerts=[*fit.warnings, *refit_warnings(tables)] if fit.converged else fit.warnings[1:],
        about=[f"The model {type(fit.model).__name__}, on {sizes}. Indices: {listed(list(fit.indices)) or 'none'}."],
        sections=sections,
        versions=versions,
    )


def _latest(fit: Fit) -> Iterator[str]:
    """F is that of the last catch, as any later one rests on the model alone."""
    summary = fit.summary().set_index("year")
    if not _has_ages(fit):
        for name, words in _STATUS.items():
            value, low, high = summary.iloc[-1][[name, f"{name}_low", f"{name}_high"]]
            if pd.notna(value):
                interval = "no interval" if pd.isna(low) else f"a 95% interval of {low:.3g} to {high:.3g}"
                yield f"{words} on 1 January {summary.index[-1]} is estimated at {value:.3g}, with {interval}."
        return
    for name, last, form, units in (
        ("ssb", None, tonnes, " t"),
        ("fbar", fit.stock.last_catch_year, "{:.3f}".format, ""),
    ):
        if len(known := summary.loc[:last].dropna(subset=[name])):
            value, low, high = known.iloc[-1][[name, f"{name}_low", f"{name}_high"]]
            interval = "no interval" if pd.isna(low) else f"a 95% interval of {form(low)} to {form(high)}{units}"
            yield f"{_NAMES[name]} in {known.index[-1]} is estimated at {form(value)}{units}, with {interval}."


def _status(fit: Fit, tables: Mapping[str, pd.DataFrame], gallery: Gallery) -> Iterator[Section]:
    """The estimates of a model without ages."""
    own = tables if "checks" in tables else fit.tables()
    pictures = []
    for name, words in (_STATUS | {"biomass": "Biomass", "f": "Fishing mortality"}).items():
        if fit.data[name].notnull().any():
            caption = f"{words} on 1 January, with its 95% interval."
            references = {"MSY": 1.0} if name in _STATUS else {}
            pictures += gallery.draw(caption, plots.estimates, fit, variable=name, references=references)
    shown = [table_of(f"The last years: {summary_title(fit)}", fit.summary().tail(5))]
    if "reference_points" in own:
        shown.append(table_of("Reference points, with 95% intervals", own["reference_points"]))
    yield Section("Estimates", tables=shown, pictures=pictures)
    if "checks" in own:
        text = "Acceptance also needs peels without a pattern, and the same optimum from other starting values."
        yield Section("Checks for acceptance", [text], [table_of("", own["checks"])])


def _estimates(fit: Fit, gallery: Gallery) -> Iterator[Section]:
    pictures = []
    for name, words in _NAMES.items():
        pictures += gallery.draw(f"{words}, with its 95% interval.", plots.estimates, fit, variable=name)
    pictures += gallery.draw("Recruits against the SSB that spawned them.", plots.stock_recruit, fit)
    pictures += gallery.draw("Selection at age, in spans of years.", plots.selection, fit)
    latest = table_of("The last years: recruits in thousands, SSB in tonnes", fit.summary().tail(5))
    yield Section("Estimates", tables=[latest], pictures=pictures)


def _results(fit: Fit, tables: Mapping[str, pd.DataFrame], gallery: Gallery) -> Iterator[Section]:
    yield from _estimates(fit, gallery) if _has_ages(fit) else _status(fit, tables, gallery)
    residuals, pictures = tables["residuals"] if "residuals" in tables else fit.residuals(), []
    for fleet in residuals["fleet"].unique():
        for plot, words in (
            (plots.residual_bubbles, "Residuals"),
            (plots.observed_against_fitted, "Observed against fitted"),
        ):
            pictures += gallery.draw(f"{words}: {fleet}.", plot, fit, fleet=fleet, residuals=residuals)
    yield Section(
        "Fit to the data",
        [f"Runs of one sign{' along a year, an age or a cohort' * _has_ages(fit)} speak against the model."],
        pictures=pictures,
    )


def _diagnostics(fit: Fit, tables: Mapping[str, pd.DataFrame], gallery: Gallery) -> Iterator[Section]:
    names = _NAMES if _has_ages(fit) else _STATUS
    if "retrospective" in tables:
        peeled, pictures = Retrospective(tables["retrospective"]), []
        peels = sorted(set(peeled.table["peel"]) - {0})
        for name, words in names.items() if peels else ():
            pictures += gallery.draw(
                f"{words}, refitted without the latest years.", plots.retrospective, peeled, variable=name
            )
        rho = ", ".join(f"{name} {value:.3f}" for name, value in peeled.mohn_rho().items())
        text = f"Mohn's rho: {rho}. It rests on the peels that converged: {listed([str(each) for each in peels], 40)}."
        yield Section("Retrospective", [text if peels else "The refit of every peel failed."], pictures=pictures)
    if "leave_one_out" in tables:
        table, pictures = tables["leave_one_out"], []
        for name in list(names)[:2]:
            pictures += gallery.draw(
                f"{names[name]}, refitted without each index.", refits.leave_one_out, table, variable=name
            )
        failed = [f"The refit without {name} failed." for name in fit.indices if name not in set(table["without"])]
        yield Section("Leaving out an index", failed, pictures=pictures)
    if "profile" in tables:
        pictures = []
        for parameter, table in tables["profile"].groupby("parameter", sort=False):
            count = len(table) - table["rise"].count()
            failures = f" {count} of the refits failed." * bool(count)
            pictures += gallery.draw(
                f"The profile over {parameter}.{failures}", refits.profile, table, parameter=parameter
            )
        yield Section("Likelihood profiles", pictures=pictures)
    if "jitter" in tables:
        text = "A rise of the negative log-likelihood below zero means that the refit is better."
        yield Section("Other starting values", [text], [table_of("", tables["jitter"])])


def _data(fit: Fit, gallery: Gallery) -> Section:
    if not _has_ages(fit):
        series = {"catch (t)": fit.stock.catch} | {name: index.index for name, index in fit.indices.items()}
        table = pd.DataFrame({name: each.to_series() for name, each in series.items()}).sort_index()
        return Section("The data", folded=[table_of("Catch and indices", table.reset_index())])
    pictures = gallery.draw("Catch at age: a bubble's area is the number caught.", plots.catch_at_age, fit.stock)
    for name, index in fit.indices.items():
        if "age" in index.data.dims:
            caption = f"How well {name} follows year classes: the correlation of its logs from each age to the next."
            pictures += gallery.draw(caption, plots.cohort_consistency, index)
    return Section("The data", pictures=pictures)
