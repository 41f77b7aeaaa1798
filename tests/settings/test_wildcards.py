"""A grid over the files that match a pattern, and weights by pattern."""

import pytest

import flpy
from toys import steady_stock, write_study

M = {"h7/m2": 0.2, "h7/m3": 0.3, "h9/m2": 0.25}
GRID = '[scenarios.om]\ngrid.operating.stock.path = "runs [1]/*/*/stock.csv"\n'


def study_with(folder, weights="", tables=GRID):
    for name, m in M.items():
        (folder / "runs [1]" / name).mkdir(parents=True)
        steady_stock().replace(m=m).data.to_dataframe().to_csv(folder / "runs [1]" / name / "stock.csv")
    path = write_study(folder)
    path.write_text(f"{weights}\n{path.read_text()}{tables}operating.stock.fbar_ages = [3, 4]\n")
    return flpy.load_study(path)


def test_each_path_that_matches_is_a_scenario_named_after_it(tmp_path):
    study = study_with(tmp_path)
    m = {name: study.pipeline_for(name, "base").operating.stock["m"].max().item() for name in study.scenarios}
    assert m == {"om-h7-m2": 0.2, "om-h7-m3": 0.3, "om-h9-m2": 0.25}


def test_paths_combine_with_the_other_axes_of_a_grid(tmp_path):
    study = study_with(tmp_path, tables=GRID + "grid.blim = [10, 20]\n")
    assert list(study.scenarios)[:3] == ["om-h7-m2_10", "om-h7-m2_20", "om-h7-m3_10"]
    assert study.pipeline_for("om-h9-m2_20", "base").blim == 20


def test_a_weight_is_the_product_of_all_that_match(tmp_path):
    study = study_with(tmp_path, 'weights = { "*h7*" = 2, "*h9*" = 3, "*m3" = 0.25, om-h9-m2 = 2 }')
    assert study.weights == {"om-h7-m2": 2, "om-h7-m3": 0.5, "om-h9-m2": 6}


@pytest.mark.parametrize(
    ("weights", "tables", "problem"),
    [
        ("", GRID.replace("runs", "other"), "no file or folder matches"),
        ('weights = { "*" = 1, "*h8*" = 2 }', GRID, "h8.*matches none of the scenarios"),
        ('weights = { "*h7*" = 2 }', GRID, "none for the scenario om-h9-m2"),
        ('weights = { "*" = -1, "om*" = -1 }', GRID, "0 or more|at least 0"),
    ],
)
def test_a_pattern_that_misses_is_an_error(tmp_path, weights, tables, problem):
    with pytest.raises(flpy.InputError, match=problem):
        study_with(tmp_path, weights, tables)
