"""Samples raised to the official estimates of the Bering Sea survey, and to Norway's landings of haddock."""

from pathlib import Path

import pandas as pd
import pytest

from flpy.samples import Borrow, Keys, apply_keys, predict_catch_weights
from flpy.settings.samples_file import catch_from_file, survey_from_file

pytestmark = pytest.mark.filterwarnings("ignore::flpy.DataWarning")

HERE = Path(__file__).parent
WHOLE_SURVEY, UNASSIGNED = 99902, -9


@pytest.fixture(scope="module", params=[10210, 21720, 21740], ids=["yellowfin sole", "Pacific cod", "pollock"])
def species(request):
    return request.param


@pytest.fixture(scope="module")
def survey(species, shared_data, tmp_path_factory):
    text = (HERE / "bering-survey.toml").read_text().replace("../../../shared/data", shared_data.as_posix())
    path = tmp_path_factory.mktemp("bering") / "survey.toml"
    path.write_text(text.replace("21720", str(species)))
    return survey_from_file(path)


def bering(shared_data, name, species):
    table = pd.read_csv(shared_data / "bering-survey" / f"{name}.csv").rename(columns=str.lower)
    return table[table["species_code"] == species].rename(columns={"population_count": "count"})


@pytest.mark.slow
def test_bering_totals_are_the_official_ones_in_every_year_and_stratum(survey, species, shared_data):
    official = bering(shared_data, "published_numbers_at_length", species)
    official["strata"] = official["stratum"].astype(str).replace(str(WHOLE_SURVEY), "all")
    wanted = official.groupby(["year", "strata"])["count"].sum()
    ours = 1000 * survey.totals.query("strata != 'inner' and numbers > 0").set_index(["year", "strata"])["numbers"]
    assert ours.to_dict() == pytest.approx(wanted.to_dict(), rel=1e-5)


def test_every_bering_fish_is_in_the_index_or_reported_as_uncovered(survey):
    found = pd.concat([survey.at_age, survey.uncovered]).groupby("year")["numbers"].sum()
    assert found.tolist() == pytest.approx(survey.totals.query("strata == 'all'")["numbers"].tolist(), rel=1e-9)


def test_the_index_from_the_hauls_is_the_official_numbers_at_age(survey, species, shared_data):
    official = bering(shared_data, "published_numbers_at_age", species).query(f"stratum == {WHOLE_SURVEY}")
    wanted = official.query("age >= 0 and count > 0").groupby(["year", "age"])["count"].sum()
    ours = 1000 * survey.index.index.to_series()
    assert ours[ours > 0].to_dict() == pytest.approx(wanted.to_dict(), rel=0.01)


def test_official_numbers_at_length_spread_to_the_official_numbers_at_age(species, shared_data):
    years = pd.read_csv(shared_data / "bering-survey" / "hauls.csv").set_index("HAULJOIN")["YEAR"]
    fish = bering(shared_data, "ages", species).eval("length = length / 10").drop(columns="weight")
    fish["year"] = fish["hauljoin"].map(years)
    lengths, official = (
        bering(shared_data, f"published_numbers_at_{each}", species).query(f"stratum == {WHOLE_SURVEY}")
        for each in ("length", "age")
    )
    keys = Keys(by="sex", borrow=[Borrow(when={"sex": 3}, pool="sex", always=True)])
    result = apply_keys(lengths.eval("length = length / 10"), fish, keys)
    ours = pd.concat([result.at_age, result.uncovered.assign(age=UNASSIGNED)]).astype({"sex": int})
    ours = ours.query("numbers > 0").groupby(["year", "sex", "age"])["numbers"].sum()
    wanted = official.query("count > 0").set_index(["year", "sex", "age"])["count"]
    assert ours.to_dict() == pytest.approx(wanted.to_dict(), rel=0.01)


def test_the_raised_haddock_catch_weighs_what_was_landed(shared_data):
    catch, _ = catch_from_file(HERE / "port-samples.toml")
    landings = pd.read_csv(shared_data / "port-samples" / "haddock2018_landings.csv")
    assert catch.stock.catch.item() == pytest.approx(landings["LiveWeightKG"].sum() / 1000, rel=1e-9)
    by_gear = catch.by_cell.eval("tonnes = numbers * weight").groupby("gear")["tonnes"].sum()
    assert by_gear.to_dict() == pytest.approx(
        (landings.groupby(landings["Metier5"].str.lower())["LiveWeightKG"].sum() / 1000).to_dict()
    )
    assert catch.uncovered.empty


def test_cod_catch_weights_of_2021_are_those_of_the_assessment(shared_data):
    folder = shared_data / "iceland-cod"
    past = pd.read_csv(folder / "catchandstockdata.dat", sep=r"\s+", comment="#", header=None)[[0, 1, 3, 4]]
    past.columns = ["year", "age", "cwt", "swt"]
    now = pd.read_csv(folder / "ProgWts.dat", sep=r"\s+").rename(columns={"#year": "year"}).query("year == 2021")
    both = pd.concat([past.query("year == 2020"), now]).query("age >= 3")
    catch, survey = (both.assign(weight=both[name] / 1000) for name in ("cwt", "swt"))
    predicted = predict_catch_weights(catch.query("year == 2020"), survey, year=2021, ages=(4, 9))
    assert (1000 * predicted["weight"]).round().tolist() == now.query("age >= 3")["cwt"].tolist()
