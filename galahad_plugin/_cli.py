"""The command `galahad-plugin`."""

import argparse
import contextlib
import importlib.util
import io
import json
import os
import shutil
import sys
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from . import __version__, compare, explain, read, sensitivity
from ._reports import as_json, ranges_json, solution_csv, summary
from .core.analysis.conflicts import Conflict
from .core.base.status import InputError, Status
from .core.problem import Problem
from .core.problem.result import Result
from .core.sensitivity.ranges import Ranges
from .core.settings.controls import BOOLEAN, Controls
from .core.settings.descriptions import descriptions
from .core.settings.specfile import LOGICALS, parse_value
from .core.solvers.by_name import ALGORITHMS, SolverCache, algorithm_named, rule_of
from .files.outputs import check_outputs
from .studies.figures import image_path
from .studies.labels import options_from_text, solvers_from_text
from .studies.runs import UNREADABLE
from .studies.sources import files_among, named_sources
from .studies.suites import OSQP_SIZES, suite

_BAD_INPUT, _INTERRUPTED = 2, 130
_EXIT_CODES = {
    Status.OPTIMAL: 0,
    Status.INFEASIBLE: 3,
    Status.UNBOUNDED: 4,
    Status.ITERATION_LIMIT: 5,
    Status.TIME_LIMIT: 5,
}
_OTHER_FAILURE = 6
_SOLVERS = "GALAHAD_QPA,OSQP"
_SUITE_SOLVERS = f"{_SOLVERS},OSQP@1e-5"  # that is the tolerance at which CVXPY runs OSQP
_SOLVE_NOTES = """Exit codes: 0 optimal, 2 bad input, 3 infeasible, 4 unbounded, 5 limit reached,
6 other failure. Each control below is an option too, as in --tol 1e-10 or --verbose."""


class _Parser(argparse.ArgumentParser):
    lists_controls = False

    def format_help(self) -> str:
        return super().format_help() + (_controls_help() if self.lists_controls else "")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    _configure_output(errors="backslashreplace")  # a name may not fit the console's code page
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
        try:
            parsed, unknown = _parser().parse_known_args(_with_switches_set(arguments))
            return int(parsed.run(parsed, unknown))
        except (ValueError, OSError, ImportError, MemoryError) as error:
            _complain("error", error)
            return _OTHER_FAILURE if isinstance(error, MemoryError) else _BAD_INPUT
        except KeyboardInterrupt:
            return _INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="galahad-plugin", description="Solve and compare linear and quadratic programs."
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="{solve,compare}")

    solve = commands.add_parser(
        "solve", help="solve one file", epilog=_SOLVE_NOTES, allow_abbrev=False
    )
    solve.add_argument("file", help="an MPS, QPS, LP or MAT file, compressed or not")
    solve.add_argument(
        "--solver", default="galahad", help="qpa, lpb, eqp or cro; by default, whichever fits"
    )
    solve.add_argument(
        "--json", action="store_true", help="print everything, the solution too, as JSON"
    )
    solve.add_argument("--solution", metavar="CSV", help="write the solution by name; - prints it")
    solve.add_argument(
        "--ranges", action="store_true", help="report how far each cost and bound can move"
    )
    solve.add_argument("--specfile", help="read controls from a specification file")
    for name in _rules():
        solve.add_argument(*_flags(name), dest=f"control {name}", help=argparse.SUPPRESS)
    solve.set_defaults(run=_solve)
    solve.lists_controls = True

    study = commands.add_parser(
        "compare", help="compare solvers on files or generated problems", allow_abbrev=False
    )
    study.add_argument("paths", nargs="*", metavar="PATH")
    generated = study.add_argument_group("generated problems, in the place of files")
    generated.add_argument(
        "--suite",
        metavar="osqp",
        help="the seven classes of OSQP's paper, in under a minute; the plots go to "
        "osqp_profile.png and osqp_times.png unless others are named",
    )
    generated.add_argument("--classes", help=f"with commas, some of {', '.join(OSQP_SIZES)}")
    generated.add_argument("--sizes", help="with commas; by default four for each class")
    generated.add_argument("--seed", type=int, help="default: 0")
    study.add_argument(
        "--solvers",
        help="with commas, each as SOLVER, LABEL=SOLVER or, with its own tolerance, SOLVER@TOL; "
        f"default: {_SOLVERS}, and for a suite {_SUITE_SOLVERS}",
    )
    study.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="LABEL.NAME=VALUE",
        help="a setting of the solver with this label or name; may be repeated",
    )
    study.add_argument("--tol", type=float, default=1e-9, help="default: %(default)s")
    study.add_argument(
        "--time-limit", type=float, default=10.0, help="seconds a run; default: %(default)s"
    )
    study.add_argument("--warm-start", action="store_true", help="take the problems as a sequence")
    study.add_argument(
        "--output", metavar="CSV", help="write rows as they come, and resume from them"
    )
    study.add_argument("--profile", metavar="IMAGE", help="plot the performance profile")
    study.add_argument("--accuracy", metavar="IMAGE", help="plot accuracy against time")
    study.add_argument("--times", metavar="IMAGE", help="plot time against size for each class")
    study.add_argument("--quiet", action="store_true", help="show no progress")
    study.set_defaults(run=_compare)
    for command in (solve, study):
        command.add_argument(
            "--relax-integers",
            "--relax_integers",
            action="store_true",
            help="take integer, binary and semi-continuous variables as continuous",
        )
    return parser


def _controls_help() -> str:
    """RQS is left out, since no file can state its problem."""
    width, shared = shutil.get_terminal_size().columns - 2, descriptions(Controls)
    groups = {"every algorithm": shared}
    for name in ("QPA", "LPB", "CRO", "EQP"):
        groups[name] = [entry for entry in descriptions(ALGORITHMS[name]) if entry not in shared]
    lines = []
    for title, entries in groups.items():
        lines += ["", f"controls of {title}:"]
        for name, kind, text in entries:
            lines.append(f"  --{name.replace('_', '-')} ({kind})")
            wrapped = textwrap.wrap(text.replace("`", ""), max(width, 40) - 6)
            lines += [" " * 6 + line for line in wrapped]
    return "\n".join([*lines, ""])


def _rules() -> dict[str, Any]:
    return {k: v for solver in ALGORITHMS.values() for k, v in solver._CONTROLS.rules().items()}


def _flags(control: str) -> dict[str, None]:
    return dict.fromkeys((f"--{control}", f"--{control.replace('_', '-')}"))


def _with_switches_set(arguments: list[str]) -> list[str]:
    """A switch takes the next word only if that is a truth value, which argparse cannot express."""
    switches = {flag for name, rule in _rules().items() if rule is BOOLEAN for flag in _flags(name)}
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [
        f"{word}=true" if i < end and word in switches and after.lower() not in LOGICALS else word
        for i, (word, after) in enumerate(zip(arguments, [*arguments[1:], "--"], strict=False))
    ]


def _solve(arguments: argparse.Namespace, unknown: list[str]) -> int:
    algorithm = algorithm_named(arguments.solver)
    controls = _controls(arguments, unknown, algorithm)
    prints_solution = bool(arguments.solution) and _is_standard_output(arguments.solution)
    if prints_solution and arguments.json:
        raise InputError(
            "--json and --solution would both go to standard output: the JSON has the solution, "
            "so drop one, or give --solution a file"
        )
    file = None if prints_solution else arguments.solution or None
    outputs = {"--solution": file, "--log": controls.get("log")}
    check_outputs(outputs, filter(None, (arguments.file, arguments.specfile)))
    problem = read(arguments.file, relax_integers=arguments.relax_integers)
    with contextlib.redirect_stdout(
        sys.stderr if arguments.json or prints_solution else sys.stdout
    ):
        result = SolverCache().solve(algorithm, problem, controls)
        conflict = _conflict(problem, result, controls.get("time_limit"))
        ranges = _ranges(problem, result, controls) if arguments.ranges else None
        if not arguments.json:
            print(summary(problem, result), *[conflict] * (conflict is not None), sep="\n")
        if ranges and not arguments.json:
            print(f"\n{ranges}")
    if arguments.json:
        extra = {"ranges": ranges and ranges_json(ranges)} if arguments.ranges else {}
        print(json.dumps(as_json(problem, result, conflict) | extra, indent=1))
    if prints_solution:
        _configure_output(encoding="utf-8")
        print(solution_csv(problem, result), end="")
    elif file:
        Path(file).write_text(solution_csv(problem, result), "utf-8", newline="")
    return _EXIT_CODES.get(result.status, _OTHER_FAILURE)


def _controls(
    arguments: argparse.Namespace, unknown: list[str], algorithm: str | None
) -> dict[str, Any]:
    kind = ALGORITHMS[algorithm or "QPA"]._CONTROLS
    for option in [word for word in unknown if word.startswith("-")][:1]:
        # This raises the error that suggests the nearest control.
        kind.from_keywords({option.lstrip("-").partition("=")[0].replace("-", "_"): None})
    if unknown:
        raise InputError(
            f"expected one file, not both {arguments.file!r} and {unknown[0]!r}. "
            "A switch takes yes, no or nothing"
        )
    given = {
        key.split()[1]: text
        for key, text in vars(arguments).items()
        if " " in key and text is not None
    }
    controls = {k: parse_value(text, rule_of(k, algorithm), f"--{k}") for k, text in given.items()}
    return controls | ({"specfile": arguments.specfile} if arguments.specfile else {})


def _is_standard_output(path: str) -> bool:
    """Also as /dev/stdout, or as the file to which the shell sends it."""
    with contextlib.suppress(OSError):
        if path not in ("-", os.devnull):
            return os.path.samestat(os.stat(path), os.fstat(sys.stdout.fileno()))
    return path == "-"


def _compare(arguments: argparse.Namespace, unknown: list[str]) -> int:
    if unknown:
        raise InputError(f"unknown option {unknown[0]} (see galahad-plugin compare --help)")
    sources, images = named_sources(_problems(arguments)), _images(arguments)
    outputs = {f"--{kind}": image_path(path) for kind, path in images.items()}
    check_outputs({"--output": arguments.output, **outputs}, files_among(sources.values()))
    usual = _SUITE_SOLVERS if arguments.suite else _SOLVERS
    solvers = solvers_from_text(usual if arguments.solvers is None else arguments.solvers)
    study = compare(
        sources,
        solvers,
        options=options_from_text(arguments.option, solvers),
        relax_integers=arguments.relax_integers,
        tol=arguments.tol,
        time_limit=arguments.time_limit,
        warm_start=arguments.warm_start,
        output=arguments.output,
        progress=not arguments.quiet,
    )
    failures = {row.problem: row.message for row in study.rows if row.status == UNREADABLE}
    if len(failures) == len(sources):
        raise InputError(f"no problem could be read: {next(iter(failures.values()))}")
    for failure in failures.values():
        _complain("warning", failure)
    print(study)
    plots = {
        "profile": study.plot_profile,
        "accuracy": study.plot_accuracy,
        "times": study.plot_times,
    }
    for kind, path in images.items():
        plots[kind](path)
    if arguments.suite and images:
        print(f"The plots are in {' and '.join(outputs.values())}", file=sys.stderr)
    return 0


def _problems(arguments: argparse.Namespace) -> Any:
    """The paths, or the suite's problems."""
    if bool(arguments.paths) == bool(arguments.suite):
        raise InputError("compare takes either files and folders, or --suite osqp")
    classes, sizes, seed = arguments.classes, arguments.sizes, arguments.seed
    if not arguments.suite:
        if (classes, sizes, seed) != (None, None, None):
            raise InputError("--classes, --sizes and --seed go with --suite")
        return arguments.paths
    if classes is not None:
        classes = classes.replace(",", " ").split()
    if sizes is not None:
        sizes = [int(s) if s.isdecimal() else s for s in sizes.replace(",", " ").split()]
    return suite(arguments.suite, classes=classes, sizes=sizes, seed=seed or 0)


def _images(arguments: argparse.Namespace) -> dict[str, str]:
    """The path of each kind of plot that is wanted. A suite has two unasked."""
    images = {k: path for k in ("profile", "accuracy", "times") if (path := getattr(arguments, k))}
    if images or not arguments.suite:
        return images
    if importlib.util.find_spec("matplotlib") is None:
        _complain("warning", "there will be no plots without Matplotlib: pip install matplotlib")
        return {}
    return {kind: f"{arguments.suite.lower()}_{kind}.png" for kind in ("profile", "times")}


def _conflict(problem: Problem, result: Result[Any], time_limit: float | None) -> Conflict | None:
    if result.status is Status.INFEASIBLE:
        try:
            return explain(problem, time_limit=time_limit)
        except RuntimeError as error:
            _complain("warning", error)
    return None


def _ranges(problem: Problem, result: Result[Any], controls: dict[str, Any]) -> Ranges | None:
    try:
        infinity = {name: controls[name] for name in controls.keys() & {"infinity"}}
        ranges: Ranges = sensitivity(problem, result, **infinity).ranges()
    except (InputError, RuntimeError) as error:
        _complain("warning", f"no ranges: {error}")
        return None
    return ranges


def _configure_output(**settings: Any) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(**settings)


def _complain(kind: str, message: object) -> None:
    print(f"galahad-plugin: {kind}: {' '.join(str(message).split())}", file=sys.stderr)
