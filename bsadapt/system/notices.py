"""Telling the user, and the estimate of the time left, that the compiler is at work."""

import sys

wanted = False  # the command line sets this
compilations = 0  # that this process has begun


def compiling() -> None:
    global wanted, compilations
    if wanted and sys.stderr.isatty():
        print("compiling, which takes some seconds and is done only once ...", file=sys.stderr)
    wanted = False
    compilations += 1
