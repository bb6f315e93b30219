"""Work on this machine's threads, its reports, and the way to a stand-in for a Dask cluster."""

import contextlib
import logging
import sys
import threading
from types import SimpleNamespace
from unittest import mock

import joblib
import pytest

from compendium import InputError, parallel
from compendium.parallel import dask_cluster, in_threads, n_threads, one_thread, spread


def this_thread(_):
    return threading.current_thread()


def meeting_of(count):
    """Make a task that ends only if so many run at once. It tells whether it may share out work."""
    barrier = threading.Barrier(count, timeout=5)

    def meet(item):
        barrier.wait()
        return item, n_threads()

    return meet


@pytest.mark.parametrize(("cores", "limits", "expected"), [(8, [4, 3], 3), (2, [4], 2), (8, [], 8)])
def test_there_is_a_thread_a_core_unless_blas_is_limited(cores, limits, expected, monkeypatch):
    libraries = mock.Mock()
    libraries.info.return_value = [{"num_threads": limit} for limit in limits]
    monkeypatch.setattr(parallel, "_blas", lambda: libraries)
    monkeypatch.setattr(parallel, "_cores", lambda: cores)
    assert n_threads() == expected


def test_one_thread_holds_to_its_end_and_no_longer():
    usual = n_threads()
    with pytest.raises(KeyError), one_thread():
        with one_thread():
            assert {library["num_threads"] for library in parallel._libraries().info()} == {1}
        assert n_threads() == 1
        assert spread(this_thread, "ab") == in_threads(this_thread, "ab") == [this_thread(0)] * 2
        raise KeyError
    assert n_threads() == usual


@pytest.mark.parametrize("share_out", [in_threads, spread])
@pytest.mark.parametrize("count", [2, 3])
def test_items_run_at_once_and_come_back_in_order(share_out, count, monkeypatch):
    monkeypatch.setattr(parallel, "n_threads", lambda: count)
    assert share_out(meeting_of(count), iter(range(count))) == [(i, 1) for i in range(count)]
    assert share_out(this_thread, [0]) == [this_thread(0)] and share_out(this_thread, []) == []


def test_the_jobs_that_a_caller_sets_in_joblib_are_used(monkeypatch):
    monkeypatch.setattr(parallel, "n_threads", lambda: 1)
    with joblib.parallel_config(backend="threading", n_jobs=2):
        assert spread(meeting_of(2), "ab") == [("a", 1), ("b", 1)]


def test_threads_of_no_given_number_are_one_a_core(monkeypatch):
    monkeypatch.setattr(parallel, "n_threads", lambda: 2)
    with joblib.parallel_config(backend="threading"):
        assert spread(meeting_of(2), "ab") == [("a", 1), ("b", 1)]


def test_each_result_is_kept_with_its_item():
    kept = {}
    assert spread(str.upper, "abc", keep=kept.__setitem__) == ["A", "B", "C"]
    assert kept == {"a": "A", "b": "B", "c": "C"}


def reports(monkeypatch, label, seconds_each):
    clock = SimpleNamespace(now=100)

    def tick(item, result):
        clock.now += seconds_each

    monkeypatch.setattr(parallel, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(parallel, "log", log := mock.Mock())
    spread(abs, range(5), label, tick)
    return [call.args[1] for call in log.info.call_args_list]


def test_progress_is_reported_once_over_ten_seconds_have_passed(monkeypatch):
    first, second = reports(monkeypatch, "fits", 10)
    assert first.startswith("fits:") and "2/5 [00:20<00:30" in first and "4/5 [00:40" in second
    assert first.isascii() and len(first) == 76
    assert len(reports(monkeypatch, "fits", 10.5)) == 5


def test_work_with_no_label_or_within_other_work_is_silent(monkeypatch):
    assert reports(monkeypatch, "", 60) == []
    with one_thread():
        assert reports(monkeypatch, "fits", 60) == []


def test_progress_reaches_the_terminal_once(monkeypatch):
    monkeypatch.setattr(parallel, "log", log := logging.Logger("apart"))
    parallel.show_progress()
    parallel.show_progress()
    assert [handler.stream for handler in log.handlers] == [sys.__stderr__]
    assert log.level == logging.INFO and not log.propagate


def test_a_worker_is_timed_by_its_own_thread(monkeypatch):
    clocks = SimpleNamespace(thread_time=lambda: "thread", process_time=lambda: "process")
    monkeypatch.setattr(parallel, "time", clocks)
    assert parallel.processor_seconds() == "process"
    with one_thread():
        assert parallel.processor_seconds() == "thread"


@pytest.fixture
def client(monkeypatch):
    """Stand in for Dask's client, so that nothing connects."""
    stand_in = mock.MagicMock()
    stand_in.return_value.__exit__.return_value = False
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=stand_in))
    return stand_in


@pytest.mark.parametrize("address", [None, ""])
def test_no_address_needs_no_client(address, client):
    with dask_cluster(address):
        client.assert_not_called()


def test_all_the_workers_of_a_cluster_are_used_and_then_let_go(client, monkeypatch):
    monkeypatch.setattr(joblib, "parallel_config", config := mock.MagicMock())
    with dask_cluster("scheduler"):
        config.assert_called_once_with(backend="dask", n_jobs=-1)
    client.assert_called_once_with("scheduler", timeout=5)
    client.return_value.__exit__.assert_called_once()


def test_each_reason_that_a_cluster_cannot_serve_is_told(client, monkeypatch):
    def refusal():
        with pytest.raises(InputError) as caught, contextlib.ExitStack() as stack:
            stack.enter_context(dask_cluster("scheduler"))
        return str(caught.value)

    client.return_value.wait_for_workers.side_effect = TimeoutError
    assert "has no workers" in refusal()
    client.side_effect = OSError
    assert "No Dask scheduler answers at 'scheduler'" in refusal()
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "Install the 'dask' extra" in refusal()
