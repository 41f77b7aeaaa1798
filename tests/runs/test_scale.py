import os
import tracemalloc
from typing import ClassVar

import attrs
import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import flpy
import flpy_standard as standard
from flpy.objects import performance, results
from flpy.report.study.troubles import troubles_of
from flpy.runs import costs, runner
from toys import noisy_pipeline, quiet_pipeline, series, steady_stock


def varied_study():
    """Its scenarios differ in their ages, and its variables by procedure and by chunk."""

    def recording(perceived, context):
        if perceived.ssb["replicate"][0] > 0:
            context.record("late", perceived.ssb, "t")
            context.record("flag", perceived.ssb > 0)
        return perceived.last_tac

    scenarios = {"young": {}, "old": {"operating.stock": steady_stock(first_age=2)}}
    procedures = {"rate": {"rule.rate": 0.1}, "own": recording}
    weights = {"young": 1, "old": 2}
    return flpy.Study(noisy_pipeline(), scenarios=scenarios, procedures=procedures, weights=weights, years=4)


def test_a_folder_holds_what_memory_would(tmp_path, monkeypatch):
    options = {"replicates": 7, "chunk_size": 3, "at_age": True}
    held, stored = varied_study().run(**options), varied_study().run(out=tmp_path / "out", **options)
    table, plain = held.performance(), xr.load_dataset(tmp_path / "out/results.nc")
    assert plain.attrs.pop("fingerprint") and plain.attrs.pop("run_warnings") == "{}"
    xr.testing.assert_identical(plain, held.data)
    assert dict(plain.dtypes) == dict(held.data.dtypes)
    assert all(plain[name].encoding["zlib"] for name in ("ssb", "flag", "numbers_at_age"))
    for module in (performance, results):
        monkeypatch.setattr(module, "LOADED_WHOLE", 0)
    pd.testing.assert_frame_equal(stored.performance(), table)
    stored.save(tmp_path / "copy.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "copy.nc"), held.data)
    mixed = np.concatenate([held.data["ssb"][0, 1, :2], held.data["ssb"][1, 1, 2:]])
    np.testing.assert_array_equal(stored.load("ssb", "weighted", "own"), mixed)


def test_open_results_keep_their_values_when_the_folder_is_run_in_again(tmp_path):
    study = flpy.Study(noisy_pipeline(), procedures={"þorskur": {}}, title="Þorskur", years=2, replicates=3)
    first, again = (study.run(out=tmp_path) for _ in range(2))
    for _ in range(3):
        xr.load_dataset(tmp_path / "results.nc")
        flpy.open_results(tmp_path / "results.nc").data.close()
    other = study.run(seed=2, out=tmp_path, overwrite=True)
    for stored, seed in ((first, 1), (again, 1), (other, 2)):
        xr.testing.assert_equal(stored.data, study.run(seed=seed).data)


def test_a_run_and_its_statistics_never_hold_the_whole_results(tmp_path, monkeypatch):
    monkeypatch.setattr(performance, "LOADED_WHOLE", 1e6)
    study = flpy.Study(quiet_pipeline(), periods={"all": flpy.Period(last=10)}, years=10)
    study.run(replicates=2, out=tmp_path / "warm")
    flpy.open_results(tmp_path / "warm/results.nc").performance()  # So that no import counts.
    tracemalloc.start()
    try:
        study.run(replicates=50_000, workers=1, out=tmp_path / "out")
        stored = flpy.open_results(tmp_path / "out/results.nc")
        stored.performance(), troubles_of(stored)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < stored.data.nbytes / 2
    assert (tmp_path / "out/results.nc").stat().st_size < stored.data.nbytes / 10


def test_a_procedure_that_fails_at_once_leaves_no_trace_in_any_scenario():
    def brittle(perceived, context):
        context.record("trace", perceived.ssb)
        return 1000 / (int(perceived.stock.ages[0]) - 2) ** 2

    study = varied_study().replace(procedures={"brittle": brittle, "sound": {}}, replicates=3)
    with pytest.raises(flpy.RunError, match=r"brittle: .*ZeroDivisionError.*'old'") as caught:
        study.run(notify=[].append)
    assert list(caught.value.failures) == list(caught.value.results.failures) == ["brittle"]
    xr.testing.assert_equal(caught.value.results.data, study.select(procedures="sound").run().data)


def test_refits_get_small_chunks_all_cores_one_thread_each_and_an_estimate(monkeypatch):
    @attrs.frozen
    class Refitting:
        contract: ClassVar = flpy.Contract(refits=True)

        def assess(self, observations, truth, context):
            context.record("process", os.getpid())
            context.record("threads", int(os.environ.get("OPENBLAS_NUM_THREADS", 0)))
            context.record("size", context.layout.replicates.size)
            return standard.PerfectAssessment().assess(observations, truth)

    monkeypatch.setattr("dask.system.cpu_count", lambda: 2)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    messages = []
    data = series(noisy_pipeline(assessment=Refitting()), 4, 384, notify=messages.append)
    assert len(set(data["process"].values.flat) - {os.getpid()}) == 2
    assert (set(data["threads"].values.flat), set(data["size"].values.flat)) == ({1}, {128})
    size = sum(each.nbytes for each in data.drop_vars("blim").data_vars.values())
    assert messages[0].endswith(f"on 2 cores; estimated size {size / 1000:.0f} kB.")


@pytest.mark.parametrize(("worth", "processes"), [(1e9, 1), (1e-3, 3)])
def test_a_run_leaves_the_process_only_if_it_proves_long_enough(monkeypatch, worth, processes):
    def rule(perceived, context):
        context.record("process", os.getpid())
        return perceived.last_tac

    monkeypatch.setattr("dask.system.cpu_count", lambda: 2)
    monkeypatch.setattr(runner, "WORTH_WORKERS", worth)
    assert np.unique(series(noisy_pipeline(rule=rule), 3, 4, chunk_size=1)["process"]).size == processes


def test_the_estimate_for_refits_counts_each_replicate_and_later_year_and_no_start_up(monkeypatch):
    clock = []

    @attrs.frozen
    class Refitting:
        contract: ClassVar = flpy.Contract(refits=True)

        def assess(self, observations, truth, context):
            is_first = context.year == context.first_year
            clock.append(0 if is_first else 0.05 * context.layout.replicates.size if len(clock) > 1 else 2)
            return standard.PerfectAssessment().assess(observations, truth)

    def stop(message):
        raise KeyboardInterrupt(message)

    monkeypatch.setattr(costs, "time", type("Clock", (), {"perf_counter": lambda: sum(clock)}))
    with pytest.raises(KeyboardInterrupt, match="Estimated time 17 minutes on 1 core"):  # 1,000 x 20 x 0.05 s
        noisy_pipeline(assessment=Refitting()).run(years=21, replicates=1000, workers=1, notify=stop)


def test_the_scheduler_that_dask_is_set_to_runs_the_chunks():
    counts = []

    def counting(graph, keys, **options):
        counts.append(len(keys))
        return dask.get(graph, keys)

    with dask.config.set(scheduler=counting):
        spread = series(noisy_pipeline(), 3, 6, chunk_size=2)
    assert counts == [3]
    xr.testing.assert_allclose(spread, series(noisy_pipeline(), 3, 6), rtol=1e-9)


@pytest.mark.parametrize("room", [0, 0.2, 2.5])
def test_the_report_is_the_same_however_many_procedures_are_read_at_once(tmp_path, monkeypatch, room):
    """There is `room` for so many whole procedures."""
    procedures = {f"share {each}": lambda perceived, each=each: each * perceived.ssb for each in (0.1, 0.2, 0.4)}
    study = flpy.Study(noisy_pipeline(blim=1e4), procedures=procedures, replicates=6, years=4)
    results = study.run(out=tmp_path / "run")
    whole = flpy.write_report(results, tmp_path / "whole").read_text(encoding="utf-8")
    monkeypatch.setattr(performance, "LOADED_WHOLE", 5 * room * results.data.nbytes / 3 + 1)
    assert flpy.write_report(results, tmp_path / "parts").read_text(encoding="utf-8") == whole
