"""The answer of a study that states its own objectives."""

import functools
from collections.abc import Iterator

import attrs
import pandas as pd

from flpy.objects.objectives import (
    Objective,
    amount,
    goal_of,
    in_words,
    is_limit,
    verdict_of,
    with_goal,
    worst_rows,
)
from flpy.objects.results import Results
from flpy.report.answer import Answer, years_of
from flpy.report.blocks import Table, listed

MARKS = "A question mark means that more replicates could change the answer."


def answer_of(results: Results) -> Answer:
    return (ObjectivesAnswer if results.objectives else Answer)(results, results.performance())


@attrs.frozen(eq=False)
class ObjectivesAnswer(Answer):
    """A procedure meets the objectives if it meets every limit, in each period and scenario that the limit names."""

    @functools.cached_property
    def objectives(self) -> dict[str, Objective]:
        return with_goal(self.results.objectives)

    @functools.cached_property
    def rows(self) -> pd.DataFrame:
        return self.results.verdicts(performance=self.performance)

    @functools.cached_property
    def limits(self) -> pd.DataFrame:
        return self.rows[self.rows["objective"] != goal_of(self.objectives)]

    @functools.cached_property
    def _goals(self) -> pd.DataFrame:
        """By procedure, the best first: its row of what is maximised, and its `verdict` on all the limits."""
        table = worst_rows(self.rows[self.rows["objective"] == goal_of(self.objectives)]).set_index("procedure")
        verdicts = {name: verdict_of(rows) for name, rows in self.limits.groupby("procedure")}
        table = table.assign(verdict=[verdicts.get(name, "yes") for name in table.index])
        return table.sort_values("excess", kind="stable")

    def _named(self, *verdicts: str) -> list[str]:
        return list(self._goals.index[self._goals["verdict"].isin(verdicts)])

    def verdict_in(self, scenario: str, period: str, procedure: str) -> str:
        """On the limits that count in one scenario and period; blank if none does."""
        return self._by_place.get((scenario, period, procedure), "")

    @functools.cached_property
    def _by_place(self) -> dict[object, str]:
        return {place: verdict_of(rows) for place, rows in self.limits.groupby(["scenario", "period", "procedure"])}

    def meets_all(self, procedure: str) -> bool:
        return str(self._goals.loc[procedure, "verdict"]).startswith("yes")

    @functools.cached_property
    def featured(self) -> tuple[str, str]:
        if not self.performance.empty:
            for verdict, why in (("yes", "clearly meet"), ("yes?", "seem to meet")):
                if names := self._named(verdict):
                    return names[0], f"the best of those that {why} the objectives"
            missed = worst_rows(self.limits).groupby("procedure")["met"].agg(lambda met: (~met).sum())
            return str(missed[self._goals.index].idxmin()), "the best of those that miss the fewest objectives"
        return str(self.results.data["procedure"].values[0]), "the first procedure"

    def sentences(self) -> list[str]:
        if self.performance.empty:
            return super().sentences()
        return [self._who_meets(), *self._best(), *self._misses(), *self._doubts(), self._stated()]

    def _who_meets(self) -> str:
        count, names = len(self._goals), self._named("yes", "yes?")
        if self.limits.empty:
            return "The objectives set no limit, so no procedure is ruled out."
        if not names and self._named("-"):
            return "No procedure is shown to meet all the objectives."
        if count == 1:
            verb = {"yes": "meets", "yes?": "seems to meet"}.get(self._goals["verdict"].iloc[0], "does not meet")
            return f"The procedure {self._goals.index[0]} {verb} all the objectives."
        if not names:
            return "No procedure meets all the objectives."
        verbs = ("meets", "meet") if self._named("yes") else ("seems to meet", "seem to meet")
        return f"{len(names)} of {count} procedures {verbs[len(names) > 1]} all the objectives: {listed(names)}."

    def _best(self) -> Iterator[str]:
        names = self._named("yes", "yes?")
        table = self._goals.loc[names].dropna(subset=["value"])
        if table.empty:
            return
        row = table.iloc[0]
        value = f"a {row['statistic']} of {amount(row['value'], row['units'])} in {years_of(row)}"
        value += f" in scenario {row['scenario']}" * (self.results.data.sizes["scenario"] > 1)
        yield f"{row.name} has {value}." if len(names) == 1 else f"The best of them is {row.name}, with {value}."

    def _misses(self) -> Iterator[str]:
        for name, rows in worst_rows(self.limits).groupby("objective", sort=False):
            known = self.limits[(self.limits["objective"] == name) & self.limits["value"].notna()]
            if missed := known["procedure"][~known["met"]].unique().tolist():
                who = "every procedure" if len(missed) == len(self._goals) > 1 else listed(missed)
                yield f"The objective {name} is missed by {who}."
            if unknown := rows["procedure"][rows["value"].isna() & ~rows["procedure"].isin(missed)].tolist():
                yield f"The objective {name} cannot be judged under {listed(unknown)}, as its statistic is missing."

    def _doubts(self) -> Iterator[str]:
        if close := self._named("yes?", "no?"):
            text = f"With {self.replicates:,} replicates, more could change the verdict on {listed(close)}."
            sure = self._named("yes")
            is_other = bool(sure) and sure[0] != self._named("yes", "yes?")[0]
            yield text + (f" The best of those that clearly meet the objectives is {sure[0]}." if is_other else "")

    def _stated(self) -> str:
        stated = "; ".join(f"{self._in_full(name)} ({name})" for name in self.objectives)
        return f"The objectives are: {stated}. All of this holds only as far as the study's assumptions do."

    def _in_full(self, name: str) -> str:
        rows = self.rows[self.rows["objective"] == name]
        spans = [row for _, row in rows.drop_duplicates("period").iterrows()]
        periods = [
            f"the unsimulated period {row['period']}" if pd.isna(row["first_year"]) else years_of(row) for row in spans
        ]
        text = f"{in_words(self.objectives[name], rows['units'].iloc[0])} in {listed(periods)}"
        scenarios = rows["scenario"].unique().tolist()
        if self.results.data.sizes["scenario"] == 1:
            return text
        which = "each" if is_limit(self.objectives[name]) else "the worst"
        return (
            f"{text}, in " + (f"{which} of the scenarios " if len(scenarios) > 1 else "scenario ") + listed(scenarios)
        )

    def overview(self) -> list[Table]:
        if self.performance.empty:
            return []
        worst = worst_rows(self.rows).set_index(["procedure", "objective"])
        verdicts = {place: verdict_of(rows) for place, rows in self.limits.groupby(["procedure", "objective"])}
        rows, marked = [], set()
        for number, procedure in enumerate(map(str, self.results.data["procedure"].values)):
            cells = [procedure, str(self._goals.loc[procedure, "verdict"])]
            for name in self.objectives:
                value = amount(*worst.loc[(procedure, name), ["value", "units"]])
                verdict = verdicts.get((procedure, name), "-")
                cells.append(value if verdict == "-" else f"{verdict} ({value})")
            marked |= {(number, place) for place, cell in enumerate(cells) if place and cell.startswith("yes")}
            rows.append(cells)
        units = worst["units"].groupby("objective").first()
        headings = [f"{name}: {in_words(each, units[name])}" for name, each in self.objectives.items()]
        note = f"Each value is the worst in the objective's periods and scenarios. {MARKS}"
        return [Table("The objectives", ["Procedure", "Meets all", *headings], rows, frozenset(marked), note=note)]
