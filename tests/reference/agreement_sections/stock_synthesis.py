"""Six reports of Stock Synthesis, against their own totals."""

import functools
import gzip

import pandas as pd

import flpy
from agreement_sections.page import SHARED_DATA

REPORTS = ("simple", "adrhke", "herring", "vendace", "wbc", "skjio")
FOLDER = SHARED_DATA / "stock-synthesis"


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
