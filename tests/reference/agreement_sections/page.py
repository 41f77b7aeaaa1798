"""What a section is made with: runs of a study, paragraphs, tables, and its row of the opening table."""

import textwrap
from pathlib import Path

import attrs

REFERENCE = Path(__file__).resolve().parents[1]
ROOT = REFERENCE.parents[1]
SHARED_DATA = ROOT.parent / "shared" / "data"


@attrs.frozen
class Runs:
    """Runs studies at their own size, or with fewer `replicates` for a trial."""

    replicates: int | None = None

    def results(self, study, scenario, procedure, changes=None, **options):
        """One scenario and procedure, with further `changes` to its pipeline."""
        pipeline = study.pipeline_for(scenario, procedure).replace(changes or {})
        alone = study.replace(pipeline=pipeline, scenarios={}, procedures={})
        return alone.run(**{"replicates": self.replicates, "workers": 1} | options)

    def series(self, *arguments, **options):
        """The variables over replicate and year."""
        return self.results(*arguments, **options).data.isel(scenario=0, procedure=0, drop=True)

    def performance(self, *arguments, **options):
        """The values by period and statistic."""
        table = self.results(*arguments, **options).performance()
        return table.set_index(["period", "statistic"])["value"].sort_index()


@attrs.frozen
class Finding:
    """A row of the opening table. `anchor` is that of the heading under which its figures stand."""

    subject: str
    anchor: str
    agrees: str
    differs: str = ""

    def row(self):
        return [f"[{self.subject}](#{self.anchor})", *(" ".join(each.split()) for each in (self.agrees, self.differs))]


@attrs.frozen
class Appendix:
    """A block that goes to the end of the page."""

    block: str


def appendix(blocks):
    return map(Appendix, blocks)


def text(paragraph):
    return textwrap.fill(" ".join(paragraph.split()), 120, break_on_hyphens=False, break_long_words=False)


def table(header, rows):
    header, *rows = ([str(cell) for cell in row] for row in (header, *rows))
    if any(len(row) != len(header) for row in rows):
        raise ValueError(f"the table with the columns {header} has a row of another length")
    lines = [f"| {' | '.join(row)} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def pair(published, ours, digits=0):
    return f"{published:,.{digits}f} / {ours:,.{digits}f}"
