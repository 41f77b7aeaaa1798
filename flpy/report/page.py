"""The report of a study: one HTML file that loads nothing from elsewhere."""

import base64
import io
import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

import pandas as pd

from flpy.objects.results import Results
from flpy.objects.variables import describe_sizes
from flpy.report import summary
from flpy.report.trajectories import plot_trajectories

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def study_page(results: Results, performance: pd.DataFrame, notes: Sequence[str] = ()) -> str:
    import jinja2

    data = results.data
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("flpy.report", ""), autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("study.html").render(
        study=data.attrs,
        failed=list(results.failures),
        sizes=describe_sizes(data),
        headings=summary.HEADINGS,
        legend=summary.LEGEND,
        tables=summary.summary_tables(performance, data.sizes["replicate"]),
        remarks=[*notes, *summary.remarks(results)],
        figures={str(name): _embed(plot_trajectories(data.sel(scenario=name))) for name in data["scenario"].values},
        versions=json.loads(data.attrs["versions"]),
    )


def _embed(figure: "Figure") -> str:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
