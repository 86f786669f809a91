"""What a study counts as solved and as wrong, and which accuracies it shows."""

import numpy as np
import pytest

import galahad_plugin as gp
from galahad_plugin.studies.entrants import Answer, Galahad
from galahad_plugin.studies.isolation import stop_idle_workers
from galahad_plugin.studies.records import Row
from galahad_plugin.studies.trials import Trial
from galahad_plugin.studies.verdicts import settle

INF = np.inf
PROBLEMS = {
    "optimal": gp.Problem(np.eye(2), [1, 1], A=[[1, 1]], c_l=3),
    "infeasible": gp.Problem(np.eye(2), A=[[1, 1], [1, -1]], c_l=[3, 0], x_u=1),
    "unbounded": gp.Problem(g=[-1, 0], A=[[1, -1]], c_u=1, x_l=0),
    "infeasible, with a ray": gp.Problem(g=[-1, 0], A=[[0, 1]], c_l=2, x_u=[INF, 1]),
    "unbounded, with a local minimum": gp.Problem([[-1]], [1], x_l=0),
    "nonconvex in a box": gp.Problem([[-1]], x_l=0, x_u=1),
}
RUN = Row("a", "X", "optimal", 0.09, 0, 0, 0, 0, 0, 1, 1, 1, 1e-9, 9.99, "", "", 0, "", 1e-9)


def cells(study):
    """The table, by solver and then by heading."""
    text = str(study).partition("\n\n")[0]
    heading, _, *lines = ([c.strip() for c in line.split("|")[1:-1]] for line in text.splitlines())
    return {line[0]: dict(zip(heading[1:-2], line[1:-2], strict=True)) for line in lines}


def told(status, certificate=None, x=(0, 0), y=None, z=(0, 0), problem=None):
    """The outcome of a solver that gives this answer."""
    problem = problem or PROBLEMS[status]
    parts = (np.array(part, float) for part in (x, y or [0] * problem.m, z))
    answer = Answer(status, *parts, 1, certificate and np.array(certificate, float))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Galahad, "answer", lambda self: answer)
        return next(Trial("GALAHAD", [problem], 1e-9, 10, {}).run(repeats=1))


def test_a_right_verdict_counts_for_every_solver():
    problems = {status: PROBLEMS[status] for status in ("infeasible", "unbounded")}
    solvers = ["GALAHAD_QPA", "OSQP", "PIQP", "CLARABEL", "HIGHS", "DAQP"]
    study = gp.compare(problems, solvers, progress=False)
    for row in study.rows:
        assert (row.status, row.proof) == (row.problem, "verified"), row
    expected = {"1e-06": "2", "1e-09": "2", "by row": "2", "wrong": "0"}
    assert cells(study) == dict.fromkeys(solvers, expected)
    assert max(map(study.mean_time, solvers)) <= max(row.time for row in study.rows) * 1.001


def test_a_false_verdict_is_wrong():
    """So little curvature passes OSQP's default test for a ray, which a study tightens."""
    fair, hasty = (
        gp.compare(gp.Problem([[1e-5]], [-1]), "OSQP", options={"OSQP": own}, progress=False)
        for own in ({}, {"eps_dual_inf": 1e-4})
    )
    assert (fair.rows[0].status, fair.rows[0].objective) == ("optimal", pytest.approx(-5e4))
    assert (hasty.rows[0].status, hasty.rows[0].proof) == ("unbounded", "refuted")
    assert cells(hasty)["OSQP"] == {"1e-06": "0", "1e-09": "0", "by row": "0", "wrong": "1"}


def test_a_certificate_counts_only_if_it_holds():
    assert told("infeasible", [1, 0]).proof == "verified"
    assert told("infeasible", [0, 1]).proof == told("infeasible").proof == "unproven"
    assert told("unbounded", [1, 1]).proof == "verified"
    assert told("unbounded", [1, 0]).proof == told("unbounded", [1, 1], (5, 0)).proof == "unproven"


def test_a_claim_without_a_certificate_is_looked_into():
    try:
        found = {
            name: [settle(claim, problem, 10) for claim in ("infeasible", "unbounded")]
            for name, problem in PROBLEMS.items()
        }
    finally:
        stop_idle_workers()
    assert found.pop("unbounded, with a local minimum") in (
        ["refuted", "unproven"],
        ["refuted", "verified"],
    )
    assert found == {
        "optimal": ["refuted", "refuted"],
        "infeasible": ["verified", "refuted"],
        "unbounded": ["refuted", "verified"],
        "infeasible, with a ray": ["verified", "unproven"],
        "nonconvex in a box": ["refuted", "refuted"],
    }


def test_one_solvers_proof_bears_on_the_others():
    def counts(*rows):
        study = gp.Study(row._replace(solver=f"S{k}") for k, row in enumerate(rows))
        return [(line["1e-09"], line["wrong"]) for line in cells(study).values()]

    claim = RUN._replace(status="infeasible", error=INF, rowwise=INF, proof="unproven")
    assert counts(claim) == [("0", "0")]
    assert counts(claim, RUN) == [("0", "1"), ("1", "0")]
    proof, hidden_fault = claim._replace(proof="verified"), RUN._replace(rowwise=1e-3)
    assert counts(claim, proof, hidden_fault) == [("1", "0"), ("1", "0"), ("0", "1")]
    assert counts(proof._replace(time=10)) == [("0", "0")]


def test_an_accuracy_is_shown_only_where_it_was_asked_for():
    assert list(cells(gp.Study([RUN]))["X"]) == ["1e-06", "1e-09", "by row", "wrong"]
    options = {"OSQP": {"eps_rel": 1e-6}}
    solvers = ["GALAHAD_QPA", "HIGHS", "OSQP"]
    study = gp.compare(PROBLEMS["optimal"], solvers, tol=1e-12, options=options, progress=False)
    assert list(cells(study)["HIGHS"])[:4] == ["1e-06", "1e-09", "1e-10", "1e-12"]
    assert ["".join(line.values()) for line in cells(study).values()] == [
        "111110",
        "111--0",
        "1----0",
    ]


def test_the_error_row_by_row_shows_what_a_norm_hides():
    problem = gp.Problem(A=[[0, 1]], c_l=1, x_l=[1e12, -INF])
    outcome = told("optimal", x=(1e12, 0.75), problem=problem)
    assert (outcome.error, outcome.rowwise) == pytest.approx((0.25e-12, 0.25 / 1.75))
    study = gp.Study([RUN._replace(error=outcome.error, rowwise=outcome.rowwise)])
    assert cells(study)["X"] == {"1e-06": "1", "1e-09": "1", "by row": "0", "wrong": "0"}


@pytest.mark.parametrize("rival", ["OSQP", "PIQP", "CLARABEL", "HIGHS", "DAQP"])
def test_a_rival_never_ignores_a_misspelt_setting(rival):
    (outcome,) = Trial(rival, [PROBLEMS["optimal"]], 1e-9, 10, {"tolerence": 1}).run()
    assert (outcome.status, "tolerence" in outcome.message) == ("error", True)


def test_a_problem_too_large_for_dense_matrices_does_not_exhaust_the_machine():
    (outcome,) = Trial("DAQP", [gp.Problem(g=np.ones(10**5), x_l=0)], 1e-9, 10, {}).run()
    assert (outcome.status, "dense" in outcome.message) == ("error", True)


def planted_sequence(rank, rows, bounds, n=6):
    """Problems with the same matrices and drifting vectors, and their least values.

    A letter gives each constraint's kind: free, lower, upper, both or equality.
    """
    rng, kinds = np.random.default_rng(0), np.array(list(bounds + rows))
    root, A = rng.standard_normal((rank, n)), rng.standard_normal((len(rows), n))
    H, x = root.T @ root, rng.standard_normal(n)
    side = np.select([kinds == "f", kinds == "u"], [0, 1], -1)  # where each is active
    for _ in range(4):
        x = x + 0.1 * rng.standard_normal(n)
        value, multiplier = np.r_[x, A @ x], -side * rng.uniform(0.5, 2, side.size)
        lower = np.where(side < 0, value, -INF)
        upper = np.select([kinds == "b", (kinds == "e") | (side > 0)], [value + 1, value], INF)
        g = multiplier[:n] + A.T @ multiplier[n:] - H @ x
        problem = gp.Problem(H, g, 1.5, A, lower[n:], upper[n:], lower[:n], upper[:n])
        yield problem, 1.5 + g @ x + x @ H @ x / 2


@pytest.mark.parametrize("rival", ["OSQP", "PIQP", "CLARABEL", "HIGHS", "DAQP"])
@pytest.mark.parametrize(
    ("rank", "rows", "bounds"),
    [
        *((rank, "", "lubelb") for rank in (0, 3, 6)),
        *((rank, "lubelbf", "ffffff") for rank in (0, 3, 6)),
        *((rank, "elb", "lubfff") for rank in (0, 3, 6)),
        (6, "", "ffffff"),
        (6, "ee", "ffffff"),
    ],
)
def test_every_rival_solves_every_form_cold_and_warm(rival, rank, rows, bounds):
    problems, least = zip(*planted_sequence(rank, rows, bounds), strict=True)
    cold = [next(Trial(rival, [problem], 1e-9, 10, {}).run(repeats=1)) for problem in problems]
    warm = list(Trial(rival, list(problems), 1e-9, 10, {}).run(repeats=1))
    for outcome, value in zip(cold + warm, least * 2, strict=True):
        assert (outcome.status, outcome.message) == ("optimal", "")
        assert outcome.error < 1e-6
        assert outcome.objective == pytest.approx(value, abs=1e-5)


def test_highs_is_not_hot_started_on_a_bound_that_has_moved_away():
    problems = [gp.Problem(np.eye(2), [5, 5], A=[[1, 1]], c_l=bound) for bound in (0, -2)]
    outcomes = Trial("HIGHS", problems, 1e-9, 10, {}).run(repeats=1)
    assert [outcome.objective for outcome in outcomes] == pytest.approx([0, -9])


def test_highs_runs_after_the_process_has_used_it_with_other_threads():
    highs = pytest.importorskip("highspy").Highs()
    highs.resetGlobalScheduler(True)
    highs.setOptionValue("output_flag", False), highs.setOptionValue("threads", 2), highs.run()
    (outcome,) = Trial("HIGHS", [gp.Problem(g=[1], x_l=2)], 1e-9, 10, {}).run()
    assert (outcome.status, outcome.objective) == ("optimal", 2)
