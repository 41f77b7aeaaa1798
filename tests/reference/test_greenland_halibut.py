import flpy


def test_the_study_is_called_illustrative_and_keeps_to_the_documents_catches_and_limit(flpy_command, tmp_path):
    status, output, _ = flpy_command("run", "greenland-halibut", "--replicates", 30, "--years", 12, "--out", "out")
    assert status == 0 and "illustrative" in output and "illustrative" in (tmp_path / "out/report.html").read_text()
    results = flpy.open_results(tmp_path / "out/results.nc")
    tac = results.data["tac"]
    assert tac.sizes["scenario"] == 2 and (tac.sel(year=[2008, 2009]) == 21_178).all()
    change = abs(tac / tac.shift(year=1) - 1)
    assert change.max() <= 0.2 + 1e-12
    assert (change.mean(["replicate", "year"]).diff("procedure") > 0).all()
    assert "biomass_5_9_mean" in set(results.performance()["statistic"])
