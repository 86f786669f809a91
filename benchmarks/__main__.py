"""Run from the root of the checkout, on an idle machine.

python -m benchmarks                     list the suites
python -m benchmarks SUITE --help        say what one takes
python -m benchmarks SUITE [ARGUMENTS]   run it
python -m benchmarks tables [WORD ...]   repeat docs/performance.md, or the sections with a WORD
"""

import ast
import runpy
import sys
from pathlib import Path

from benchmarks import tables
from benchmarks.data import MissingData


def suites() -> dict[str, str]:
    """Each one's docstring. It is not imported, since its rivals may not be installed."""
    paths = sorted(Path(__file__).with_name("suites").glob("[!_]*.py"))
    return {p.stem: ast.get_docstring(ast.parse(p.read_text("utf-8"))) or "" for p in paths}


def main(name: str = "--help", *arguments: str) -> int | str:
    known = suites()
    if name in ("-h", "--help"):
        lines = (f"{suite:18} {text.splitlines()[0]}" for suite, text in known.items())
        print(__doc__, *lines, sep="\n")
    elif name == "tables":
        return tables.repeat(arguments)
    elif name not in known:
        return f"unknown suite {name!r}: choose among {', '.join(known)}"
    elif {"-h", "--help"} & {*arguments} and not _parses_arguments(name):
        print(known[name])
    else:
        sys.argv[1:] = arguments
        try:
            runpy.run_module(f"benchmarks.suites.{name}", run_name="__main__", alter_sys=True)
        except MissingData as error:
            return str(error)
    return 0


def _parses_arguments(suite: str) -> bool:
    return "argparse" in (Path(__file__).with_name("suites") / f"{suite}.py").read_text("utf-8")


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
