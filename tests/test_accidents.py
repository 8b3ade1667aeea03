"""Real processes that are interrupted, killed, starved or raced, and real clusters."""

import os
import resource
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
import pytest

from bsadapt import safe_files
from tests.support import COMMAND, CONFIG, ROOT, cli, process, rows_of, wait_until, write

# Equal steps, with accidents. A case reports its process, and waits while the file `hold` exists.
PLUGIN = """
import os, pathlib, time
import bsadapt

@bsadapt.register("accident_prone")
class AccidentProne(bsadapt.Controller):
    steps: int
    fatal: int = 0

    def accepted_steps(self, march):
        intervals = len(march.axes[0]) - 1
        if intervals == self.fatal:
            os._exit(9)
        if intervals == 60:
            pathlib.Path(f"started-{os.getpid()}").touch()
            while os.path.exists("hold"):
                time.sleep(0.02)
        return march.equal_steps(march.maturity / self.steps, self.steps)
"""
PRONE = CONFIG.replace("fixed", "accident_prone").replace("[20, 40]", "[80, 60, 40, 20]")
RUN = "run", "c.yaml", "--plugin", "prone.py"


@pytest.fixture(autouse=True)
def files(in_scratch_folder):
    write("prone.py", PLUGIN)
    write("c.yaml", PRONE)


def contents(folder="results/c"):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def expected_table():
    cli("run", write("plain.yaml", PRONE.replace("accident_prone", "fixed")), "--out", "plain")
    return contents("plain/plain")["table.csv"]


def held_process():
    return int(wait_until(lambda: next(Path().glob("started-*"), None)).name.split("-")[1])


@contextmanager
def started(*command):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    # A shell's background jobs ignore Ctrl-C, and would pass that on.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, **options, text=True, start_new_session=True) as running:
        try:
            yield running
        finally:
            running.kill()


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize("jobs", ["1", "2"])
@pytest.mark.parametrize("accident", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_keeps_the_old_result_and_resumes(accident, jobs):
    cli("run", write("c.yaml", CONFIG))
    before = contents()
    write("c.yaml", PRONE)
    write("hold", "")
    with started(*COMMAND, *RUN, "--jobs", jobs) as running:
        worker = held_process()
        wait_until(lambda: len(list(Path("results/.cache/cases").iterdir())) > 2)
        (os.killpg if accident == signal.SIGINT else os.kill)(running.pid, accident)
        assert "Traceback" not in running.communicate(timeout=60)[1]
        assert running.returncode in (130, -signal.SIGKILL)
    wait_until(lambda: is_gone(worker))
    assert contents() == before
    Path("hold").unlink()
    done = process(*RUN)
    assert done.returncode == 0 and " 0 cached" not in done.stderr
    assert contents()["table.csv"] == expected_table()


def test_a_killed_worker_is_replaced_and_results_do_not_depend_on_jobs():
    write("hold", "")
    with started(*COMMAND, *RUN, "--jobs", "2") as running:
        os.kill(held_process(), signal.SIGKILL)
        Path("hold").unlink()
        assert running.wait(timeout=120) == 0
    assert contents()["table.csv"] == expected_table()


def test_a_case_that_always_kills_its_worker_fails_alone():
    assert process(*RUN, "--jobs", 2, "--set", "controller.fatal=40").returncode == 1
    (folder,) = Path("results").glob("c*")
    rows = rows_of(folder / "table.csv")
    assert [bool(row["price"]) for row in rows] == [True, True, False, True]
    assert "worker process died" in rows[2]["failure"]


def full_after(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_a_full_disk_keeps_the_old_result():
    process(*RUN)
    before = contents()
    write("c.yaml", PRONE.replace("0.03", "0.04"))
    done = process(*RUN, preexec_fn=full_after(10_000))  # the table fits, the figure does not
    assert done.returncode == 1 and "error: results/c: File too large" in done.stderr
    assert contents() == before and not list(Path("results/.cache").glob("*stage*"))


def test_a_full_disk_keeps_the_old_priced_book():
    arguments = "price", "--file", ROOT / "examples/book.csv", "--out", "priced.csv"
    process(*arguments)
    before, names = Path("priced.csv").read_bytes(), set(Path().iterdir())
    assert process(*arguments, "--rtol", 1e-3, preexec_fn=full_after(200)).returncode == 1
    assert Path("priced.csv").read_bytes() == before and set(Path().iterdir()) == names


def test_runs_at_once_leave_one_whole_result():
    with ExitStack() as stack:
        runs = []
        for rate in range(4):
            Path(str(rate)).mkdir()
            config = write(f"{rate}/c.yaml", CONFIG.replace("0.03", f"0.0{rate}"))
            runs.append(stack.enter_context(started(*COMMAND, "run", config)))
        assert [run.wait(timeout=120) for run in runs] == [0] * 4
    assert cli("compare").exit_code == 0 and len(contents()) == 3


@pytest.mark.parametrize("renames", [0, 1])
def test_a_kill_while_swapping_folders_without_an_atomic_exchange(renames):
    cli("run", write("c.yaml", CONFIG))
    before = contents()
    script = f"""
import os, pathlib
from bsadapt import safe_files
rename, allowed = pathlib.Path.rename, iter(range({renames}))
safe_files._exchange = lambda *folders: False
pathlib.Path.rename = lambda a, b: os._exit(9) if next(allowed, None) is None else rename(a, b)
safe_files.replace_folder(pathlib.Path("results/c"), {{"table.csv": b"new"}}, ("table.csv",))
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 9
    assert cli("compare").exit_code == 0 and contents() == before


@pytest.mark.parametrize("atomic", [True, False])
def test_only_our_own_files_are_replaced(atomic, monkeypatch):
    if not atomic:
        monkeypatch.setattr(safe_files, "_exchange", lambda *folders: False)
    cli("run", write("c.yaml", CONFIG))
    Path("results/c/notes").mkdir()
    write("results/c/notes/table.csv", "mine")
    assert cli("run", write("c.yaml", CONFIG.replace("[20, 40]", "[60]"))).exit_code == 0
    assert Path("results/c/notes/table.csv").read_text() == "mine"
    assert len(rows_of("results/c/table.csv")) == 1
    Path("results/c/run.json").unlink()
    assert cli("run", "c.yaml").exit_code == 0
    Path("results/c/run.json").unlink()
    write("results/c/figure.png", "mine")
    assert "which bsadapt did not write" in cli("run", "c.yaml").stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["list"],
        ["--help"],
        ["run", "kim2024_table2"],
        ["price", "--file", ROOT / "examples/book.csv"],
    ],
)
def test_a_closed_pipe_ends_quietly(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run([*COMMAND, *arguments], stdout=writer, stderr=subprocess.PIPE, text=True)
    os.close(writer)
    assert not any(word in done.stderr.lower() for word in ("error", "pipe", "traceback"))
    assert Path("results/kim2024_table2/run.json").exists() == (arguments[0] == "run")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_a_dask_cluster_survives_the_loss_of_a_worker():
    address = f"tcp://127.0.0.1:{free_port()}"
    dask = [sys.executable, "-m", "dask"]
    local = "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    write("hold", "")
    with ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", "--host", address, *local))
        worker = (
            *dask,
            "worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            *local,
        )
        workers = [stack.enter_context(started(*worker)).pid for _ in range(2)]
        running = stack.enter_context(started(*COMMAND, *RUN, "--scheduler", address))
        victim = held_process()
        assert victim in workers
        os.kill(victim, signal.SIGKILL)
        Path("hold").unlink()
        assert running.wait(timeout=120) == 0
    assert contents()["table.csv"] == expected_table()


def test_an_absent_scheduler_is_a_plain_error(monkeypatch):
    monkeypatch.setattr("bsadapt.experiments.backends._CONNECT_SECONDS", 1)
    done = cli("run", write("c.yaml", CONFIG), "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert done.exit_code == 2 and "cannot connect" in done.stderr
