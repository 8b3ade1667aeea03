"""A word on the terminal while the user waits for the compiler."""

import sys

wanted = False  # the command line sets this


def compiling() -> None:
    global wanted
    if wanted and sys.stderr.isatty():
        print("compiling, which takes some seconds and is done only once ...", file=sys.stderr)
    wanted = False
