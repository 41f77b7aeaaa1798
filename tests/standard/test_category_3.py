import attrs
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.analysis.index_advice import IndexAdvice
from flpy.formats.lengths import read_lengths
from flpy.loop.loop import simulate

FISH = standard.LifeHistory(linf=60, k=0.3, l50=30, history_f=(0.05,) * 8 + (0.4,) * 4, first_year=2020)
SAMPLE = standard.Lengths(sample_size=200, cv=0.1)
CATCH = "year,catch,advice\n" + "".join(f"{year},90,100\n" for year in range(2015, 2020)) + "2020,,100\n"
LENGTHS = "year,length,numbers\n2018,10,90\n2018,20,100\n2019,10,1\n2019,20,10\n2019,40,10\n"


def index_of(*values):
    return "year,index\n" + "".join(f"{2020 - len(values) + n},{value}\n" for n, value in enumerate(values))


@pytest.fixture
def advise(flpy_command, tmp_path):
    """The factors, or else the error."""

    def run(rule, index=(4, 4, 4, 5, 5), lengths=LENGTHS, catch=CATCH, more=""):
        for name, text in {"catch": catch, "index": index_of(*index), "lengths": lengths}.items():
            (tmp_path / f"{name}.csv").write_text(text)
        files = 'catch = "catch.csv"\nindices = "index.csv"\nlengths = "lengths.csv"'
        (tmp_path / "advice.toml").write_text(f"{files}\n{more}\nrule = {{ {rule} }}")
        status, _, err = flpy_command("advise", tmp_path / "advice.toml", "--out", tmp_path / "out")
        return (
            " ".join(err.split()) if status or err else pd.read_csv(tmp_path / "out/advice.csv", index_col=0)["value"]
        )

    return run


RFB = 'type = "rfb", linf = 60, trigger_factor = 1'
DEAD = 'type = "two-over-three", previous = "catch", catch_years = 2, discard_rate = 0.25, discard_survival = 0.4'


def test_rfb_is_the_product_of_its_factors(advise):
    found = advise(f'{RFB}, lc = 20, k = 0.1, stabiliser = "never"')
    assert found["advice"] == pytest.approx(100 * (5 / 4) * (30 / (0.75 * 20 + 0.25 * 60)) * 0.95)
    assert advise(f"{RFB}, lc = 20, m_over_k = 1, f_over_m = 0")["reference_length"] == 40
    assert advise(f"{RFB}, lc = 20", lengths="year,mean_length\n2019,33\n")["f"] == pytest.approx(1.1)


@pytest.mark.parametrize(
    ("setting", "lc"), [("k = 0.1", 10), ('lc_method = "average"', 15), ("lc_years = [2019, 2019]", 20)]
)
def test_lc_is_the_first_class_with_half_the_fullest(setting, lc, advise):
    assert advise(f"{RFB}, {setting}")["lc"] == lc


def test_the_limits_hold_only_above_the_trigger(advise):
    assert advise('type = "rb", trigger_factor = 1')["advice"] == pytest.approx(70)
    assert advise('type = "rb"')["advice"] == pytest.approx(100 * (5 / 4) * (5 / 5.6) * 0.5)


def test_a_missing_year_is_left_out_of_its_mean(advise):
    assert advise('type = "rb"', index=(2, "", 6, 5, 5))["r"] == 5 / 4


def test_one_over_two_takes_its_safeguard_after_its_limit(advise):
    index = (8, 10, 9, 10, 10, 1)
    i_stat = np.exp(np.log(index[:4]).mean() - 1.645 * np.log(index[:4]).std(ddof=1))
    found = advise('type = "one-over-two", i_stat_years = [2014, 2017]', index)
    assert found["advice"] == pytest.approx(100 * 0.2 / i_stat)
    assert advise('type = "one-over-two"', (1, 1, 5))["advice"] == pytest.approx(180)


def test_the_buffer_comes_after_the_limit_or_before_it(advise):
    rule = 'type = "two-over-three", buffer = true'
    assert advise(rule)["advice"] == pytest.approx(96)
    assert advise(f"{rule}, buffer_first = true")["advice"] == pytest.approx(100)


@pytest.mark.parametrize(
    ("table", "dead"),
    [
        ("landings,discards\n2018,70,20\n2019,50,40", 78),
        ("catch,discards\n2018,90,20\n2019,90,40", 78),
        ("catch,landings\n2018,90,70\n2019,90,50", 78),
        ("catch,landings,discards\n2018,,70,20\n2019,90,50,", 78),
        ("catch,discards\n2018,90,\n2019,90,40", (81 + 74) / 2),
        ("catch\n2018,80\n2019,80", 72),
        ("landings\n2018,60\n2019,60", 72),
    ],
)
def test_the_dead_catch_comes_from_whichever_columns_there_are(table, dead, advise):
    assert advise(DEAD, catch=f"year,{table}\n")["previous"] == pytest.approx(dead)


def test_steady_landings_alone_are_advised_again(advise):
    rule = 'type = "two-over-three", previous = "catch", catch_years = 1, discard_rate = 0.25'
    found = advise(rule, index=(3,) * 5, catch="year,landings\n2019,60\n")
    assert found[["advised_catch", "advised_landings"]].tolist() == pytest.approx([80, 60])


def test_lengths_that_end_early_are_as_blank_years(advise):
    rule = 'type = "chr", linf = 30'
    early = "year,length,numbers\n2017,20,10\n2017,40,5\n"
    pd.testing.assert_series_equal(advise(rule, lengths=early), advise(rule, lengths=early + "2019,20,\n"))
    assert "no lengths of the last year, so f was 1" in advise(RFB, lengths=early)


@pytest.mark.parametrize(
    ("lag", "notes"), [(0, []), (1, ["The indices run to 2020, but the rule reads none after 2019."])]
)
def test_only_an_index_that_is_not_read_gets_a_note(lag, notes):
    ones = xr.DataArray(np.ones(6), {"year": np.arange(2015, 2021)})
    catch = flpy.Stock(xr.Dataset({"reported_catch": ones[:-1]}))
    assert IndexAdvice(catch=catch, indices={"a": flpy.Index(ones)}, rule=standard.RbRule(lag=lag)).notes == notes


def test_advice_holds_in_the_year_after_the_plan_began(advise):
    assert advise('type = "rb"', index=(4, 4, 4, 4, 5, 5), more="plan_began = 2020")["advice"] == 100


@pytest.mark.parametrize(
    ("rule", "data", "words"),
    [
        (RFB, {"index": (4, 4, 5, 5)}, "too short a series: it has 4 years up to 2019, and the rule needs 5"),
        (f"{RFB}, lc = 45", {}, "no lengths above Lc = 45 in 2019"),
        ('type = "rfb", linf = 6', {}, "must be above Lc"),
        ('type = "rfb", linf = 600', {}, "in the same unit"),
        ('type = "rfb"', {}, "linf: is missing"),
        (DEAD, {"catch": "year,catch,discards\n2018,90,9\n2019,90,120\n"}, "in 2019 the discards are more than"),
        (RFB, {"lengths": "year,length,numbers\n2019,20,-5\n"}, "'numbers' needs a number of zero or more"),
        (RFB, {"lengths": "year,length,numbers\n2019,20,5\n2019,20,5\n"}, "repeats an earlier year and length"),
        (RFB, {"lengths": "year,mean_length\n2019,33\n"}, "lc: is missing"),
        (RFB, {"index": (0, 0, 0, 5, 5)}, "r was 1"),
        (RFB, {"catch": "year,catch\n2018,90\n2019,90\n"}, "needs the advice for 2020"),
        ('type = "rb", previous = "catch"', {"catch": "year,catch\n2018,90\n2019,90\n"}, "catch is too short"),
        ('type = "rb", i_loss_year = 2001', {}, "has no value in 2001"),
        ('type = "chr", linf = 150', {}, "no year has a catch and an index and a mean length"),
        ('type = "constant-f", f = 0.2', {}, "only a catch by year"),
    ],
)
def test_advice_from_unfit_data_names_the_cause(rule, data, words, advise):
    assert words in advise(rule, **data)


def test_lengths_are_summed_over_other_columns_and_blanks_are_named(tmp_path):
    (tmp_path / "lengths.csv").write_text("year,fate,length,numbers\n2019,kept,20,3\n2019,not,20,1\n2019,kept,30,\n")
    index = read_lengths(tmp_path / "lengths.csv")
    assert index.data["frequency"].values.tolist() == [[4, 0]]
    assert "column 'fate'" in index.notes[0] and "line 4" in index.notes[1]


def seen_in_a_loop(rule, lengths=SAMPLE, replicates=(0, 1, 2), years=5, model=FISH, **sampling):
    """What the rule was given in each year, and the results."""
    seen = []

    def watched(perceived, context):
        seen.append(perceived)
        _ = perceived.stock, perceived.indices["lengths"]
        return rule.advise(perceived, context)

    surveys = {"survey": standard.Survey(biomass=True, sd=0.2, lag=1)}
    pipeline = flpy.Pipeline(
        operating=model,
        observation=standard.Sampling(surveys=surveys, lengths=lengths, **sampling),
        assessment=standard.PerfectAssessment(),
        rule=watched,
        fishery=standard.Baranov(),
    )
    log = simulate(pipeline, np.array(replicates), years, 1, "a test")
    return seen, {name: each.values for name, each in log.series.items()}


@pytest.mark.parametrize(
    "rule",
    [
        standard.RfbRule(linf=60, lc_method="average"),
        standard.ChrRule(linf=40, lc_years=(2015, 2019)),
        standard.RbRule(previous="catch"),
        standard.TwoOverThree(buffer=True),
        standard.OneOverTwo(),
    ],
    ids=lambda rule: type(rule).__name__,
)
def test_the_real_advice_is_that_of_the_loop_on_the_same_tables(rule, tmp_path):
    seen, results = seen_in_a_loop(rule, replicates=[1])
    last = seen[-1]
    sample = last.indices["lengths"].data["frequency"].squeeze("replicate", drop=True)
    sample.to_dataframe("numbers").to_csv(tmp_path / "lengths.csv")
    by_year = xr.Dataset({"reported_catch": last.stock.catch, "advised_catch": last.advice.tac})
    real = IndexAdvice(
        catch=flpy.Stock(by_year.squeeze("replicate", drop=True)),
        indices={"survey": flpy.Index(last.indices["survey"].index.squeeze("replicate", drop=True))},
        lengths=read_lengths(tmp_path / "lengths.csv"),
        rule=rule,
        plan_began=2021,
    )
    assert real.decide().tac == pytest.approx(results["advice"][-1, 0], rel=1e-9)
    assert (results["advice"][0] == results["advice"][1]) == (rule.interval == 2)


def test_a_replicates_sample_is_the_same_alone_and_no_abundance():
    model = attrs.evolve(FISH, linf=(50, 70))
    together, alone = (
        seen_in_a_loop(standard.RbRule(), replicates=each, years=1, model=model)[0][0] for each in ([0, 1, 2], [1])
    )
    assert list(together.indices) == ["survey"]
    xr.testing.assert_allclose(together.indices["lengths"].index.sel(replicate=[1]), alone.indices["lengths"].index)
    assert (together.indices["lengths"].data["frequency"].sum("length") == 200).all()


def test_mean_lengths_are_those_of_the_catch_with_their_error():
    def observed(**settings):
        (perceived,), _ = seen_in_a_loop(standard.RbRule(), standard.Lengths(**settings), range(100), years=1)
        return perceived.indices["lengths"].index, perceived.stock

    exact, stock = observed(lc=0)
    length = (1000 * stock["catch_weight"] / 0.01) ** (1 / 3)
    caught = stock["catch_numbers"][:-1]
    np.testing.assert_allclose(exact, caught.weighted(length[0]).sum("age") / caught.sum("age"))
    above = caught.where(length >= 35)
    np.testing.assert_allclose(observed(lc=35)[0], (above * length).sum("age") / above.sum("age"))
    assert np.log(observed(lc=0, sd=0.2)[0] / exact).std() == pytest.approx(0.2, rel=0.1)
    few, many = (observed(lc=0, cv=0.1, class_width=2, sample_size=size)[0] - exact for size in (25, 400))
    assert many.mean() == pytest.approx(-1, abs=0.1)  # A class is labelled by its lower bound.
    assert few.std() / many.std() == pytest.approx(4, rel=0.15)


def test_an_lc_above_every_fish_is_refused():
    with pytest.raises(flpy.InputError, match="no lengths above"):
        seen_in_a_loop(standard.RbRule(), standard.Lengths(lc=70))


@pytest.mark.parametrize(("ssb_above", "buffers"), [(0, [1, 1, 1]), (1e6, [0.8, 1, 0.8])])
def test_the_buffer_follows_the_status_and_pauses(ssb_above, buffers):
    rule = standard.TwoOverThree(buffer=True, status="status")
    _, results = seen_in_a_loop(rule, status=standard.Status(ssb_above=ssb_above, fbar_below=9))
    np.testing.assert_allclose(results["buffer"][::2, 0], buffers)
