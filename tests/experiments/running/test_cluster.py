"""Real Dask clusters on the loopback address, started with the commands of the docs."""

import os
import re
import shlex
import signal
import socket
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

from tests.support import CONFIG, ROOT, cli, process, write
from tests.support.forked import Forked
from tests.support.plugins import (
    PLUGIN,
    PRONE,
    RUN,
    SCHEME,
    USING,
    contents,
    expected_table,
    held_process,
)

COMMANDS = (ROOT / "docs/running.md").read_text("utf-8").replace("\\\n", "")
IMPATIENT = (
    "import bsadapt.cli, bsadapt.experiments.running.cluster as c\n"
    "c._WORKER_SECONDS = c._ANSWER_SECONDS = 3\n{}\nbsadapt.cli.main()"
)


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    write("prone.py", PLUGIN)
    write("c.yaml", PRONE)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def cluster(workers, prelude=""):
    """The address and the processes. `workers` is a count, or None for the docs' own."""
    port = free_port()
    scheduler, worker = (
        shlex.split(line.replace("8786", str(port)))
        for line in re.findall(r"^\$ dask (.*)", COMMANDS, re.M)
    )
    if workers:
        worker = [*worker, "--nworkers", "1", "--no-nanny"]
    code = f"{prelude}\nimport dask.cli; dask.cli.run_cli()"
    with ExitStack() as stack:
        commands = scheduler, *[worker] * (workers or 1)
        running = [stack.enter_context(Forked(*command, code=code)) for command in commands]
        yield f"tcp://127.0.0.1:{port}", running


def test_the_cluster_of_the_docs_works_and_listens_on_loopback_only():
    with cluster(None) as (address, running):
        assert process(*RUN, "--scheduler", address).returncode == 0
        roots = [psutil.Process(each.pid) for each in running]
        listening = {
            connection.laddr.ip
            for member in (*roots, *roots[1].children(recursive=True))
            for connection in member.net_connections()
            if connection.status == psutil.CONN_LISTEN
        }
    assert listening == {"127.0.0.1"}
    assert contents()["table.csv"] == expected_table()


def test_a_diagnosis_on_a_cluster_is_the_same():
    write("plain.yaml", CONFIG)
    with cluster(1) as (address, _):
        remote = process("diagnose", "plain.yaml", "--json", "--scheduler", address)
    local = process("diagnose", "plain.yaml", "--json", "--force")
    assert remote.returncode == 0 and '"remedies"' in remote.stdout == local.stdout


def test_a_cluster_survives_the_loss_of_a_worker():
    write("hold", "")
    with cluster(2) as (address, (_, *workers)), Forked(*RUN, "--scheduler", address) as running:
        victim = held_process()
        assert victim in [worker.pid for worker in workers]
        os.kill(victim, signal.SIGKILL)
        Path("hold").unlink()
        assert running.finished().returncode == 0
    assert contents()["table.csv"] == expected_table()


@pytest.mark.parametrize(("victim", "words"), [(0, "no longer answers"), (1, "had no worker")])
def test_a_cluster_that_is_gone_ends_the_run_and_keeps_finished_cases(victim, words):
    write("c.yaml", PRONE + "  seconds: {kind: seconds}\n")
    write("hold", "")
    with (
        cluster(1) as (address, members),
        Forked(*RUN, "--scheduler", address, code=IMPATIENT.format("")) as running,
    ):
        held_process()
        os.kill(members[victim].pid, signal.SIGKILL)
        done = running.finished(timeout=60)
    assert done.returncode == 1 and words in done.stderr
    Path("hold").unlink()
    assert "3 cases solved, 1 cached" in process(*RUN, "--jobs", 1).stderr


def test_a_worker_with_another_plugin_fails_its_cases():
    for folder, source in (("ours", SCHEME), ("theirs", SCHEME.replace("1.0", "0.5"))):
        Path(folder).mkdir()
        write(f"{folder}/mine.py", source)
    installed = "import sys; sys.path.append('{}'); import mine"
    with cluster(1, installed.format("theirs")) as (address, _):
        code = IMPATIENT.format(installed.format("ours"))
        done = process("run", write("c.yaml", USING), "--scheduler", address, code=code)
    assert done.returncode == 1 and "other versions" in done.stdout
    assert not Path("results/.cache/cases").exists()


def test_an_absent_scheduler_is_a_plain_error(monkeypatch):
    monkeypatch.setattr("bsadapt.experiments.running.cluster._ANSWER_SECONDS", 0.3)
    done = cli("run", write("c.yaml", CONFIG), "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert done.exit_code == 2 and "cannot connect" in done.stderr
