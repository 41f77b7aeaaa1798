"""The fleets and areas of a study, which become known as its chunks come in."""

from collections.abc import Sequence

from flpy.loop.recording import VARIABLES
from flpy.objects.breakdown import BREAKDOWNS
from flpy.runs.jobs import Job, Records

Run = tuple[str, str]
_RANKS = {name: rank for rank, name in enumerate(VARIABLES)}


class Labels:
    """Their order is that of the first run to have each, whichever chunk finishes first."""

    def __init__(self, scenarios: Sequence[str]) -> None:
        self._scenarios = scenarios
        # For each dimension and run: each label, with the first variable to have it and its place there.
        self._found: dict[str, dict[Run, dict[str, tuple[int, str, int]]]] = {each: {} for each in BREAKDOWNS}

    def note(self, job: Job, records: Records) -> None:
        for name, series in records.items():
            if series.over is not None:
                dimension, labels = series.over
                found = self._found[dimension].setdefault((job.scenario, job.procedure), {})
                for place, label in enumerate(labels):
                    rank = (_RANKS.get(name, len(_RANKS)), name, place)
                    found[label] = min(rank, found.get(label, rank))

    def of(self, procedures: Sequence[str]) -> dict[str, list[str]]:
        """The labels of each dimension that these procedures have."""
        labels = {}
        for dimension, by_run in self._found.items():
            found = [by_run[run] for run in self._runs(procedures) if run in by_run]
            ordered = [label for ranks in found for label in sorted(sorted(ranks), key=ranks.__getitem__)]
            if ordered:
                labels[dimension] = list(dict.fromkeys(ordered))
        return labels

    def lacking(self, procedures: Sequence[str]) -> dict[str, dict[str, list[Run]]]:
        """The runs that lack each fleet or area, where any do."""
        lacking: dict[str, dict[str, list[Run]]] = {}
        for dimension, labels in self.of(procedures).items():
            by_run = self._found[dimension]
            for label in labels:
                if runs := [run for run in self._runs(procedures) if label not in by_run.get(run, ())]:
                    lacking.setdefault(dimension, {})[label] = runs
        return lacking

    def _runs(self, procedures: Sequence[str]) -> list[Run]:
        return [(scenario, procedure) for scenario in self._scenarios for procedure in procedures]
