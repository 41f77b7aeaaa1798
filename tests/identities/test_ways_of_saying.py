"""Other units, another file format, or TOML in place of Python give the same numbers."""

import functools
import json

import attrs
import numpy as np
import pytest
from hypothesis import example, given, settings

import flpy
import flpy_standard as standard
from flpy.components.description import describe
from flpy.components.signatures import build, factory_of, parameters_of, values_of
from identities.components import (
    DRAWS,
    assert_same,
    for_all,
    loop,
    outcome,
    reads_everything,
    stock_of,
    usual_outcome,
    without_fits,
)
from toys import seen_by_rule
from untidy import EVERYTHING, History, histories

pytestmark = pytest.mark.filterwarnings("ignore::flpy.DataWarning")


def settings_of(stock):
    return {"fbar_ages": stock.fbar_ages, "plus_group": stock.plus_group, "length_ogive": stock.length_ogive}


@pytest.mark.parametrize(
    ("format", "name"), [("csv", "stock.csv"), ("flr", "stock.csv"), ("netcdf", "stock.nc"), ("lowestoft", "stock")]
)
@example(history=EVERYTHING)
@settings(max_examples=DRAWS // 2)
@given(history=histories())
def test_a_run_is_the_same_from_a_file_of_any_format(tmp_path_factory, format, name, history):
    history = attrs.evolve(history, replicates=0) if format == "lowestoft" else history
    stock, path = stock_of(history), tmp_path_factory.mktemp("stock") / name
    flpy.write_stock(stock, path, format=format)
    assert_same(outcome(loop(flpy.read_stock(path, **settings_of(stock)))), outcome(loop(stock)))


@pytest.mark.parametrize("where", ["declared", "titles", "replace"])
@pytest.mark.parametrize(
    "units",
    [
        {"kg": ("g", 1e3), "thousands": ("millions", 1e-3), "proportion": ("percent", 100)},
        {"kg": ("t", 1e-3), "thousands": ("fish", 1e3)},
    ],
    ids=["grams", "tonnes"],
)
def test_a_stock_is_the_same_in_other_units(tmp_path, units, where):
    stock = stock_of(EVERYTHING)
    theirs = {name: units[each.units] for name, each in stock.data.items() if each.units in units}
    values = {name: (stock[name] * size).assign_attrs(units=unit) for name, (unit, size) in theirs.items()}
    if where == "replace":
        found = stock.replace(**values)
    else:
        table = stock.data.assign(values).to_dataframe()
        titles = {name: f"{name} ({unit})" for name, (unit, _) in theirs.items() if where == "titles"}
        table.rename(columns=titles).to_csv(tmp_path / "stock.csv")
        declared = {name: unit for name, (unit, _) in theirs.items() if where == "declared"}
        found = flpy.read_stock(tmp_path / "stock.csv", units=declared)
    assert_same(found.data, stock.data)


@pytest.mark.parametrize("left_out", [["catch_weight"], ["catch_numbers"], ["catch_weight", "catch_numbers"]], ids=str)
def test_landings_and_discards_say_all_that_the_catch_does(left_out):
    whole = stock_of(History(discards="some years", closed_years=(2018,)))
    parts = whole.replace(**dict.fromkeys(left_out))
    wanted, found = (seen_by_rule(loop(each), years=2)[-1].stock.catch for each in (whole, parts))
    assert wanted.sel(year=slice(2025)).notnull().all()
    np.testing.assert_allclose(found, wanted)


def as_toml(value):
    """Plain data as an inline TOML value."""
    if isinstance(value, dict):
        pairs = [f"{json.dumps(key)} = {as_toml(each)}" for key, each in value.items() if each is not None]
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    return "nan" if value != value else json.dumps(value)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("studies")


@pytest.mark.slow
@for_all(without_fits())
def test_a_study_file_runs_as_its_python_does(folder, case):
    example, history = case
    stock, path = stock_of(history), folder / f"stock{hash(history)}.nc"
    if not path.exists():
        flpy.write_stock(stock, path)
    table = describe(example.pipeline(stock))
    if not example.has_its_own_stock:
        table["operating"]["stock"] = {"path": path.name}
    table["rule"].pop("source_hash", None)
    lines = [f"{key} = {as_toml(value)}" for key, value in table.items() if value is not None]
    (folder / "study.toml").write_text("\n".join(lines))
    study = flpy.load_study(folder / "study.toml", components=[reads_everything])
    assert_same(outcome(study.pipeline), usual_outcome(example, history))


@functools.cache
def larger_stock(stock, times):
    return stock.replace(**{name: stock[name] * times for name in stock.data if name.endswith("numbers")})


def in_larger_stock(value, times, units=""):
    """A component, or one of its settings, for a stock that has `times` as many fish."""
    if isinstance(value, flpy.Stock):
        return larger_stock(value, times)
    if isinstance(value, flpy.Table):
        return (
            flpy.Table(value.frame.assign(numbers=value.frame["numbers"] * times))
            if "numbers" in value.columns
            else value
        )
    if isinstance(value, dict):
        return {key: in_larger_stock(each, times, units) for key, each in value.items()}
    if isinstance(value, standard.Normal):  # Its sd is in thousands, and it shares that field with Lognormal.
        return attrs.evolve(value, curve=in_larger_stock(value.curve, times), sd=value.sd * times)
    if isinstance(value, standard.GivenRecruits) and value.values:
        value = attrs.evolve(value, values={year: each * times for year, each in value.values.items()})
    if isinstance(value, standard.LifeHistory):  # A trait may be a range, and so declares no units.
        return attrs.evolve(value, ssb0=value.ssb0 * times)
    # These have the units of their indicator, which in the examples is tonnes or an F.
    if isinstance(value, standard.BrokenLine):
        points = tuple((x if isinstance(x, str) else x * times, y) for x, y in value.points)
        named = {name: x * times for name, x in value.named.items()}
        value = attrs.evolve(value, points=points, named=named, slope_above=value.slope_above / times)
    if isinstance(value, standard.Condition):
        units = "" if value.of == "fbar" else "t"
        levels = {name: in_larger_stock(getattr(value, name), times, units) for name in ("below", "above")}
        for name in ("all_of", "any_of", "none_of"):
            levels[name] = tuple(in_larger_stock(each, times) for each in getattr(value, name))
        return attrs.evolve(value, **levels)
    if attrs.has(type(value)):
        parameters = parameters_of(factory_of(value))
        changed = {
            name: in_larger_stock(each, times, parameters[name].metadata.get("units", ""))
            for name, each in values_of(value).items()
        }
        return build(factory_of(value), changed)
    power = {"t": 1, "thousands": 1}.get(units, -1 if "per million" in units else 0)
    return value if value is None or not power else np.multiply(value, float(times) ** power)


@pytest.mark.slow
@for_all(without_fits("operating", "rule", "fishery", "curve", "recruitment", "process"))
def test_a_thousand_times_the_fish_give_a_thousand_times_the_tonnes(case):
    example, history = case
    usual = usual_outcome(example, history)
    larger = outcome(in_larger_stock(example.pipeline(stock_of(history)), 1000))
    assert_same(
        larger, {name: 1000 * usual[name] for name in ("ssb", "catch", "advice")} | {"fbar": usual["fbar"]}, 1e-6
    )
