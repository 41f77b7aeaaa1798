"""How objects show in a notebook. All text is escaped."""

import html
from collections.abc import Mapping
from typing import Any

import pandas as pd


def as_html(shown: Any, tables: Mapping[str, pd.DataFrame]) -> str:
    """The object's `repr` as a heading and lines, and then tables by their titles. Long tables are cut short."""
    head, *lines = repr(shown).splitlines()
    parts = [f"<p><strong>{html.escape(head.removeprefix('<').removesuffix('>'))}</strong>"]
    parts += [f"<br>{html.escape(line.strip())}" for line in lines] + ["</p>"]
    for number, (title, table) in enumerate(tables.items()):
        body = table.to_html(index=False, max_rows=24, na_rep="-", float_format=_number, border=0)
        parts.append(f"<details{' open' * (not number)}><summary>{html.escape(title)}</summary>{body}</details>")
    # MathJax would else typeset what stands between two dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def by_year_and_age(variable: Any) -> pd.DataFrame:
    """A row for each year and a column for each age. Replicates give their median."""
    variable = variable.median("replicate", skipna=False) if "replicate" in variable.dims else variable
    table = variable.to_pandas() if variable.ndim == 2 else variable.to_dataframe()
    return table.reset_index().rename_axis(columns=None)


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
