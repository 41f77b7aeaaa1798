"""Small stocks that reach the untidy cases on purpose.

`History` is a few switches from which a stock and its surveys follow; its cohorts obey the catch equation exactly.
`histories()` and `stocks()` are hypothesis strategies, in which any switch can be held: `stocks(replicates=0)`.
`with_each_case` adds one example for each untidy case and one with all of them, so that none is left to chance:

    @with_each_case()
    @settings(max_examples=5)
    @given(histories())
    def test_something(history):
        stock = history.stock()
"""

import attrs
import numpy as np
import xarray as xr
from hypothesis import example
from hypothesis import strategies as st

import flpy

LAST_CATCH_YEAR = 2024
RECRUITS = 10_000


@attrs.frozen(kw_only=True, repr=False)
class History:
    """A stock of six ages, fished up to 2024, with an SSB of the order of 10,000 t."""

    seed: int = 0
    years: int = 12
    replicates: int = 0  # With none, the stock has no such dimension.
    first_age: int = 1
    oldest: str = "plus group"  # Or "true age", or "merged" from three ages.
    assessment_year: bool = True  # 2025 has numbers and biology, but no catch or F.
    closed_years: tuple[int, ...] = ()
    empty_age: bool = False  # The first age is never caught.
    zero_recruits: int | None = None  # The year of an empty cohort, which leaves an empty age in each later year.
    discards: str = "none"  # Or "always", or "some years": none in 2022 and 2023.
    fished_before_spawning: bool = False
    gap: bool = False  # The last replicate alone was closed in 2023, and lacks its maturity of 2022.
    short_survey: bool = False  # A further survey, "new", ran in 2024 alone.

    def __repr__(self):
        changed = [each.name for each in attrs.fields(History) if getattr(self, each.name) != each.default]
        return f"History({', '.join(f'{name}={getattr(self, name)!r}' for name in changed)})"

    def stock(self, no_fish=None):
        """The weights and maturity of cells without fish are as if there were some, or else the value `no_fish`."""
        stock = self._unmerged(no_fish)
        return stock.with_plus_group(self.first_age + 5) if self.oldest == "merged" else stock

    def indices(self, sd=0.2):
        """A spring survey at age and an autumn survey of biomass, of the first replicate, with log errors of `sd`."""
        stock, generator = self.stock(), np.random.default_rng([self.seed, 99])
        data = stock.data.isel(replicate=0, drop=True, missing_dims="ignore")
        z = data["f"].fillna(data["f"].sel(year=LAST_CATCH_YEAR, drop=True)) + data["m"]

        def seen(values):
            return (0.01 * values * np.exp(sd * generator.standard_normal(values.shape))).drop_attrs()

        spring = (data["numbers"] * np.exp(-0.2 * z)).isel(age=slice(5))
        autumn = (data["numbers"] * np.exp(-0.8 * z) * data["stock_weight"]).sum("age")
        indices = {
            "spring": flpy.Index(seen(spring), "spring", (0.2, 0.2)),
            "autumn": flpy.Index(seen(autumn.sel(year=slice(None, LAST_CATCH_YEAR))), "autumn", (0.8, 0.8)),
        }
        if self.short_survey:
            indices["new"] = flpy.Index(seen(spring.sel(year=[LAST_CATCH_YEAR])), "new", (0.2, 0.2))
        return indices

    def _unmerged(self, no_fish):
        years = np.arange(1 - self.years, 1 + self.assessment_year) + LAST_CATCH_YEAR
        ages = self.first_age + np.arange(8 if self.oldest == "merged" else 6)
        each = [self._replicate(number, years, ages.size) for number in range(self.replicates or 1)]
        variables = {
            name: (("year", "age", "replicate"), np.stack([one[name] for one in each], -1)) for name in each[0]
        }
        data = xr.Dataset(variables, {"year": years, "age": ages, "replicate": np.arange(len(each))})
        if no_fish is not None:
            data = _where_no_fish(data, no_fish)
        return flpy.Stock(
            data if self.replicates else data.isel(replicate=0, drop=True),
            plus_group=self.oldest != "true age",
            fbar_ages=(self.first_age + 2, self.first_age + 4),
            length_ogive=flpy.LengthOgive(25.224, 5.307),
        )

    def _replicate(self, number, years, ages):
        """Each variable over year and age. Replicates differ in all but the shares of F and M before spawning."""
        generator, age = np.random.default_rng([self.seed, number]), np.arange(ages)
        has_gap = self.gap and number == self.replicates - 1

        def noise(sd, columns=ages):
            return np.exp(sd * generator.standard_normal((years.size, columns))) * np.ones(ages)

        weight = 5 * (1 - np.exp(-0.3 * (age + 1.5))) ** 3 * noise(0.05)
        maturity = (age > 0) / (1 + np.exp(1.5 * (2 - age)) * noise(0.2))
        m = (0.2 + 0.2 * 0.5**age) * noise(0.05, 1)
        f = 0.35 / (1 + np.exp(1.5 * (1 - age))) * noise(0.2, 1) * noise(0.1)
        f[np.isin(years, [*self.closed_years, *[2023] * has_gap])] = 0
        f[:, 0] *= not self.empty_age
        recruits = RECRUITS * noise(0.4, 1)[:, 0] * (years != self.zero_recruits)
        numbers = _cohorts(recruits, f + m, self.oldest != "true age")
        caught = numbers * f / (f + m) * (1 - np.exp(-f - m))

        fishing = {"f": f, "catch_numbers": caught, "catch_weight": 1.1 * weight}
        if self.discards != "none":
            discarded = 0.6 * 0.5**age * (age < 4) * noise(0.1)
            discarded[np.isin(years, [2022, 2023] if self.discards == "some years" else [])] = 0
            fishing |= {"landings_numbers": (1 - discarded) * caught, "landings_weight": 1.1 * weight}
            fishing |= {"discards_numbers": discarded * caught, "discards_weight": 0.7 * weight}
            fishing["catch_weight"] = (1.1 - 0.4 * discarded) * weight
        variables = {name: np.where(years[:, None] > LAST_CATCH_YEAR, np.nan, each) for name, each in fishing.items()}
        if has_gap:
            maturity[years == 2022] = np.nan
        if self.fished_before_spawning:
            variables |= {"f_before_spawning": np.full(f.shape, 0.3), "m_before_spawning": np.full(f.shape, 0.4)}
        return variables | {"numbers": numbers, "stock_weight": weight, "maturity": maturity, "m": m}


def _cohorts(recruits, z, plus_group):
    numbers = np.empty(z.shape)
    numbers[0] = RECRUITS * np.exp(-0.5 * np.arange(z.shape[1]))
    numbers[:, 0] = recruits
    for row in range(1, len(z)):
        alive = numbers[row - 1] * np.exp(-z[row - 1])
        numbers[row, 1:] = alive[:-1]
        numbers[row, -1] += plus_group * alive[-1]
    return numbers


def _where_no_fish(data, value):
    described = {f"{part}_weight": f"{part}_numbers" for part in ("catch", "landings", "discards")}
    described |= {"stock_weight": "numbers", "maturity": "numbers"}
    values = {name: np.minimum(value, 1) if name == "maturity" else value for name in described if name in data}
    return data.assign({name: data[name].where(data[described[name]] != 0, each) for name, each in values.items()})


CASES = {
    "closed years": {"closed_years": (2018, 2023)},
    "the last year closed": {"closed_years": (2024,)},
    "an age that is never caught": {"empty_age": True},
    "a year of zero recruits": {"zero_recruits": 2022},
    "gaps in one replicate": {"gap": True, "replicates": 3},
    "a survey of one year": {"short_survey": True},
    "no assessment year": {"assessment_year": False},
    "discards": {"discards": "always"},
    "no discards in some years": {"discards": "some years"},
    "fishing before spawning": {"fished_before_spawning": True},
    "a first age of 0": {"first_age": 0},
    "no plus group": {"oldest": "true age"},
    "a merged plus group": {"oldest": "merged"},
}
EVERYTHING = History(
    replicates=3,
    first_age=0,
    oldest="merged",
    closed_years=(2018,),
    empty_age=True,
    zero_recruits=2022,
    discards="some years",
    fished_before_spawning=True,
    gap=True,
    short_survey=True,
)


def each_case(**held):
    """A history for each untidy case, and one with most of them at once. `held` switches are the same in all."""
    found = [*(History(**switches) for switches in CASES.values()), EVERYTHING]
    return list(dict.fromkeys(attrs.evolve(history, **held) for history in found))


def with_each_case(**held):
    """Give a hypothesis test `each_case` as examples of its argument `history`."""

    def decorate(test):
        for history in each_case(**held):
            test = example(history=history)(test)
        return test

    return decorate


def histories(**held):
    """Any mix of the untidy cases. A switch in `held` is a value, or a strategy of its own."""
    switches = {
        "seed": st.integers(0, 99),
        "replicates": st.sampled_from([0, 3]),
        "first_age": st.sampled_from([1, 0, 2]),
        "oldest": st.sampled_from(["plus group", "true age", "merged"]),
        "assessment_year": st.sampled_from([True, False]),
        "closed_years": st.sampled_from([(), (2018, 2023), (2024,)]),
        "empty_age": st.booleans(),
        "zero_recruits": st.sampled_from([None, 2022, 2024, 2017]),
        "discards": st.sampled_from(["none", "always", "some years"]),
        "fished_before_spawning": st.booleans(),
        "gap": st.booleans(),
        "short_survey": st.booleans(),
    }
    held = {name: each if isinstance(each, st.SearchStrategy) else st.just(each) for name, each in held.items()}
    return st.builds(History, **switches | held)


def stocks(no_fish=None, **held):
    return histories(**held).map(lambda history: history.stock(no_fish))
