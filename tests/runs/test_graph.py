"""Retries, blame and memory, with stand-ins for the workers so that there can be many."""

import contextlib
import functools
import threading
import weakref

import pytest
from hypothesis import given
from hypothesis import strategies as st

import flpy
from flpy.runs import costs, graph, local, memory, runner, workers
from flpy.runs.jobs import Job, Records, Work
from flpy.runs.parcel import packed
from toys import quiet_pipeline


def jobs_of(procedures, chunks):
    return [Job("base", name, start, start + 1) for name in procedures for start in range(chunks)]


@given(st.sets(st.sampled_from(jobs_of("abcd", 4))), st.integers(1, 8))
def test_only_a_procedure_that_crashes_is_blamed_however_many_chunks_share_its_worker(crashing, width):
    def place(jobs, is_wanted):
        for start in range(0, len(jobs), width):
            held = list(filter(is_wanted, jobs[start : start + width]))
            yield from ((job, graph.Lost() if crashing & set(held) else Records({})) for job in held)

    outcomes = list(graph.run_at(place, jobs_of("abcd", 4)))
    guilty = {job.procedure for job in crashing}
    assert sorted(job.procedure for job, outcome in outcomes if isinstance(outcome, Exception)) == sorted(guilty)
    sound = [job for job, _ in outcomes if job.procedure not in guilty]
    assert sorted(sound, key=repr) == jobs_of(sorted(set("abcd") - guilty), 4)


@contextlib.contextmanager
def pool_of_threads(monkeypatch, size, attempt):
    class Worker:
        wait_until_ready = kill = release = staticmethod(lambda: None)

        def ask(self, task):
            return task[0](*task[1])

    monkeypatch.setattr(workers, "Worker", Worker)
    monkeypatch.setattr(Work, "attempt_elsewhere", staticmethod(attempt))
    with packed(Work({}, 1, 1, 1)) as parcel, contextlib.closing(workers.Pool(parcel, size)) as pool:
        yield functools.partial(graph.run_at, functools.partial(local.compute_on_pool, pool))


def test_a_hundred_workers_run_at_once_each_awaited_by_its_own_thread(monkeypatch):
    together, threads = threading.Barrier(100), set()

    def attempt(job):
        threads.add(threading.get_ident())
        together.wait(60)
        return Records({})

    with pool_of_threads(monkeypatch, 100, attempt) as run:
        assert (len(list(run(jobs_of("a", 100)))), len(threads)) == (100, 100)


def test_chunks_run_in_order_and_none_is_begun_of_a_procedure_that_has_failed(monkeypatch):
    begun = []

    def attempt(job):
        begun.append(job)
        return flpy.PluginError("no") if (job.procedure, job.start) == ("b", 1) else Records({})

    with pool_of_threads(monkeypatch, 1, attempt) as run:
        list(run(jobs_of("cba", 12)))
    assert begun == jobs_of("c", 12) + jobs_of("b", 2) + jobs_of("a", 12)


def test_few_records_are_held_at_once_however_many_chunks_there_are(monkeypatch):
    made, held = [], []

    def attempt(job):
        records = Records({})
        made.append(weakref.ref(records))
        return records

    with pool_of_threads(monkeypatch, 2, attempt) as run:
        held += [sum(each() is not None for each in list(made)) for _ in run(jobs_of("a", 200))]
    assert len(held) == 200
    assert max(held) <= 8  # For each worker one in the making and one being let go; and those being handed over.


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "used"),
    [
        ("0::/slurm/job/step\n", "", "memory.max", "anon"),
        ("5:cpu:/\n4:memory:/slurm/job/step\n0::/\n", "memory", "memory.limit_in_bytes", "total_rss"),
    ],
)
def test_free_memory_is_what_the_jobs_own_control_group_has_left(
    tmp_path, monkeypatch, membership, folder, limit, used
):
    job = tmp_path / folder / "slurm/job"
    (job / "step").mkdir(parents=True)
    (job / "step" / limit).write_text("max\n")
    (job / limit).write_text("5000000\n")
    (job / "memory.stat").write_text(f"file 3000000\n{used} 1000000\n")
    (tmp_path / "membership").write_text(membership)
    monkeypatch.setattr(memory, "GROUPS", tmp_path)
    monkeypatch.setattr(memory, "MEMBERSHIP", tmp_path / "membership")
    assert memory.free_memory() == 4e6


def test_a_default_run_takes_only_the_workers_that_fit_in_memory(monkeypatch):
    monkeypatch.setattr(costs, "free_memory", lambda: 1e9)
    monkeypatch.setattr("dask.system.cpu_count", lambda: 64)
    work, sizes, messages = Work({("base", "a"): quiet_pipeline()}, 200_000, 50, 1), {("base", "a"): 2000}, []
    room = costs.check_memory(work, 100, sizes, 1, on_disk=True)
    assert room == 5  # A worker takes 150 MB, and 4 copies of a chunk of 10 MB.
    with runner.runner_for(work, 100, 1000, None, None, room=room, notify=messages.append) as chosen:
        assert (chosen.cores, messages) == (5, ["The free memory allows the use of only 5 of the 64 cores."])
    with pytest.raises(flpy.InputError, match=r"needs about 1.1 GB of memory, and 1.0 GB is free.*fewer workers"):
        costs.check_memory(work, 100, sizes, 6, on_disk=True)
