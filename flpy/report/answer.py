"""Which procedures are precautionary, what they yield, and how sure that is."""

import functools
import math
from collections.abc import Iterator

import attrs
import pandas as pd

from flpy.analysis.tuning import statistic_rows
from flpy.objects.performance import ACCEPTED_RISK, scenario_names
from flpy.objects.results import Results
from flpy.objects.variables import describe_span
from flpy.report.blocks import Table, listed, tonnes
from flpy.report.first_years import with_later_risks

LIMIT = f"{ACCEPTED_RISK:.0%}"


def doubt(replicates: int) -> float:
    """Two standard errors of a true risk of 5%, so that no failures among few replicates is not taken for safety."""
    return 2 * math.sqrt(ACCEPTED_RISK * (1 - ACCEPTED_RISK) / replicates)


def verdict(risk: float, later: float, replicates: int) -> str:
    """A star marks a risk that is too high only in years that no procedure can affect."""
    if math.isnan(risk):
        return "-"
    is_starred = bool(risk > ACCEPTED_RISK and not later > ACCEPTED_RISK)
    is_close = any(abs(each - ACCEPTED_RISK) < doubt(replicates) for each in (risk, later))
    return ("yes" if risk <= ACCEPTED_RISK else "no") + "*" * is_starred + "?" * is_close


def years_of(row: pd.Series) -> str:
    return describe_span(sorted({int(row["first_year"]), int(row["last_year"])}))


@attrs.frozen(eq=False)
class Answer:
    """A procedure is precautionary if it is so in every period, and in every scenario or else in their mixture."""

    results: Results
    performance: pd.DataFrame

    @property
    def replicates(self) -> int:
        return self.results.data.sizes["replicate"]

    @property
    def is_mixed(self) -> bool:
        return len(scenario_names(self.results.data)) > self.results.data.sizes["scenario"]

    @property
    def judged(self) -> list[str]:
        return scenario_names(self.results.data)[-1 if self.is_mixed else 0 :]

    @functools.cached_property
    def risks(self) -> pd.DataFrame:
        """The rows of prob3, with `later` and `settled` as `with_later_risks` gives them."""
        return with_later_risks(self.results, self.performance[self.performance["statistic"] == "prob3"])

    @functools.cached_property
    def _catches(self) -> pd.DataFrame:
        """By procedure: the last period's mean catch in the first scenario that is judged."""
        rows = statistic_rows(self.performance, "catch_mean", None)
        return rows[rows["scenario"] == self.judged[0]].set_index("procedure")

    @functools.cached_property
    def _overall(self) -> pd.DataFrame:
        """By procedure: the row of its highest risk. That is missing if any is."""
        risks, rows = self.risks[self.risks["scenario"].isin(self.judged)], {}
        for name in self._catches.index:
            own = risks[risks["procedure"] == name]
            if own["value"].count() == len(self.judged) * self.performance["period"].nunique():
                last = own["value"][own["period"] == self._catches["period"].iloc[0]].max()
                rows[name] = {**own.loc[own["value"].idxmax()].to_dict(), "later": own["later"].max(), "last": last}
                rows[name]["verdict"] = verdict(rows[name]["value"], rows[name]["later"], self.replicates)
        table = pd.DataFrame(list(rows.values()), list(rows), [*risks.columns, "last", "verdict"])
        return table.reindex(self._catches.index).assign(
            catch=self._catches["value"], verdict=lambda each: each["verdict"].astype(object).fillna("-")
        )

    def _with(self, *verdicts: str) -> pd.DataFrame:
        return self._overall[self._overall["verdict"].isin(verdicts)]

    @functools.cached_property
    def featured(self) -> tuple[str, str]:
        """The procedure to look at more closely, and why that one."""
        first = (str(self.results.data["procedure"].values[0]), "the first procedure")
        if self.performance.empty:
            return first
        table = self._overall.dropna(subset=["catch", "value"])
        for fitting, why in (
            (table["verdict"] == "yes", "are clearly precautionary"),
            (table["verdict"] == "yes?", "seem precautionary"),
            (table["later"] <= ACCEPTED_RISK, "are precautionary after the first years"),
            (table["last"] <= ACCEPTED_RISK, "are precautionary in the last period"),
        ):
            if fitting.any():
                return str(table["catch"][fitting].idxmax()), f"which yields most of those that {why}"
        return first if table.empty else (str(table["last"].idxmin()), "which has the lowest risk in the last period")

    def sentences(self) -> list[str]:
        if self.performance.empty:
            return ["No period lies within the simulated years, so no procedure can be judged."]
        if len(self._with("-")) == len(self._overall):
            why = "Blim or SSB is missing" if "blim" in self.results.data else "The study gives no Blim"
            return [f"{why}, so no procedure can be called precautionary.", *self._yields(self._overall)]
        safe, starred = self._with("yes", "yes?"), self._with("no*", "no*?").dropna(subset=["later"])
        shown = next(each for each in (safe, starred, self._overall) if len(each))
        who = list(self._who(safe, starred))
        return [*who[:1], *self._yields(shown), *who[1:], *self._others(), self._sureness(), self._meaning()]

    def _who(self, safe: pd.DataFrame, starred: pd.DataFrame) -> Iterator[str]:
        count, names = len(self._overall), listed(list(safe.index))
        if self._overall["later"].isna().all():
            yield "No procedure can be judged: the periods hold only first years, which no procedure can affect."
        elif len(safe) and count == 1:
            yield f"The procedure {names} {'seems' if len(self._with('yes?')) else 'is'} precautionary."
        elif len(safe):
            verb = ("is", "are") if len(self._with("yes")) else ("seems", "seem")
            yield f"{len(safe)} of {count} procedures {verb[len(safe) > 1]} precautionary: {names}."
        elif not len(starred):
            yield (
                "No procedure is precautionary."
                if count > 1
                else f"The procedure {self._overall.index[0]} is not precautionary."
            )
        risks = self.risks[self.risks["scenario"].isin(self.judged)]
        years = sorted({year for each in risks["settled"] for year in each})
        if len(starred):
            verb = ("is", "are") if (starred["verdict"] == "no*").any() else ("seems", "seem")
            yield (
                f"{listed(list(starred.index))} {verb[len(starred) > 1]} precautionary except in "
                f"{describe_span(years)}, which no procedure can affect."
            )
        if years:
            where = f" in scenario {listed(risks['scenario'][risks['settled'].map(bool)].unique().tolist())}"
            rest = listed(list(self._with("no", "no?").index))
            yield (
                f"The risk is above {LIMIT} in {describe_span(years)}{where * (len(self.judged) > 1)} whatever is "
                "advised, as that SSB is settled before any advice takes effect."
                + f" Under {rest} it is too high in other years as well."
                * bool(rest)
            )

    def _yields(self, table: pd.DataFrame) -> Iterator[str]:
        if (catch := table["catch"].dropna()).empty:
            return
        best, row = catch.idxmax(), self._catches.iloc[0]
        when = years_of(row) + f" under scenario {row['scenario']}" * (len(self.judged) > 1)
        amount = f"a mean catch of {tonnes(catch.max())} t a year in {when}"
        if len(catch) > 1 and tonnes(catch.min()) == tonnes(catch.max()):
            yield f"Each of {'the' if len(table) == len(self._overall) else 'these'} {len(catch)} yields {amount}."
        elif len(catch) == 1:
            yield f"{best} yields {amount}."
        else:
            among = "Of all the procedures" if len(table) == len(self._overall) else f"Of these {len(table)}"
            yield f"{among}, {best} yields most: {amount}. {catch.idxmin()} yields least, {tonnes(catch.min())} t."

    def _others(self) -> Iterator[str]:
        unsafe = self._with("no", "no?")
        if late := list(unsafe.index[unsafe["last"] <= ACCEPTED_RISK]):
            yield f"Precautionary in {years_of(self._catches.iloc[0])}, but not in every other period: {listed(late)}."
        passed = self._with("yes", "yes?", "no*", "no*?").index
        failing = self.risks[self.risks["later"] > ACCEPTED_RISK]
        if self.is_mixed and (names := failing["procedure"][failing["procedure"].isin(passed)].unique().tolist()):
            yield f"Precautionary in the mixture, but not in every scenario alone: {listed(names)}."
        if len(self.judged) > 1 and len(unsafe):
            easy = [name for name in self.judged if name not in set(failing["scenario"])]
            easy = [name for name in easy if not any(self.risks["settled"][self.risks["scenario"] == name])]
            if easy and not len(self._with("-")):
                yield f"Every procedure is precautionary in scenario{'s' * (len(easy) > 1)} {listed(easy)}."
        if unknown := list(self._with("-").index):
            yield f"Blim or SSB is missing under {listed(unknown)}, so no verdict is given there."

    def _sureness(self) -> str:
        margin = doubt(self.replicates)
        within = f"within {100 * margin:.1f} percentage points"
        text = f"With {self.replicates:,} replicates, a risk near {LIMIT} is known to {within}."
        if margin >= ACCEPTED_RISK:
            return f"{text} That is too few to show that any procedure is precautionary."
        if not (close := list(self._with("yes?", "no?", "no*?").index)):
            return f"{text} No verdict is that close."
        text += f" More replicates could change the verdict on {listed(close)}."
        if len(sure := self._with("yes")["catch"].dropna()) and len(self._with("yes?")):
            text += f" Of those that are clearly precautionary, {sure.idxmax()} yields most, {tonnes(sure.max())} t."
        return text

    def _meaning(self) -> str:
        periods = listed(
            list(dict.fromkeys(years_of(row) for _, row in self.risks.drop_duplicates("period").iterrows()))
        )
        where = (
            ", in the weighted mixture of the scenarios"
            if self.is_mixed
            else ", in every scenario" * (len(self.judged) > 1)
        )
        return (
            f"Precautionary means a risk of at most {LIMIT} that SSB is below Blim, in each year of {periods}{where}. "
            "All of this holds only as far as the study's assumptions do."
        )

    def overview(self) -> list[Table]:
        if self.performance.empty:
            return []
        rows, has_scenarios = [], len(self.judged) > 1
        for name, row in self._overall.iterrows():
            is_known = row["verdict"] != "-"
            place = years_of(row) if is_known else "-"
            place += f", {row['scenario']}" * (has_scenarios and is_known)
            rows.append(
                [str(name), row["verdict"], risk_text(row["value"], row["mc_error"]), place, tonnes(row["catch"])]
            )
        catch = f"Mean catch (t), {years_of(self._catches.iloc[0])}" + f", {self.judged[0]}" * (
            has_scenarios or self.is_mixed
        )
        marked = frozenset((number, 1) for number, row in enumerate(rows) if row[1].startswith("yes"))
        return [
            Table(
                "All periods together", ["Procedure", "Precautionary", "Highest risk", "Found in", catch], rows, marked
            )
        ]


def risk_text(risk: float, error: float) -> str:
    return "-" if math.isnan(risk) else f"{risk:.1%}" + ("" if math.isnan(error) else f" ± {error * 100:.1f}")
