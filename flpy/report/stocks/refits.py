"""A fit beside its refits: peels, each index left out, profiles, and other starting values."""

from collections.abc import Iterator, Mapping

import pandas as pd

from flpy.analysis.retrospective import Retrospective
from flpy.objects.fit import Fit
from flpy.report.blocks import Picture, Section, listed
from flpy.report.charts import Axis, Chart
from flpy.report.markup import Markup
from flpy.report.stocks.history import estimate_chart, headings_for
from flpy.report.stocks.parameters import parameter_in_words
from flpy.report.stocks.words import worded
from flpy.summaries.style import BLACK, LABELS, colours

_WITH_AGES = {"ssb": "SSB", "fbar": "Fishing mortality", "recruitment": "Recruitment"}
_WITHOUT_AGES = {"b_bmsy": "B/BMSY", "f_fmsy": "F/FMSY"}
_RISE_AT_95 = 1.92
_YEARS_BEFORE_THE_PEELS = 15


def refit_sections(fit: Fit, tables: Mapping[str, pd.DataFrame]) -> Iterator[Section]:
    names = _WITH_AGES if "age" in fit.stock.data.dims else _WITHOUT_AGES
    if "retrospective" in tables:
        yield _retrospective(fit, Retrospective(tables["retrospective"]), names)
    if "leave_one_out" in tables:
        table = tables["leave_one_out"]
        others = {f"Without {name!s}": each for name, each in table.groupby("without", sort=False) if name}
        whole = table[table["without"] == ""]
        pictures = [
            Picture(_beside(fit, whole, others, name), f"{names[name]}, refitted without each index.")
            for name in list(names)[:2]
        ]
        failed = [f"The refit without {name} failed." for name in fit.indices if name not in set(table["without"])]
        yield Section("Leaving out an index", failed, pictures=pictures)
    if "profile" in tables:
        profiles = tables["profile"].groupby("parameter", sort=False)
        yield Section("Likelihood profiles", pictures=[_profile(fit, str(name), each) for name, each in profiles])
    if "jitter" in tables:
        text = "A rise of the negative log-likelihood below zero means that the refit is better."
        yield Section("Other starting values", [text], [worded("", tables["jitter"], headings_for(fit.stock))])


def _retrospective(fit: Fit, peeled: Retrospective, names: Mapping[str, str]) -> Section:
    table, rho = peeled.table, peeled.mohn_rho()
    if not (peels := sorted(set(table["peel"]) - {0})):
        return Section("Retrospective", ["The refit of every peel failed."])
    table = table[table["year"] >= table.groupby("peel")["year"].max().min() - _YEARS_BEFORE_THE_PEELS]
    others = {f"To {each['year'].max()}": each for peel, each in table.groupby("peel") if peel}
    pictures = [
        Picture(
            _beside(fit, table[table["peel"] == 0], others, name),
            f"{words}, refitted without the latest years. Mohn's rho is {rho[name]:.3f}.",
        )
        for name, words in names.items()
    ]
    text = "Mohn's rho is the mean relative error of each peel's last year, against the fit to all data."
    converged = f"It rests on the peels that converged: {listed([str(each) for each in peels], 40)}."
    return Section("Retrospective", [f"{text} {converged}"], pictures=pictures)


def _beside(fit: Fit, whole: pd.DataFrame, others: Mapping[str, pd.DataFrame], name: str) -> Markup:
    chart = estimate_chart(whole, name, "", (LABELS | headings_for(fit.stock))[name], {}, BLACK)
    chart.key("All data", "line", BLACK)
    for (key, each), colour in zip(others.items(), colours(len(others)), strict=True):
        chart.line(each["year"], each[name], colour, width=1.2, key=key)
        chart.points(each["year"].tail(1), each[name].tail(1), colour, radius=2.5)
    return chart.drawn()


def _profile(fit: Fit, parameter: str, table: pd.DataFrame) -> Picture:
    words = parameter_in_words(parameter, fit)
    chart = Chart(Axis("Value of the parameter"), Axis("Rise of the negative log-likelihood", zero=True))
    chart.line(table["value"], table["rise"])
    chart.points(table["value"], table["rise"])
    chart.reference("95%", y=_RISE_AT_95)
    count = len(table) - table["rise"].count()
    failures = f" {count} of the refits failed." * bool(count)
    return Picture(chart.drawn(), f"The profile over the {words} ({parameter}).{failures}")
