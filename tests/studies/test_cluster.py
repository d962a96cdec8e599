"""Studies on a real Dask scheduler, with worker processes on loopback."""

import asyncio
import json
import os
import shutil
import signal
import socket
import sys
import threading
import time
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import gfdm_model
from gfdm_cli import main
from gfdm_model import InputError, Simulation, ToolError, dask_cluster, error_rates, load_design, write_design
from gfdm_model.sources import package_digest
from gfdm_model.studies.engine import cluster as cluster_module

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard": False}}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("dask"))
    with LocalCluster(n_workers=2, threads_per_worker=1, local_directory=folder, **LOOPBACK) as running:
        yield running


def test_ser_on_a_cluster_prints_the_local_numbers(cluster, capsys):
    arguments = ["ser", "small", "--detector=ml,fixed", "--snr=4,10", "--channels=40", "--json"]
    assert main(arguments) == 0
    local = json.loads(capsys.readouterr().out)
    assert main([*arguments, "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out) == local and local["points"][0]["errors"] > 0


@pytest.mark.full
def test_per_on_a_cluster_prints_the_local_numbers(cluster, capsys):
    arguments = ["per", "modem", "--modulation=qpsk", "--snr=2.5", "--packets=20", "--json"]
    assert main(arguments) == 0
    local = json.loads(capsys.readouterr().out)
    assert main([*arguments, "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out) == local and local["points"][0]["errors"] > 0


@pytest.mark.full
def test_wordlength_on_a_cluster_finds_the_local_formats(cluster, tmp_path, capsys):
    write_design(
        load_design("small").replace(subcarriers=256, subsymbols=1, cyclic_prefix=32), tmp_path / "d.toml"
    )
    arguments = ["wordlength", str(tmp_path / "d.toml"), "--max-loss-db=0.5", "--at-ser=0.03", "--json"]
    assert main(arguments) == 0
    local = json.loads(capsys.readouterr().out)
    assert main([*arguments, "--scheduler", cluster.scheduler_address]) == 0
    assert json.loads(capsys.readouterr().out) == local and local["formats"]


def test_a_killed_worker_changes_no_number(cluster):
    source, victim = Simulation(channels=40, blocks=100, snr_db=6), cluster.workers[0].pid
    killed = []

    def kill_once(done, total):
        if done == 5:
            os.kill(victim, signal.SIGKILL)
            killed.append(done)

    with dask_cluster(cluster.scheduler_address) as (executor, jobs):
        remote = error_rates("small", source, executor=executor, jobs=jobs, progress=kill_once)
    assert killed and jobs == 2 and cluster.workers[0].pid != victim
    assert remote.points == error_rates("small", source).points


def test_a_worker_may_die_just_after_it_gave_a_result(cluster, monkeypatch):
    gather = Client._gather

    async def gather_then_lose(client, futures, *args, **kwargs):
        results = await gather(client, futures, *args, **kwargs)
        for future in futures:
            future._state.lose()
        return results

    monkeypatch.setattr(Client, "_gather", gather_then_lose)
    with dask_cluster(cluster.scheduler_address) as (executor, _):
        assert executor.submit(list, range(5)).result() == [0, 1, 2, 3, 4]
        assert list(executor.map(abs, [-1, -2])) == [1, 2] and not list(executor.map(abs, []))
    # Once Dask's own executor gives the result too, ours can go.
    with Client(cluster, set_as_default=False) as client:
        assert isinstance(client.get_executor().submit(list, range(5)).exception(30), ValueError)


def test_cancelling_one_task_spares_those_that_are_fetched_with_it(cluster, monkeypatch):
    fetch, fetching, cancelled = Client._gather_remote, threading.Event(), threading.Event()

    async def held_fetch(*args, **kwargs):
        fetching.set()
        await asyncio.to_thread(cancelled.wait, 30)
        return await fetch(*args, **kwargs)

    monkeypatch.setattr(Client, "_gather_remote", held_fetch)
    with dask_cluster(cluster.scheduler_address) as (executor, _):
        dropped = executor.submit(abs, -1)
        assert fetching.wait(30)
        kept = executor.submit(abs, -2)
        assert dropped.cancel()
        cancelled.set()
        assert kept.result(30) == 2 and executor.submit(abs, -3).result(30) == 3


def test_the_executor_passes_errors_on_and_waits_when_it_is_shut_down(cluster):
    with dask_cluster(cluster.scheduler_address) as (executor, _):
        with executor:
            slow, failing = executor.submit(time.sleep, 0.2), executor.submit(int, "x", base=10)
        assert slow.done() and isinstance(failing.exception(), ValueError)


@pytest.mark.parametrize("mapped", [False, True])
def test_a_cluster_that_loses_every_worker_ends_the_study(mapped, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "NO_WORKER_SECONDS", 0.3)
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp", local_directory=str(tmp_path), **LOOPBACK
    ) as own:

        def desert(done, total):
            own.scale(0)

        with (
            pytest.raises(ToolError, match="has had no workers"),
            dask_cluster(own.scheduler_address) as (executor, _),
        ):
            if mapped:  # as `wordlength` hands out its work
                for done in executor.map(time.sleep, [0.05] * 100):
                    desert(done, None)
            else:
                error_rates("small", Simulation(channels=10**6), executor=executor, progress=desert)


@pytest.mark.parametrize("digest", ["source_digest", "package_digest"])
def test_workers_with_other_code_are_refused(digest, cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, digest, lambda: "edited")
    with pytest.raises(ToolError, match="another release"), dask_cluster(cluster.scheduler_address):
        pass


def test_the_workers_digest_covers_every_folder_wherever_it_is_installed(tmp_path):
    package = Path(gfdm_model.__file__).parent
    copy = shutil.copytree(package, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    digests = [package_digest.__wrapped__(copy)]
    assert digests == [package_digest()]
    for name in ("link/stimulus.py", "studies/engine/cluster.py", "errors.py"):
        (copy / name).write_bytes((copy / name).read_bytes() + b"\n")
        digests.append(package_digest.__wrapped__(copy))
    assert len(set(digests)) == 4


def test_a_scheduler_that_does_not_answer(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.1)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with (
            pytest.raises(ToolError, match="cannot reach"),
            dask_cluster(f"127.0.0.1:{deaf.getsockname()[1]}"),
        ):
            pass


@pytest.mark.parametrize("address", ["", "no port", "file:///tmp/x", None])
def test_a_bad_address(address):
    with pytest.raises(InputError, match="address"), dask_cluster(address):
        pass


def test_without_dask_the_error_says_how_to_install_it(cluster, monkeypatch):
    address = cluster.scheduler_address
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ToolError, match="-m pip install distributed"), dask_cluster(address):
        pass
