"""Us and our rivals on a public test set, each run in its own process under a time limit.

python -m benchmarks public_sets maros_meszaros
python -m benchmarks public_sets netlib --solvers GALAHAD_LPB,HIGHS --option HIGHS.solver=simplex
python -m benchmarks public_sets any/folder/of/files
"""

import argparse
from pathlib import Path

import galahad_plugin as gp
from benchmarks.common import geometric_mean
from benchmarks.data import files_of, load_folder
from benchmarks.models.generated import rescaled
from galahad_plugin.files.outputs import check_outputs
from galahad_plugin.studies.figures import image_path
from galahad_plugin.studies.labels import options_from_text, solvers_from_text
from galahad_plugin.studies.scores import Scores


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("set", help="maros_meszaros, netlib, nonconvex, infeasible, or a folder")
    parser.add_argument("--solvers", default="GALAHAD_QPA,PIQP,CLARABEL,OSQP,OSQP@1e-5,HIGHS,DAQP")
    parser.add_argument("--option", action="append", default=[], metavar="SOLVER.NAME=VALUE")
    parser.add_argument("--tol", type=float, default=1e-9)
    parser.add_argument("--time-limit", type=float, default=10.0)
    parser.add_argument(
        "--rescale", action="store_true", help="shuffle and rescale rows and columns"
    )
    parser.add_argument("--output", help="a CSV file to write, or to resume from")
    parser.add_argument("--profile", help="an image file for the performance profile")
    arguments = parser.parse_args()

    folder = str(Path(arguments.set).absolute()) if Path(arguments.set).is_dir() else arguments.set
    profile = image_path(arguments.profile) if arguments.profile else None
    check_outputs({"--output": arguments.output, "--profile": profile}, files_of(folder).values())
    problems = load_folder(folder)
    if arguments.rescale:
        problems = [rescaled(problem) for problem in problems]
    solvers = solvers_from_text(arguments.solvers)
    study = gp.compare(
        problems,
        solvers,
        tol=arguments.tol,
        time_limit=arguments.time_limit,
        options=options_from_text(arguments.option, solvers),
        output=arguments.output,
    )
    print(study)
    _print_details(study)
    if profile:
        study.plot_profile(profile)


def _print_details(study: gp.Study) -> None:
    """The first solver's failures and, beside the second, its small, its large and its worst."""
    ours, *others = ([row for row in study.rows if row.solver == name] for name in study.solvers)
    scores = Scores(study.rows)
    failed = [
        f"{row.problem} ({row.status})"
        for row in ours
        if not (row.status == "optimal" or row.proof) or scores.error(row, by_row=True) > row.tol
    ]
    print(f"\n{ours[0].solver} misses its tolerance on: {', '.join(failed) or 'none'}")
    if not others:
        return
    pairs, rival = list(zip(ours, others[0], strict=True)), others[0][0].solver
    slow = gp.Study(row for pair in pairs if pair[1].time > 0.5 for row in pair)
    if slow.rows:
        ratio = slow.mean_time(ours[0].solver) / slow.mean_time(rival)
        print(
            f"Where {rival} takes over 0.5 s ({len(slow.rows) // 2} problems): "
            f"{ratio:.2f} of its time"
        )
    if small := [own.time / other.time for own, other in pairs if own.n + own.m < 500]:
        print(
            f"Where n + m < 500 ({len(small)} problems), unshifted: "
            f"{geometric_mean(small):.2f} of its time"
        )
    pairs.sort(key=lambda pair: (pair[1].time + 0.01) / (pair[0].time + 0.01))
    losses = [
        f"{own.problem} {own.time / other.time:.1f}x"
        for own, other in pairs[:10]
        if own.time > other.time
    ]
    print(f"Worst beside {rival}: {', '.join(losses) or 'none'}")


if __name__ == "__main__":
    main()
