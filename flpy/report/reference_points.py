"""The report of reference points."""

import math
from collections.abc import Iterator

import pandas as pd

from flpy import plots
from flpy.analysis.reference_points import FPA_DEFINITIONS, LongTerm, ReferencePoints, is_capped
from flpy.components.description import describe, package_versions
from flpy.report.answer import LIMIT
from flpy.report.blocks import Section, table_of, tonnes
from flpy.report.gallery import Gallery
from flpy.report.page import render
from flpy.report.settings import settings_table

_MEANINGS = {
    "blim": "SSB below which the stock is at risk (t)",
    "bpa": "Blim with a margin for the assessment's error (t)",
    "btrigger": "SSB below which F is cut (t)",
    "flim": "F that leaves SSB below Blim in half of the years",
    "fpa": "Flim with a margin for the assessment's error",
    "fmsy": "F with the highest median yield",
    "fmsy_lower": "Lowest F with 95% of that yield",
    "fmsy_upper": "Highest F with 95% of that yield",
    "fp05": f"F that leaves SSB below Blim in {LIMIT} of the years",
    "fmsy_capped": "The lower of fmsy and fp05",
    "fmsy_lower_capped": "The lower of fmsy_lower and fp05",
    "fmsy_upper_capped": "The lower of fmsy_upper and fp05",
    "msy": "Median yield at fmsy (t)",
    "f01": "F at which yield per recruit has a tenth of its first slope",
    "fmax": "F with the highest yield per recruit",
    "f35": "F that leaves 35% of the unfished SSB per recruit",
    "f40": "F that leaves 40% of the unfished SSB per recruit",
}


def curve_shares(points: ReferencePoints) -> str:
    shares = ", ".join(f"{name} {share:.0%}" for name, share in points.curve_shares.items())
    return f"The curves that fitted the bootstrap samples best: {shares}."


def reference_points_page(points: ReferencePoints, settings: LongTerm, title: str) -> str:
    gallery = Gallery()
    meanings = dict(_MEANINGS)
    if settings.uses_trigger:
        meanings["fp05"] += ", if F is cut below btrigger"
    if settings.guidelines:
        meanings["fpa"] = "The same as fp05"
    rows = [(name, float(value), meanings.get(name, "")) for name, value in points.values.items()]
    definition = FPA_DEFINITIONS[settings.guidelines]
    stock = settings.stock if settings.stock is not None or settings.fit is None else settings.fit.stock
    of_reading = [] if stock is None else list(stock.remarks.notes)
    risk = "The share of years with SSB below Blim, with no trigger. Flim comes of another run, without advice error."
    risk += " Fp.05 comes of one in which F is cut below Btrigger." * settings.uses_trigger
    pictures = [
        *gallery.draw("Yield: the median and the middle 90% of years.", plots.yield_by_f, points),
        *gallery.draw(risk, plots.risk_by_f, points),
        *gallery.draw("SSB: the median and the middle 90% of years.", plots.ssb_by_f, points),
        *gallery.draw("The year classes that the curves were fitted to.", plots.stock_recruit, points.pairs),
    ]
    sections = [
        Section(
            "Reference points",
            [definition],
            tables=[table_of("", pd.DataFrame(rows, columns=["Name", "Value", "Meaning"]))],
        ),
        Section("Yield and risk against F", [curve_shares(points), *gallery.remarks], pictures=pictures),
        *([Section("Notes on the data", of_reading)] if of_reading else []),
        Section(
            "To repeat this run",
            ["The files reference_points.csv and by_f.csv have the numbers. These were the settings."],
            [settings_table("", describe(settings))],
        ),
    ]
    about = f"{settings.replicates:,} replicates of {settings.years} years; the last {settings.kept_years} count."
    return render(
        title,
        answer=list(_answer(points, settings.uses_trigger)),
        alerts=[note for note in points.notes if note not in (definition, *of_reading)],
        about=[about],
        sections=sections,
        versions=package_versions(),
    )


def _answer(points: ReferencePoints, uses_trigger: bool) -> Iterator[str]:
    fmsy, fp05 = points["fmsy"], points["fp05"]
    if math.isnan(fmsy):
        cap = f" The yield still rises at Fp.05, which caps FMSY at {fp05:.3f}." * is_capped(points.values)
        yield f"The yield has no peak within the Fs that were tried, so FMSY was not found.{cap}"
    else:
        cap = f" That is not precautionary, so Fp.05 caps it at {fp05:.3f}." * (fp05 < fmsy)
        yield f"FMSY is {fmsy:.3f}, with a median yield of {tonnes(points['msy'])} t a year.{cap}"
    if math.isnan(fp05):
        yield f"No F that was tried brings the risk of SSB below Blim across {LIMIT}, so there is no Fp.05."
    else:
        rule = ", if F is cut below Btrigger" * uses_trigger
        yield f"Up to an F of {fp05:.3f} (Fp.05), SSB is below Blim in at most {LIMIT} of the years{rule}."
    yield f"Blim is {points['blim']:,.0f} t, and Bpa is {points['bpa']:,.0f} t."
