"""A study's findings from its stored results, also where the code of its own statistics is not at hand."""

from pathlib import Path

import numpy as np
import pandas as pd

from flpy._errors import InputError
from flpy.formats.spreadsheets import read_csv
from flpy.objects.performance import COLUMNS
from flpy.objects.results import Results
from flpy.report.blocks import listed
from flpy.report.study.findings import Findings
from flpy.runs.stored import PERFORMANCE

_KEYS = ["scenario", "procedure", "period", "first_year", "last_year", "statistic"]
_TEXTS = ["scenario", "procedure", "period", "statistic", "units"]


def stored_findings(results: Results, without_code: list[str], folder: Path) -> Findings:
    """The performance.csv in the results' folder gives the statistics that cannot be worked out again."""
    performance = results.performance()
    stored = _whole_table(performance, folder / PERFORMANCE)
    left_out = []
    if stored is not None:
        added = stored["statistic"][~stored["statistic"].isin(performance["statistic"])].unique().tolist()
        left_out.append(
            f"Without their code, the values of {listed(added)} are read from {PERFORMANCE}, and any medians and "
            "ranges over their replicates are left out."
        )
    elif without_code:
        left_out.append(
            f"The statistics of {listed(without_code)} are left out: their code is not at hand, and no {PERFORMANCE} "
            "beside the results has their values."
        )
    return Findings(results, performance if stored is None else stored, left_out)


def _whole_table(performance: pd.DataFrame, path: Path) -> pd.DataFrame | None:
    """The stored table, if it has more statistics, and all the others show that it is of these results."""
    if not path.is_file() or performance.empty:
        return None
    try:
        stored = read_csv(path, COLUMNS, _TEXTS)
    except InputError:
        return None
    shared = stored[stored["statistic"].isin(performance["statistic"])]
    if len(shared) == len(stored) or shared[_KEYS].to_numpy().tolist() != performance[_KEYS].to_numpy().tolist():
        return None
    places = [set(table[_KEYS[:-1]].itertuples(index=False)) for table in (stored, performance)]
    is_same = np.allclose(shared["value"], performance["value"], rtol=1e-9, atol=0, equal_nan=True)
    return stored if is_same and places[0] == places[1] else None
