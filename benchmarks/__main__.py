"""Runs the commands that docs/benchmarks.md names, and writes what they print into that page."""

import re
import subprocess
import sys
from pathlib import Path

import click

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
OUTPUT = re.compile(r"(<!-- python -m benchmarks\.(.*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def with_output(page: str, command: str, printed: str) -> str:
    def replaced(found: re.Match[str]) -> str:
        return f"{found[1]}\n{printed.strip()}\n\n{found[3]}" if found[2] == command else found[0]

    return OUTPUT.sub(replaced, page)


@click.command(
    help=f"{__doc__} NAMES, such as `speed`, choose some. A missed target gives status 1."
)
@click.argument("names", nargs=-1)
def main(names: tuple[str, ...]) -> None:
    commands = [found[2] for found in OUTPUT.finditer(PAGE.read_text("utf-8"))]
    known = dict.fromkeys(command.split()[0] for command in commands)
    if not set(names) <= set(known):
        raise click.UsageError(f"the names are {', '.join(known)}")
    failed = []
    for command in (each for each in commands if each.split()[0] in (names or known)):
        arguments = [sys.executable, "-X", "utf8", "-m", *f"benchmarks.{command}".split()]
        done = subprocess.run(arguments, stdout=subprocess.PIPE, encoding="utf-8")
        click.echo(done.stdout)
        if done.stdout:  # each prints only once it has finished
            PAGE.write_text(with_output(PAGE.read_text("utf-8"), command, done.stdout), "utf-8")
        if done.returncode:
            failed.append(command)
    sys.exit(f"missed a target, or failed: {', '.join(failed)}" if failed else 0)


if __name__ == "__main__":
    main()
