"""The command line. Commands import what they need when they run, so that it starts at once."""

import errno
import io
import os
import sys
import warnings
from typing import Any

import click

from bsadapt.cli import authoring, diagnosis, experiments, inference, pricing
from bsadapt.errors import Accident, InputError
from bsadapt.system import interrupts, notices, workers
from bsadapt.system.package import VERSION

_PIPE_CLOSED = 141  # as a shell reports SIGPIPE


class _Commands(click.Group):
    """Turns accidents and bad input into a line on standard error and an exit status."""

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return interrupts.interruptible(super().invoke)(ctx)
            finally:
                sys.stdout.flush()
        except InputError as error:
            _stop(str(error), 2)
        except Accident as error:
            _stop(str(error), 1)
        except BrokenPipeError:
            _stop("", _PIPE_CLOSED)
        except OSError as error:
            _stop(": ".join(map(str, filter(None, (error.filename, error.strerror or error)))), 1)
        except MemoryError:
            _stop("out of memory", 1)
        except KeyboardInterrupt:
            interrupts.report()
            _stop("", interrupts.STATUS)


def _stop(message: str, status: int) -> None:
    for line in message.splitlines():
        click.echo(f"error: {line}", err=True)
    try:
        sys.stdout.flush()
    except OSError:  # or Python would try again at exit, and complain
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="bsadapt")
def commands() -> None:
    """Finite differences for the Black-Scholes equation: rerun papers, try methods, price options.

    Exit status: 0, all is well; 1, a number disagrees or some work failed; 2, bad input.
    """


for command in (
    *experiments.COMMANDS,
    diagnosis.diagnose,
    inference.infer,
    *authoring.COMMANDS,
    pricing.price,
    pricing.implied,
):
    commands.add_command(command)


class _ClosedOutput(io.TextIOBase):
    def write(self, text: str) -> int:
        raise OSError(errno.EBADF, "standard output is closed")


def _stand_in_for_closed_streams() -> None:
    """Or the next file to be opened would get the stream's number, and its text."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    sys.stdout, sys.stderr = sys.stdout or _ClosedOutput(), sys.stderr or io.StringIO()


def main() -> None:
    _stand_in_for_closed_streams()
    # Cores go to processes, not BLAS threads. Workers inherit this.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    workers.collect_garbage_seldom()
    interrupts.stop_on_signals()
    notices.wanted = True
    shown: set[str] = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            click.echo(f"warning: {message}", err=True)

    warnings.showwarning = show_warning
    warnings.filterwarnings("ignore", module="openpyxl")  # of styles and extensions, never read
    try:
        commands(prog_name="bsadapt")
    except OSError as error:  # from --help or --version, which come before any command
        _stop(error.strerror or str(error), 1)
