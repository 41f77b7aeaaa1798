import json
import tomllib
from pathlib import Path

import jsonschema
import numpy as np
import pytest

import flpy
import flpy_standard as standard
from flpy.components.registry import registry
from flpy.settings.schema import schema_files
from toys import STUDY, WEIGHT, write_study

ROOT = Path(__file__).parents[2]


def test_variations_change_parameters_or_replace_components(tmp_path):
    extra = """
    [scenarios.base]
    [scenarios.poor]
    operating.recruitment.curve.rmax = 5000
    operating.processes.deaths = { type = "given", m = 0.3 }
    blim = false
    [procedures.low]
    "rule.rate" = 0.1
    [procedures.f]
    rule = { type = "change-limit", max_increase = 0.1, rule = { type = "constant-f" } }
    grid.rule.rule.f = [0.25, 0.3]
    """
    study = flpy.load_study(write_study(tmp_path, extra))
    assert list(study.procedures) == ["low", "f0.25", "f0.30"]
    poor = study.pipeline_for("poor", "low")
    assert (poor.rule, poor.blim) == (standard.HarvestRate(0.1, min_age=3), None)
    assert poor.operating.recruitment == standard.Lognormal(standard.HockeyStick(5000, 8000), sd=0.5)
    assert poor.operating.processes == {"deaths": standard.Given(m=0.3)}
    assert study.pipeline_for("base", "f0.30").rule == standard.ChangeLimit(standard.ConstantF(0.3), 0.1)
    np.testing.assert_array_equal(study.run(years=1, replicates=1).data["f"], [np.nan, 0.25, 0.3])


def test_a_stock_table_can_cut_the_file_and_fill_in_variables(tmp_path):
    path = write_study(
        tmp_path, a=("fbar_ages = [3, 5]", "fbar_ages = [3, 4], years = [2002, 2008], ages = [1, 4], m = 0.3")
    )
    stock, whole = flpy.load_study(path).pipeline.operating.stock, flpy.read_stock(tmp_path / "stock.csv")
    assert (stock.years[0], stock.years[-1], stock.ages[-1], stock["m"].min()) == (2002, 2008, 4, 0.3)
    assert stock.biomass()[0] == pytest.approx(whole["numbers"].values[0] @ WEIGHT)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"harvest-rate"', '"harvest-rat"', "rule.type: no rule is named 'harvest-rat'. Did you mean 'harvest-rate'?"),
        ("rate = 0.2", "rat = 0.2", "rule.rat: is not a key of the rule 'harvest-rate'. Did you mean 'rate'?"),
        ("rate = 0.2", "", "rule.rate: is missing"),
        ("rate = 0.2", "rate = 20", "rule.rate: must be at least 0 and at most 1, but is 20"),
        ("rate = 0.2", "rate = nan", "rule.rate: must be a finite number"),
        ("rate = 0.2", 'rate = "0.2"', "rule.rate: must be a number without quotes"),
        ("rate = 0.2", "rate = true", "rule.rate: must be a number"),
        ("rate = 0.2", "rate = [0.2, 0.3]", "rule.rate: must be a number"),
        ("rate = 0.2", "rate = 0,2", "is not valid TOML"),
        ("min_age = 3", "min_age = 3.5", "rule.min_age: must be a whole number"),
        ("min_age = 3", "min_age = 12", "rule.min_age: age 12 is not among the stock's ages, 1-6"),
        ("min_age = 3", "min_length = 40", "needs the stock's length_ogive"),
        ("rmax = 10_000", "rmax = -1", "operating.recruitment.curve.rmax: must be above 0"),
        ("stock.csv", "stok.csv", "stok.csv: no such file"),
        ("[3, 5]", "[3, 15]", "operating.stock.fbar_ages: age 15 is not among"),
        (", fbar_ages = [3, 5]", "", "operating.stock.fbar_ages: is missing"),
        ("[3, 5]", "[3, 5], m = [0.2, 0.3]", "operating.stock.m: has 2 values for 6 ages"),
        ("[3, 5]", "[3, 5], stock_weight = -1", "operating.stock.stock_weight: is -1 at year 2000, age 1"),
        ("years = 6", "yeers = 6", "yeers: is not a key of a study. Did you mean 'years'?"),
        ("years = 6", "format_version = 2", "format_version: is 2, but this flpy reads up to 1"),
        ('[fishery]\ntype = "baranov"', "", "fishery: is missing"),
        ("[fishery]", "[procedures.a]\nrule.rait = 1\n[fishery]", "procedures.a.rule.rait: is not a key"),
        ("[fishery]", "[procedures.a]\ngrid.rule.rate = 1\n[fishery]", "procedures.a.grid.rule.rate: must be a list"),
        ("[fishery]", "[procedures.a]\n[procedures.b]\nrule.min_age = 9\n[fishery]", "procedure 'b'"),
        (
            "[fishery]",
            "[periods]\na = { last = 2, steps = [1, 2] }\n[fishery]",
            "periods.a: a period takes exactly one",
        ),
        ("years = 6", 'statistics = [{ type = "distribution", variable = "sbb" }]', "no variable 'sbb'"),
    ],
)
def test_bad_input_ends_with_status_2_and_names_the_file_key_and_cure(tmp_path, flpy_command, old, new, message):
    status, _, errors = flpy_command("run", write_study(tmp_path, a=(old, new)))
    assert status == 2
    assert "study.toml" in errors
    assert message in errors
    assert len(errors.splitlines()) == 1
    assert not (tmp_path / "flpy-results").exists()


def test_the_committed_schemas_are_current():
    committed = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "schemas").glob("*.json")}
    assert committed == schema_files(), "run: python -m flpy.settings.schema schemas"


def test_the_schema_accepts_every_study_and_refuses_faults():
    validator = jsonschema.Draft202012Validator(json.loads(schema_files()["study.schema.json"]))
    validator.check_schema(validator.schema)
    others = [*(ROOT / "tests/reference").glob("*.toml"), *(ROOT / "flpy/cli/example_files").glob("*.toml")]
    for path in [*(entry.value for entry in registry().of_kind("study")), *others]:
        table = tomllib.loads(path.read_text(encoding="utf-8"))
        if "indices" in table or "fit" in table:
            key = "fit" if "indices" in table else "advice" if table.keys() & {"rule", "study"} else "refpoints"
            validator.evolve(schema={"$ref": f"#/$defs/{key}"}).validate(table)
        elif table.keys() & {"operating", "extends"}:
            validator.validate(table)
    assert validator.is_valid(tomllib.loads(STUDY))
    for old, new in [("rate = 0.2", "rate = 2"), ("min_age", "minimum_age"), ("rmax = 10_000,", "")]:
        assert not validator.is_valid(tomllib.loads(STUDY.replace(old, new)))


def test_a_study_extends_another_whose_paths_stay_its_own(tmp_path):
    write_study(tmp_path)
    (tmp_path / "more").mkdir()
    (tmp_path / "more" / "low.toml").write_text('extends = "../study.toml"\nrule.rate = 0.1\n')
    pipeline = flpy.load_study(tmp_path / "more" / "low.toml").pipeline
    assert (pipeline.rule.rate, pipeline.rule.min_age, pipeline.blim) == (0.1, 3, 8000)
    (tmp_path / "loop.toml").write_text('extends = "loop.toml"')
    with pytest.raises(flpy.InputError, match="extends itself"):
        flpy.load_study(tmp_path / "loop.toml")
