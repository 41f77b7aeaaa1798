"""Six reports of Stock Synthesis, against their own totals."""

import functools
import gzip

import numpy as np
import pandas as pd

import flpy
import flpy_standard as standard
from agreement_sections.page import SHARED_DATA, Finding, table, text
from flpy.objects.stock_parts import describe_parts

REPORTS = ("simple", "adrhke", "herring", "vendace", "wbc", "skjio")
FOLDER = SHARED_DATA / "stock-synthesis"


def section(runs):
    yield "## Stock Synthesis"
    yield text("""
        Six reports, from the packages r4ss (`simple`) and ss3om, are read and each compared with its own table
        `TIME_SERIES`. A figure is the largest relative gap over all the model's years, in parts per million. For the
        last column, the operating model runs from the second year's numbers to the last year, with each year's
        recruits, biology and selection, and solves for the efforts that take each fleet's catch in each season.
        """)
    rows, worst = [], []
    for name in REPORTS:
        stock = stock_of(name)
        gaps = [*gaps_on_loading(name).values(), gap_on_replaying(name)]
        years = f"{stock.years[0]}-{stock.years[-1]}"
        rows.append([f"`{name}`", years, describe_parts(stock.parts), *(f"{1e6 * each:.1f}" for each in gaps)])
        worst += gaps
    yield Finding(
        "Reports of Stock Synthesis",
        "stock-synthesis",
        f"The totals of six reports, as read and as run forward, within {1e6 * np.max(worst):.0f} parts per million",
        "Discards, movement, platoons, late spawning and settlement at age 1 are tested only on simulated reports",
    )
    yield table(["Report", "Years", "Parts", "SSB", "Catch", "Recruits", "Biomass", "SSB, run forward"], rows)


@functools.cache
def stock_of(name):
    return flpy.read_stock(FOLDER / name)


@functools.cache
def totals_of(name):
    """By year, from the report's table TIME_SERIES, and without flpy's reader."""
    (path,) = (FOLDER / name).iterdir()
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    rows = [line.split() for line in content[content.index(b"Area Yr Era Seas Bio_all") :].decode().splitlines()]
    header, *rows = rows[: rows.index([])]
    series = pd.DataFrame([row[: len(header)] for row in rows if row[2:3] == ["TIME"]], columns=header)
    series = series.apply(pd.to_numeric, errors="coerce")
    totals = {
        "ssb": series["SpawnBio"],
        "catch": series.filter(like="dead(B)").sum(axis=1),
        "recruitment": series["Recruit_0"],
        "biomass": series["Bio_all"].where(series["Seas"] == 1),
    }
    return pd.DataFrame(totals).groupby(series["Yr"]).sum()


def largest_gap(ours, theirs):
    return float(abs(ours.values / theirs[ours["year"].values].values - 1).max())


def gaps_on_loading(name):
    stock, totals = stock_of(name), totals_of(name)
    ours = {"ssb": stock.ssb, "catch": stock.catch, "recruitment": stock.recruitment, "biomass": stock.biomass()}
    return {key: largest_gap(each, totals[key]) for key, each in ours.items()}


def replay(stock, first_year):
    """The model from that year's numbers on, with each year's own recruits, biology, selection and catches."""
    operating = standard.Structured(
        stock=stock, recruitment=standard.GivenRecruits(), first_year=first_year, own_years=True
    )
    pipeline = flpy.Pipeline(
        operating=operating,
        observation=standard.PerfectObservation(),
        assessment=standard.PerfectAssessment(),
        rule=standard.ConstantCatch(0),
        fishery=standard.Fleets(catches=stock),
    )
    results = pipeline.run(years=int(stock.years[-1]) - first_year + 1, replicates=1, workers=1)
    return results.data.isel(scenario=0, procedure=0, replicate=0, drop=True)


def gap_on_replaying(name):
    """From the report's second year: the first has the spawners of an equilibrium."""
    stock = stock_of(name)
    return largest_gap(replay(stock, int(stock.years[1]))["ssb"], totals_of(name)["ssb"])
