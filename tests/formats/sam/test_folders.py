"""Finding SAM's files, and reading its configuration."""

import pytest
from numpy.testing import assert_allclose, assert_array_equal

import flpy
from saved_files import CATCH, SAVINGS, TUNING, save, table

pytestmark = pytest.mark.filterwarnings("error::flpy.DataWarning")

# All three weights have the same code, as in SAM's own examples.
TABLES = {
    "cn": table(2),
    "cw": table(3, "1 2 3", 2),
    "lw": table(3, "1.5 2.5 3.5", 2),
    "dw": table(3, "0.5 1.5 2.5", 2),
    "nm": table(5, "0.2", 3),
}
FBAR = "$fbarRange\n2 3\n"
OTHER_FBAR = "$fbarRange\n1 2\n"


def named(pattern="{}.dat", **more):
    return {pattern.format(role): text for role, text in (TABLES | {"survey": TUNING} | more).items()}


@pytest.mark.parametrize(
    "pattern",
    ["COD_{}.dat", "{}_2024.dat", "cod-{}.v2.DAT", "cod{}.dat", "NM_{}.dat", "input/{}.dat", "boot/data/cod_{}.dat"],
)
def test_files_with_a_prefix_or_a_suffix_or_in_a_subfolder_are_read_as_the_usual_ones(tmp_path, pattern):
    stock = flpy.read_stock(save(tmp_path, named(pattern)))
    assert_array_equal(stock["catch_numbers"], CATCH)
    assert [stock[f"{part}_weight"][0, 0] for part in ("catch", "landings", "discards")] == [1, 1.5, 0.5]
    assert_array_equal(stock["m"], 0.2)
    assert list(flpy.read_indices(tmp_path)) == ["3Q survey", "Acoustic"]
    assert flpy.is_sam_run(tmp_path)


def test_prefixed_tables_need_no_survey_beside_them(tmp_path):
    stock = flpy.read_stock(save(tmp_path, {f"HAD_{role}.dat": text for role, text in TABLES.items()}))
    assert stock["discards_weight"][0, 2] == 2.5


def test_a_lowestoft_set_with_such_names_still_goes_by_its_codes(tmp_path):
    files = {
        "cod_cn.dat": table(2),
        "cod_cw.dat": table(3, "1 2 3", 2),
        "cod_la.dat": table(1, "1299.5\n158.5\n258.5", 5),
    }
    assert flpy.read_stock(save(tmp_path, files))["reported_landings"][0] == 1299.5


def test_a_folders_own_table_comes_before_sam_files_in_a_subfolder(tmp_path):
    files = named("old/{}.dat") | {"stock.csv": "year,age,catch_numbers\n2000,1,7\n2000,2,8\n"}
    assert not flpy.is_sam_run(save(tmp_path, files))


@pytest.mark.parametrize(("pattern", "other"), [("{}.dat", "nm_M01.dat"), ("COD_{}.dat", "COD_nm_M01.dat")])
def test_the_usual_name_outranks_another_which_is_named_as_unused(tmp_path, pattern, other):
    with pytest.warns(flpy.DataWarning, match=f"not used: {other}"):
        stock = flpy.read_stock(save(tmp_path, named(pattern) | {other: table(5, "0.1", 3)}))
    assert_array_equal(stock["m"], 0.2)


@pytest.mark.parametrize("name", ["cn_old.dat", "extra.txt", "maturity.csv", "old/cn.dat"])
def test_what_looks_like_data_and_was_not_used_is_named(tmp_path, name):
    with pytest.warns(flpy.DataWarning, match=f"not used: {name.partition('/')[0]}"):
        flpy.read_stock(save(tmp_path, named() | {name: table()}))


def test_scripts_and_results_in_the_folder_draw_no_warning(tmp_path):
    others = {"run.R": "fit <- 1\n", "README.txt": "Cod\n", "summary.csv": "year,ssb\n2000,1\n", "setup.cfg": "[a]\n"}
    assert flpy.read_stock(save(tmp_path, named() | others)).fbar_ages is None


@pytest.mark.parametrize(
    ("files", "names"),
    [
        (named(mo_a=table(), mo_b=table()), "mo_a.dat and mo_b.dat"),
        (named("COD_{}.dat") | named("HAD_{}.dat"), "COD_cn.dat and HAD_cn.dat"),
        (named("a/{}.dat") | named("b/{}.dat"), "a and b"),
        (named() | {"model.cfg": FBAR, "conf.cfg": OTHER_FBAR}, "conf.cfg and model.cfg"),
        (named() | {"cfg/model.cfg": FBAR, "SAM/model.cfg": OTHER_FBAR}, "SAM/model.cfg|cfg/model.cfg and"),
        (named() | {"a/model.cfg": FBAR, "b/model.cfg": OTHER_FBAR}, "a/model.cfg and b/model.cfg"),
    ],
)
def test_two_of_equal_rank_are_refused_with_both_names(tmp_path, files, names):
    with pytest.raises(flpy.InputError, match=names):
        flpy.read_stock(save(tmp_path, files))


@pytest.mark.parametrize("name", ["model.cfg", "conf.cfg", "conf/model.cfg", "cfg/Model.CFG", "SAM/conf.cfg"])
@pytest.mark.parametrize(("level", "given"), [("", ""), ("data/", ""), ("", "data"), ("data/", "data")])
def test_the_configuration_is_found_beside_the_data_or_above_them(tmp_path, name, level, given):
    folder = save(tmp_path, named("data/{}.dat") | {level + name: FBAR}) / given
    assert flpy.read_stock(folder).fbar_ages == (2, 3)
    assert flpy.read_sam_configuration(folder).settings == {"fbarRange": [["2", "3"]]}


def test_a_trial_configuration_is_used_only_where_there_is_no_usual_one(tmp_path):
    assert flpy.read_stock(save(tmp_path, named() | {"SAM_trial/model.cfg": OTHER_FBAR})).fbar_ages == (1, 2)
    save(tmp_path, {"SAM/model.cfg": FBAR})
    with pytest.warns(flpy.DataWarning, match="SAM/model.cfg was used, not SAM_trial/model.cfg"):
        assert flpy.read_stock(tmp_path).fbar_ages == (2, 3)


def test_copies_of_one_configuration_are_no_tie(tmp_path):
    assert flpy.read_stock(save(tmp_path, named() | {"model.cfg": FBAR, "conf/model.cfg": FBAR})).fbar_ages == (2, 3)


def test_the_configuration_of_another_run_above_is_not_taken(tmp_path):
    save(tmp_path, named() | named("trial/{}.dat") | {"model.cfg": FBAR})
    assert flpy.read_sam_configuration(tmp_path / "trial") is None


@pytest.mark.parametrize("saving", SAVINGS)
def test_text_after_a_key_and_above_the_first_is_ignored(tmp_path, saving):
    text = (
        'Saved in May\n$obsCorStruct | Possible values are: "ID" "AR" "US"\n "ID" "AR"\n$corFlag 0\n2\n$keyXtraSd 1\n'
    )
    (tmp_path / "a.cfg").write_bytes(SAVINGS[saving](text))
    settings = flpy.read_sam_configuration(tmp_path / "a.cfg").settings
    assert settings == {"obsCorStruct": [["ID", "AR"]], "corFlag": [["2"]], "keyXtraSd": []}


def test_values_beside_a_key_that_has_no_others_are_taken(tmp_path):
    assert flpy.read_stock(save(tmp_path, named() | {"model.cfg": "$fbarRange 2 3\n"})).fbar_ages == (2, 3)


def test_one_plus_group_flag_is_the_catchs_and_a_survey_of_the_oldest_age_has_a_plus_group(tmp_path):
    survey = "Surveys\n102\nOld\n2001 2001\n1 1 0 0\n2 3\n1 4 5\nYoung\n2001 2001\n1 1 0 0\n1 2\n1 4 5\n"
    save(tmp_path, named(survey=survey) | {"model.cfg": "$maxAgePlusGroup\n0\n"})
    assert not flpy.read_stock(tmp_path).plus_group
    assert [each.plus_group for each in flpy.read_indices(tmp_path).values()] == [True, False]


def test_the_home_folder_is_expanded_in_the_path_of_a_configuration(home):
    save(home, {"model.cfg": FBAR})
    assert flpy.read_sam_configuration("~/model.cfg").settings == {"fbarRange": [["2", "3"]]}


def test_landed_numbers_in_place_of_fractions_split_the_catch(tmp_path):
    files = {"cn.dat": table(), "lf.dat": table(2, "50 15 3\n40 50 1\n7 8 9", title="Landed numbers")}
    stock = flpy.read_stock(save(tmp_path, files))
    assert_allclose(stock["landings_numbers"][0], [50, 15, 3])
    assert_allclose(stock["discards_numbers"][0], [1200.5, 5, 0])


@pytest.mark.parametrize("landed", [table(2, "2", 3, title="Landed"), table(2, "500", 3, title="Landed numbers")])
def test_landed_values_that_may_be_percentages_or_that_pass_the_catch_are_refused_by_file(tmp_path, landed):
    with pytest.raises(flpy.InputError, match=r"lf\.dat: the landed fraction reaches"):
        flpy.read_stock(save(tmp_path, {"cn.dat": table(), "lf.dat": landed}))


def test_the_stock_of_several_catch_fleets_has_their_total_and_their_mean_weight_by_numbers(tmp_path):
    files = {"cn_00001.dat": table(2, "10", 3), "cw_00001.dat": table(3, "1", 3)}
    files |= {"cn_00002.dat": table(2, "30", 3), "cw_00002.dat": table(3, "2", 3)}
    stock = flpy.read_stock(save(tmp_path, files))
    assert_allclose(stock["catch_numbers"], 40)
    assert_allclose(stock["catch_weight"], 1.75)
    assert [each["catch_numbers"][0, 0] for each in flpy.read_sam_configuration(tmp_path).catch_fleets] == [10, 30]


@pytest.mark.parametrize(
    ("others", "words"),
    [
        (["cn_00003.dat"], "no catch for fleet 2"),
        (["cn_00002.dat", "cw_00001.dat"], "cw.dat for some catch fleets, but not for all"),
        (["cn_00002.dat", "cn_sum.dat"], "would count twice"),
    ],
)
def test_catch_fleets_whose_files_do_not_go_together_are_refused(tmp_path, others, words):
    with pytest.raises(flpy.InputError, match=words):
        flpy.read_stock(save(tmp_path, dict.fromkeys(["cn_00001.dat", *others], table())))


def test_weights_fixed_values_tags_and_components_are_part_of_the_configuration(tmp_path):
    files = {
        "weights.csv": "sep=;\nYear;Fleet;Age;Weight\n2001;3;-1;0,5\n2002;3;-1;NA\n",
        "fixed.csv": "parameter,index,value\nlogSdLogN,1,-5\nlogFpar,0,shared\n",
        "tag.dat": "ReleaseY RecaptureY Yearclass Nscan R r Type\n2000 2001 1998 900 50 2 1\n",
        "component_fleets.csv": "fleet\n2\n",
    }
    assert flpy.read_sam_configuration(save(tmp_path, named() | files)) == flpy.SamConfiguration(
        {},
        weights=((3, 2001, -1, 0.5),),
        fixed=(("logSdLogN", 1, -5), ("logFpar", 0, "shared")),
        tags=((2000, 2001, 1998, 900, 50, 2, 1),),
        component_fleets=(2,),
    )


def test_tags_may_have_the_row_names_that_r_writes_but_their_file_may_not_be_empty(tmp_path):
    text = '"ReleaseY" "RecaptureY" "Yearclass" "Nscan" "R" "r" "Type"\n"1" 2000 2001 1998 900 50 2 1\n'
    assert flpy.read_sam_configuration(save(tmp_path, named(tag=text))).tags == ((2000, 2001, 1998, 900, 50, 2, 1),)
    with pytest.raises(flpy.InputError, match=r"tag\.dat: is empty"):
        flpy.read_sam_configuration(save(tmp_path, named(tag="")))


def test_a_configuration_file_that_is_read_alone_names_the_weights_beside_it(tmp_path):
    save(tmp_path, named() | {"conf/model.cfg": FBAR, "weights.csv": "fleet,year,age,weight\n1,2000,1,2\n"})
    with pytest.warns(flpy.DataWarning, match="weights.csv would change the fit"):
        flpy.read_sam_configuration(tmp_path / "conf/model.cfg")
