"""Plans that change their rule: in exceptional circumstances, or from a given year."""

from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

from flpy import Context, Contract, InputError, Perceived, Rule, parameter
from flpy_standard.rules.condition import Condition, check_condition
from flpy_standard.rules.wrapping import LAST_ANSWERS, Answer, Wrapper, check_rule, needs_of_all, with_tac


@attrs.frozen
class Switch(Wrapper):
    """Exceptional circumstances: `when` a condition holds at the usual rule's TAC, another rule sets the TAC.

    Both rules are asked in every year, each with a memory of its own. Only the usual rule's flags are recorded, with
    the flag `exceptional`. Fleets keep the shares that the usual rule gave them.
    """

    when: Condition = parameter(doc="The exceptional circumstances")
    then: Rule = parameter(doc="The rule that holds in them")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        check_condition(self.when, "when")
        check_rule(self.then, "then")

    @property
    def contract(self) -> Contract:
        return self.when.added_to(needs_of_all(self.rule, self.then))

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        usual, measures = self._tac_apart(self.rule, "rule", perceived, context)
        unrecorded = None if context is None else attrs.evolve(context.within("then"), log=None)
        other, other_measures = self._tac_apart(self.then, "then", perceived, unrecorded)
        if other_measures is not None:
            raise InputError("must give one TAC, with no closures and none by fleet", "then")
        is_exceptional = self.when.holds(perceived, usual, context).values
        if context is not None:
            context.record("exceptional", is_exceptional, of_tac=True)
        return with_tac(np.where(is_exceptional, other, usual), measures, perceived)


@attrs.frozen
class ByYear(Wrapper):
    """From the TAC of each given year on, the rule has other `settings`, or one of the `rules` takes its place.

    Settings are numbers, words and flags, such as {2030: {"fmsy": 0.25}}, and "rule.fmsy" reaches into a wrapper. Each
    lasts until it is changed again, or until a new rule starts, which it does with an empty memory.
    """

    settings: Mapping[int, Mapping[str, Any]] = parameter(attrs.Factory(dict), doc="Changes to the rule, by year")
    rules: Mapping[int, Rule] = parameter(attrs.Factory(dict), doc="Other rules, by year")

    def __attrs_post_init__(self) -> None:
        super().__attrs_post_init__()
        for key, by_year in {"settings": self.settings, "rules": self.rules}.items():
            if not isinstance(by_year, Mapping) or not all(isinstance(year, int | np.integer) for year in by_year):
                raise InputError("must be a table whose keys are years", key)
        for year, rule in self.rules.items():
            check_rule(rule, f"rules.{year}")
        self._rule_for(max(self._years, default=0))

    @property
    def _years(self) -> list[int]:
        return sorted({*self.settings, *self.rules})

    @property
    def contract(self) -> Contract:
        return needs_of_all(self.rule, *map(self._rule_for, self._years))

    def advise(self, perceived: Perceived, context: Context | None = None) -> Answer:
        year = perceived.advice_year
        started = [each for each in self.rules if each <= year]
        if started and context is not None:
            last_answers = context.memory.get(LAST_ANSWERS, ())
            context = context.within(f"from {max(started)}")
            context.memory[LAST_ANSWERS] = last_answers
        return self._answer_of(self._rule_for(year), perceived, context)

    def _rule_for(self, year: int) -> Any:
        rule = self.rule
        for each in self._years:
            if each <= year:
                rule = _changed(self.rules.get(each, rule), self.settings.get(each, {}), f"settings.{each}")
        return rule


def _changed(part: Any, changes: Mapping[str, Any], key: str) -> Any:
    """A copy of a component or of a table. As in a study file, False takes away a setting that may be absent."""
    if not changes:
        return part
    if not isinstance(part, Mapping) and not attrs.has(type(part)):
        raise InputError("has no settings that can be changed; give a whole rule under `rules`", key)
    fields = {} if isinstance(part, Mapping) else {each.name: each for each in attrs.fields(type(part)) if each.init}
    values = dict(part) if isinstance(part, Mapping) else {name: getattr(part, name) for name in fields}
    deeper: dict[str, dict[str, Any]] = {}
    for path, value in changes.items():
        name, _, rest = path.partition(".")
        if name not in values:
            raise InputError(f"is not a setting here. The choices are: {', '.join(values)}.", f"{key}.{name}")
        if rest or isinstance(value, Mapping):
            deeper.setdefault(name, {}).update({rest: value} if rest else value)
        else:
            values[name] = None if value is False and name in fields and fields[name].default is None else value
    for name, inner in deeper.items():
        values[name] = _changed(values[name], inner, f"{key}.{name}")
    try:
        return values if isinstance(part, Mapping) else attrs.evolve(part, **values)
    except InputError as error:
        raise InputError(error.problem, f"{key}.{error.key}") from None
