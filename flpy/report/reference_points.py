"""The report of reference points."""

import math
from collections.abc import Iterator

from flpy.analysis.reference_points import FPA_DEFINITIONS, LongTerm, ReferencePoints, is_capped
from flpy.components.description import describe, package_versions
from flpy.objects.stock import Stock
from flpy.objects.variables import describe_span
from flpy.report.blocks import Picture, Section, Table, tonnes
from flpy.report.charts import Axis, Chart
from flpy.report.page import render
from flpy.report.settings import settings_table
from flpy.report.stocks.history import ages_of_fbar, headings_for
from flpy.report.stocks.recruitment import add_curves, stock_recruit_chart
from flpy.report.stocks.words import amount, rate, worded
from flpy.summaries.style import BLACK, BLUE, GREEN, GREY, RED

# In the order of the page: the words for each name of reference_points.csv, and its meaning.
_POINTS = {
    "fmsy_capped": ("FMSY to advise on", "The lower of the F with the highest yield and Fp.05"),
    "fmsy_lower_capped": ("Its range, from", "The lowest F with 95% of that yield, held to Fp.05"),
    "fmsy_upper_capped": ("Its range, to", "The highest F with 95% of that yield, held to Fp.05"),
    "btrigger": ("Btrigger (t)", "SSB below which F is cut"),
    "blim": ("Blim (t)", "SSB below which the stock is at risk"),
    "bpa": ("Bpa (t)", "Blim with a margin for the assessment's error"),
    "flim": ("Flim", "F that leaves SSB below Blim in half of the years, with the break at Blim and no advice error"),
    "fpa": ("Fpa", "Flim with a margin for the assessment's error"),
    "fp05": ("Fp.05", "F that leaves SSB below Blim in 5% of the years"),
    "fmsy": ("FMSY before the cap", "F with the highest median yield"),
    "fmsy_lower": ("Its range, from", "The lowest F with 95% of that yield"),
    "fmsy_upper": ("Its range, to", "The highest F with 95% of that yield"),
    "msy": ("MSY (t)", "The highest median yield"),
    "f01": ("F0.1", "F at which yield per recruit has a tenth of its first slope"),
    "fmax": ("Fmax", "F with the highest yield per recruit"),
    "f35": ("F35%", "F that leaves 35% of the unfished SSB per recruit"),
    "f40": ("F40%", "F that leaves 40% of the unfished SSB per recruit"),
}


def curve_shares(points: ReferencePoints) -> str:
    shares = ", ".join(f"{name} {share:.0%}" for name, share in points.curve_shares.items())
    return f"The curves that fitted the bootstrap samples best: {shares}."


def _stock_of(settings: LongTerm) -> Stock:
    return settings.stock if settings.fit is None else settings.fit.stock  # type: ignore[return-value]


def usual_title(settings: LongTerm) -> str:
    name = (settings.fit and settings.fit.data.attrs.get("title")) or _stock_of(settings).name
    return f"{name}: reference points" if name else "Reference points"


def points_table(points: ReferencePoints, settings: LongTerm) -> Table:
    meanings = {name: meaning for name, (_, meaning) in _POINTS.items()}
    meanings["fp05"] += ", if F is cut below Btrigger" * settings.uses_trigger
    meanings |= {"fpa": "The same as Fp.05"} if settings.guidelines else {}
    rows = [
        [words, amount(points[name]) if words.endswith("(t)") else rate(points[name]), meanings[name], name]
        for name, (words, _) in _POINTS.items()
        if name in points.values
    ]
    note = f"Each F is per year, as a mean over {ages_of_fbar(_stock_of(settings))}."
    headings = ["Point", "Value", "Meaning", "Name in files"]
    return Table("", headings, rows, frozenset({(0, 0), (0, 1)}), text=(0, 2, 3), note=note)


def reference_points_page(points: ReferencePoints, settings: LongTerm, title: str) -> str:
    stock, definition = _stock_of(settings), FPA_DEFINITIONS[settings.guidelines]
    of_reading, years = list(stock.remarks.notes), points.pairs.data["year"].values
    classes = f"The curves were fitted to {years.size} year classes, {describe_span(years)}."
    recorded = describe(settings) | {"year_classes": [int(years[0]), int(years[-1])]}
    recorded["fp05_with_trigger"] = settings.uses_trigger  # The guidelines may have turned it on.
    across = Axis(f"Target {headings_for(stock)['fbar']}", zero=True)
    sections = [
        Section("Reference points", [definition], [points_table(points, settings)]),
        Section("Recruitment", [f"{classes} {curve_shares(points)}"], pictures=[_recruitment(points, stock)]),
        Section(
            "Yield and risk against F",
            pictures=[
                _band(points, across, "yield", "Yield"),
                _band(points, across, "ssb", "SSB"),
                _risk(points, across),
            ],
        ),
        Section("Notes on the data", of_reading),
        Section(
            "To repeat this run",
            ["The files reference_points.csv and by_f.csv have the numbers. These were the settings."],
            [settings_table("", recorded)],
        ),
    ]
    runs = f"{settings.replicates:,} replicates of {settings.years} years; the last {settings.kept_years} count."
    return render(
        title,
        answer=list(answer_of(points, settings.uses_trigger)),
        alerts=[note for note in points.notes if note not in (definition, *of_reading)],
        about=[f"The stock: {stock.name}. " * bool(stock.name) + f"{classes} {runs}"],
        sections=sections,
        versions=package_versions(),
    )


def answer_of(points: ReferencePoints, uses_trigger: bool) -> Iterator[str]:
    """The value to advise on comes first."""
    fmsy, fp05, capped = points["fmsy"], points["fp05"], points["fmsy_capped"]
    if math.isnan(capped):
        yield "No FMSY to advise on was found within the Fs that were tried."
    else:
        yield f"The FMSY to advise on is {capped:.3f}{', as Fp.05 caps it' * is_capped(points.values)}."
    if math.isnan(fmsy):
        yield "The yield has no peak within those Fs." if math.isnan(capped) else "The yield still rises at that F."
    else:
        cap = ", but that F is not precautionary" * is_capped(points.values)
        yield f"The median yield peaks at {tonnes(points['msy'])} t a year, at an F of {fmsy:.3f}{cap}."
    if math.isnan(fp05):
        yield "No F that was tried brings the risk of SSB below Blim across 5%, so there is no Fp.05."
    else:
        rule = ", if F is cut below Btrigger" * uses_trigger
        yield f"Up to an F of {fp05:.3f} (Fp.05), SSB is below Blim in at most 5% of the years{rule}."
    yield f"Blim is {points['blim']:,.0f} t, and Bpa is {points['bpa']:,.0f} t."


def _recruitment(points: ReferencePoints, stock: Stock) -> Picture:
    chart = stock_recruit_chart(points.pairs, headings_for(stock)["recruitment"], points["blim"])
    if points.by_ssb is not None:
        add_curves(chart, points.by_ssb, dict(points.curve_shares))
    caption = "Each curve as it fits the year classes, with the share of the bootstrap samples that chose it."
    return Picture(chart.drawn(), caption, worded("", points.pairs.data.to_dataframe().reset_index()))


def _mark_fs(chart: Chart, points: ReferencePoints) -> None:
    if is_capped(points.values):
        marks = {"FMSY = Fp.05": ("fp05", GREEN), "Peak": ("fmsy", GREY)}
    else:
        marks = {"FMSY": ("fmsy", GREEN), "Fp.05": ("fp05", BLACK)}
    for label, (name, colour) in (marks | {"Flim": ("flim", RED)}).items():
        chart.reference(label, x=points[name], colour=colour)


def _band(points: ReferencePoints, across: Axis, name: str, words: str) -> Picture:
    table = points.by_f[["fbar", name, f"{name}_low", f"{name}_high"]]
    chart = Chart(across, Axis(f"{words} (t)", zero=True))
    chart.band(table["fbar"], table[f"{name}_low"], table[f"{name}_high"], key="90% of years")
    chart.line(table["fbar"], table[name], key="Median")
    _mark_fs(chart, points)
    if name == "ssb":
        chart.reference("Blim", y=points["blim"], colour=RED)
    return Picture(
        chart.drawn(), f"{words} in the long term, with no trigger.", worded("", table, {name: f"{words} (t)"})
    )


def _risk(points: ReferencePoints, across: Axis) -> Picture:
    chart = Chart(across, Axis("Share of years with SSB below Blim", "share", zero=True))
    chart.line(points.by_f["fbar"], points.by_f["risk"], BLUE, key="With advice error and no trigger")
    runs = {
        "with_trigger": (GREEN, "With F cut below Btrigger, for Fp.05"),
        "at_blim": (RED, "With the break at Blim and no advice error, for Flim"),
    }
    for name, table in points.other_runs.items():
        chart.line(table["fbar"], table["risk"], runs[name][0], key=runs[name][1])
    for level in (0.05, 0.5):
        chart.reference(f"{level:.0%}", y=level, colour=GREY)
    _mark_fs(chart, points)
    caption = "Fp.05 is where its run crosses 5%, and Flim is where its own run crosses 50%."
    return Picture(chart.drawn(), caption, worded("", points.by_f[["fbar", "risk"]]))
