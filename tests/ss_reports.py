"""Small reports in the layout of Stock Synthesis, from a model that is worked through here one cohort at a time."""

import itertools
from collections import defaultdict

import attrs
import numpy as np

AGES = np.arange(6)
YEARS = range(2001, 2009)
FLEETS = {1: "trawl", 2: "line"}
STEEPNESS, R0, SSB0 = 0.75, 1000.0, 2500.0
AGE_COLUMNS = " ".join(map(str, AGES))


def row(*keys, values=()):
    return " ".join([*map(str, keys), *(f"{each:.6g}" for each in values)])


@attrs.define
class Toy:
    """The first fleet fishes in the first area, and may discard. The second fishes in the last area."""

    durations: tuple = (1.0,)
    sexes: int = 1
    areas: int = 1
    birth_seasons: tuple = (1,)
    platoons: int = 1
    spawning_season: int = 1
    spawning_time: float = 0.0
    settlement_age: int = 0
    settlement_time: float = 0.0
    moves: bool = False
    discard_survival: float | None = None  # None is no discards.
    eggs_per_kg: float = 1.0
    spawning_share: float = 1.0
    function: int = 3
    new: bool = False  # The layout of 3.30.24, and not that of 3.30.15.

    tables: dict = attrs.field(factory=lambda: defaultdict(list), init=False)
    ssb: dict = attrs.field(factory=dict, init=False)
    recruits: dict = attrs.field(factory=dict, init=False)
    totals: dict = attrs.field(factory=lambda: defaultdict(float), init=False)  # By column, year, season and fleet.

    def __attrs_post_init__(self):
        start = 300 * np.exp(-0.5 * AGES) * (self.settlement_age < AGES)
        numbers = {(morph, area): start * (1 + 0.1 * area) for morph in self.morphs for area in self.area_numbers}
        for morph, area, season in itertools.product(self.morphs, self.area_numbers, self.seasons):
            self.add_numbers(YEARS[0] - 1, season, morph, area, numbers[morph, area], "INIT")
        self.recruits[YEARS[0] - 1] = R0
        for year, season in itertools.product(YEARS, self.seasons):
            numbers = self.live_through(year, season, numbers)

    @property
    def seasons(self):
        return range(1, len(self.durations) + 1)

    @property
    def area_numbers(self):
        return range(1, self.areas + 1)

    @property
    def morphs(self):
        """Sex, settlement and platoon, by the morph's number."""
        kinds = (range(1, count + 1) for count in (self.sexes, len(self.birth_seasons), self.platoons))
        return dict(enumerate(itertools.product(*kinds), start=1))

    def m(self, morph):
        return 0.2 + 0.3 / (1 + AGES) + 0.05 * self.morphs[morph][0]

    def weight(self, season, morph):
        return (0.2 + 0.5 * AGES + 0.1 * season) * (1 + 0.05 * morph)

    def fecundity(self, morph):
        return self.weight(self.spawning_season, morph) * np.array([0, 0.2, 0.6, 1, 1, 1]) * self.eggs_per_kg

    def area_of(self, fleet):
        return 1 if fleet == 1 else self.areas

    def retention(self, fleet):
        is_discarding = fleet == 1 and self.discard_survival is not None
        return np.array([0.1, 0.3, 0.7, 0.9, 1, 1]) if is_discarding else np.ones(AGES.size)

    def selected_f(self, year, season, morph, fleet):
        is_closed = fleet == 2 and year == YEARS[2]
        return (0.1 + 0.01 * (year - YEARS[0] + season + morph)) / (1 + np.exp(fleet - AGES)) * (not is_closed)

    def dead_f(self, year, season, morph, fleet):
        released = (1 - self.retention(fleet)) * (self.discard_survival or 0)
        return self.selected_f(year, season, morph, fleet) * (1 - released)

    def z(self, year, season, morph, area):
        fleets = [each for each in FLEETS if self.area_of(each) == area]
        return self.m(morph) + sum(self.dead_f(year, season, morph, each) for each in fleets)

    def share_moving(self, source, destination):
        leaving = 0.05 * AGES if source == 1 else np.full(AGES.size, 0.1)
        return 1 - leaving if source == destination else leaving

    def on_curve(self, ssb):
        share, h = ssb / (SSB0 * self.eggs_per_kg), STEEPNESS
        if self.function == 2:
            return R0 * share * np.exp(h * (1 - share))
        share = min(share, 1) if self.function == 6 else share
        return R0 if self.function == 4 else 4 * h * R0 * share / (1 - h + share * (5 * h - 1))

    def settle(self, year, season, numbers):
        for (morph, area), at_age in numbers.items():
            if self.birth_seasons[self.morphs[morph][1] - 1] == season:
                share = area / sum(self.area_numbers) / len(self.morphs)
                early = np.exp(self.m(morph)[self.settlement_age] * self.settlement_time)
                arriving = self.recruits[year - self.settlement_age] * share * early
                numbers[morph, area] = np.where(self.settlement_age == AGES, arriving, at_age)

    def spawn(self, year, season, numbers):
        self.ssb[year] = self.spawning_share * sum(
            (at_age * self.fecundity(morph) * np.exp(-self.z(year, season, morph, area) * self.spawning_time)).sum()
            for (morph, area), at_age in numbers.items()
            if self.morphs[morph][0] == 1
        )
        self.recruits[year] = self.on_curve(self.ssb[year]) * np.exp(0.3 * np.sin(year))

    def live_through(self, year, season, numbers):
        if self.settlement_age == 1:
            self.settle(year, season, numbers)
        if season == self.spawning_season:
            self.spawn(year, season, numbers)
        if self.settlement_age == 0:
            self.settle(year, season, numbers)
        survivors = {}
        for (morph, area), at_age in numbers.items():
            self.add_numbers(year, season, morph, area, at_age, "TIME")
            z = self.z(year, season, morph, area)
            left = at_age * np.exp(-z * self.durations[season - 1])
            for fleet in FLEETS:
                if self.area_of(fleet) == area:
                    self.fish(year, season, morph, fleet, (at_age - left) / z)
            is_year_end = season == self.seasons[-1]
            survivors[morph, area] = np.array([0, *left[:-2], left[-2] + left[-1]]) if is_year_end else left
        if not self.moves:
            return survivors
        return {
            (morph, area): sum(survivors[morph, each] * self.share_moving(each, area) for each in self.area_numbers)
            for morph, area in survivors
        }

    def add_numbers(self, year, season, morph, area, at_age, era):
        sex, settlement, platoon = self.morphs[morph]
        keys = (area, 1, sex, self.birth_seasons[settlement - 1], settlement, platoon, morph, year, season, year)
        self.tables["numbers"] += [row(*keys, "B", era, values=at_age), row(*keys, "M", era, values=0.9 * at_age)]
        if platoon == 1:
            self.tables["m by year"].append(row(*keys, "B", era, values=self.m(morph)))

    def fish(self, year, season, morph, fleet, exposure):
        """A fish that is landed weighs more than one of its age that is discarded."""
        selected_f, dead_f = (each(year, season, morph, fleet) for each in (self.selected_f, self.dead_f))
        retention, weight = self.retention(fleet), 1.1 * self.weight(season, morph)
        selected, dead = exposure * selected_f, exposure * dead_f
        landed = selected * retention
        landed_biomass = landed * weight * (1 + 0.2 * (1 - retention))
        dead_biomass = landed_biomass + (dead - landed) * weight * (1 - 0.2 * retention)
        columns = {"sel(N)": selected, "dead(N)": dead, "retain(N)": landed}
        for column, at_age in (columns | {"dead(B)": dead_biomass, "retain(B)": landed_biomass}).items():
            self.totals[column, year, season, fleet] += at_age.sum()
        area, sex = self.area_of(fleet), self.morphs[morph][0]
        self.tables["f"].append(row(area, fleet, sex, morph, year, season, "TIME", values=selected_f))
        for kind, at_age in {"dead": dead, "sel": selected, "ret": landed, "disc": selected - landed}.items():
            line = row(area, fleet, sex, "XX XX", kind, morph, year, season, "XX TIME", values=at_age)
            self.tables["catch"] += [line] * (kind == "dead")
            self.tables["discards"] += [line] * bool(retention.min() < 1)
        for factor, at_age in ({"bodywt": weight} | ({"Fdead": dead_f} if self.new else {})).items():
            self.tables["selection"].append(row(factor, fleet, year, season, sex, morph, "label", values=at_age))

    def total(self, column, fleets=FLEETS):
        """For each year."""
        return [sum(self.totals[column, y, s, fleet] for s in self.seasons for fleet in fleets) for y in YEARS]

    def write(self, folder):
        folder.mkdir(exist_ok=True, parents=True)
        (folder / "Report.sso").write_text(self.text(), encoding="utf-8")
        return folder / "Report.sso"

    def text(self):
        start = [f"#V3.30.{24 if self.new else 15}.00-safe", "X DEFINITIONS", "N MOVEMENT"]
        tables = [start, self.definitions(), *self.estimates(), *self.at_age(), self.spawn_recruit(), self.surveys()]
        return "\n\n".join("\n".join(lines) for lines in tables) + "\n\n"

    def definitions(self):
        timing = "spawntiming as frac. of year" if self.new else "Spawn_timing_in_season"
        return [
            "DEFINITIONS",
            f"N_seasons: {len(self.durations)}",
            row("Season_Durations:", values=self.durations),
            f"Spawn_seas: {self.spawning_season}\n{timing}: {self.spawning_time}",
            f"N_areas: {self.areas}\nN_sexes: {self.sexes}\nMax_age: {AGES[-1]}",
            f"Start_year: {YEARS[0]}\nEnd_year: {YEARS[-1]}\n#",
            "Fleet fleet_type timing area catch_units catch_mult survey_units survey_error Fleet_name",
            *(row(fleet, 1, -1, self.area_of(fleet), "1 0 1 0", name) for fleet, name in FLEETS.items()),
            "3 3 1 1 2 0 1 0 survey",
        ]

    def estimates(self):
        parameters = {"NatM_p_1_Fem_GP_1": 0.2, "FracFemale_GP_1": 0.4} | {"MoveParm_A_seas_1_GP_1from_1to_2": -1}
        parameters |= {"SR_LN(R0)": np.log(R0), "SR_BH_steep": STEEPNESS, "SR_sigmaR": 0.5, "SR_autocorr": 0}
        used = [each for each in parameters if self.moves or not each.startswith("Move")]
        yield [
            "PARAMETERS",
            "Num Label Value",
            *(row(n, each, values=[parameters[each]]) for n, each in enumerate(used)),
        ]
        derived = {"SSB_Virgin": SSB0 * self.eggs_per_kg, "Recr_Virgin": R0}
        derived |= {f"SSB_{year}": self.ssb[year] for year in YEARS}
        derived |= {f"Recr_{year}": self.recruits[year] for year in YEARS}
        basis = "F_report_basis: _abs_F;_with_F=Z-M;_for_ages_unweighted_2_4"
        yield ["DERIVED_QUANTITIES", basis, "Label Value", *(row(key, values=[each]) for key, each in derived.items())]
        yield ["EXPLOITATION", "Info: F_Method:=3;.Continuous_F"]
        columns = list(itertools.product(["dead(B)", "retain(B)", "sel(N)", "dead(N)", "retain(N)"], FLEETS))
        lines = ["TIME_SERIES", row("Area Yr Era Seas", *(f"{column}:_{fleet}" for column, fleet in columns))]
        for area, year, season in itertools.product(self.area_numbers, YEARS, self.seasons):
            totals = [self.totals[each, year, season, fleet] * (self.area_of(fleet) == area) for each, fleet in columns]
            lines.append(row(area, year, "TIME", season, values=totals))
        yield lines
        settling = (
            row(n, each, self.settlement_age, self.settlement_time) for n, each in enumerate(self.birth_seasons)
        )
        yield ["RECRUITMENT_DIST", "Settle# Seas Age Time_w/in_seas", *settling]

    def at_age(self):
        of_fish = f"Area Bio_Pattern Sex BirthSeas Settlement Platoon Morph Yr Seas Time Beg/Mid Era {AGE_COLUMNS}"
        of_catch = f"Area Fleet Sex XX XX Type Morph Yr Seas XX Era {AGE_COLUMNS}"
        yield ["NUMBERS_AT_AGE", of_fish, *self.tables["numbers"]]
        yield ["F_AT_AGE", f"Area Fleet Sex Morph Yr Seas Era {AGE_COLUMNS}", *self.tables["f"]]
        yield ["CATCH_AT_AGE", of_catch, *self.tables["catch"]]
        yield ["DISCARD_AT_AGE", of_catch, *self.tables["discards"]]
        fecund = [
            row("Fecund NA", year, self.spawning_season, sex, morph, "label", values=self.fecundity(morph))
            for year, (morph, (sex, _, _)) in itertools.product(YEARS, self.morphs.items())
            if sex == 1
        ]
        yield ["AGE_SELEX", f"Factor Fleet Yr Seas Sex Morph Label {AGE_COLUMNS}", *self.tables["selection"], *fecund]
        cells = itertools.product(self.morphs, YEARS, self.seasons)
        weights = [row(morph, year, season, values=self.weight(season, morph)) for morph, year, season in cells]
        yield [f"MEAN_BODY_WT({'Begin' if self.new else 'begin'})", "#NOTE", f"Morph Yr Seas {AGE_COLUMNS}", *weights]
        m = [
            row(1, sex, settlement, season, values=self.m(morph))
            for season, (morph, (sex, settlement, platoon)) in itertools.product(self.seasons, self.morphs.items())
            if platoon == 1
        ]
        if self.new:
            yield ["Natural_Mortality", of_fish, *self.tables["m by year"]]
        else:
            header = f"Bio_Pattern Sex Settlement Seas {AGE_COLUMNS}"
            yield from (["Natural_Mortality", header, *m], ["Natural_Mortality_endyr", header, *m])
        cells = itertools.product(self.seasons, self.area_numbers, self.area_numbers) if self.moves else []
        moving = [row(season, 1, *areas, 1, 5, values=self.share_moving(*areas)) for season, *areas in cells]
        yield ["MOVEMENT in endyear", f"Seas GP Source_area Dest_area minage maxage {AGE_COLUMNS}", *moving]

    def spawn_recruit(self):
        title = f"\n{self.function} # SR_Function" if self.new else f" Function: {self.function}"
        rows = [row(y, values=[self.ssb[y], *[self.on_curve(self.ssb[y])] * 2, self.recruits[y]]) for y in YEARS]
        return [f"SPAWN_RECRUIT{title}", "Yr SpawnBio exp_recr with_regime pred_recr", *rows]

    def surveys(self):
        """The survey misses a year, and the model is not fitted to its first."""
        years = [each for each in YEARS if each != YEARS[3]]
        rows = [
            row("3 survey", year, "1 1 4", f"{self.ssb[year] / 100:.6g}", np.sign(year - YEARS[0] - 0.5))
            for year in years
        ]
        return ["INDEX_2", "Fleet Fleet_name Yr Seas Subseas Month Obs Use", *rows]


QUARTERS = (0.25,) * 4
MODELS = {
    "plain": {},
    "dead discards": {"discard_survival": 0.0},
    "released alive, F solved": {"discard_survival": 0.6, "durations": (0.4, 0.6)},
    "released alive, Fdead": {"discard_survival": 0.6, "new": True},
    "spawning time": {"spawning_time": 0.3, "sexes": 2, "function": 2},
    "late spawning": {"durations": QUARTERS, "spawning_season": 2, "spawning_time": 0.1, "birth_seasons": (3, 4)},
    "movement": {"areas": 2, "moves": True, "durations": (0.5, 0.5), "birth_seasons": (1, 2), "function": 6},
    "settlement at age 1": {"settlement_age": 1, "spawning_time": 0.5, "function": 4},
    "late settlement at age 1": {
        "settlement_age": 1,
        "durations": QUARTERS,
        "spawning_season": 4,
        "birth_seasons": (2,),
    },
    "all at once": {
        **{"sexes": 2, "areas": 2, "moves": True, "platoons": 3, "discard_survival": 0.5, "new": True},
        **{"durations": (0.3, 0.7), "spawning_season": 2, "spawning_time": 0.2, "settlement_age": 1},
    },
}
