"""Other solvers, set up as their manuals advise. None of them ever gives an answer of ours."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
import scipy.sparse as sp

from ..core.problem import Problem, Vector
from .entrants import INFEASIBLE, LIMIT, OPTIMAL, UNBOUNDED, Answer, Entrant

_MANY = 2**31 - 1  # iterations, for a method whose count grows with the problem or the accuracy


class OSQP(Entrant):
    PACKAGE, TOLERANCES = "osqp", ("eps_abs", "eps_rel")
    _STATUSES: ClassVar = {
        "solved": OPTIMAL,
        "primal infeasible": INFEASIBLE,
        "dual infeasible": UNBOUNDED,
        "maximum iterations reached": LIMIT,
        "run time limit reached": LIMIT,
    }

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        """At their default of 1e-4, its tests for no solution stop it on problems that have one."""
        settings = super().fair_settings(tol, time_limit)
        settings |= dict.fromkeys(("eps_prim_inf", "eps_dual_inf"), min(tol, 1e-4))
        return settings | {"polishing": True, "max_iter": _MANY, "verbose": False}

    def prepare(self, problem: Problem) -> None:
        normals, lower, upper = _constraints(problem)
        self._problem, self._kept = problem, np.isfinite(lower) | np.isfinite(upper)
        self._matrices = _csc(sp.triu(problem.H)), _csc(normals[self._kept])
        self.vectors = {"q": problem.g.copy(), "l": lower[self._kept], "u": upper[self._kept]}

    def solve(self) -> None:
        self.solver = self.library.OSQP()
        self.solver.setup(P=self._matrices[0], A=self._matrices[1], **self.vectors, **self.settings)
        self._result = self.solver.solve(raise_error=False)

    def resolve(self) -> None:
        self.solver.update(**self.vectors)
        self._result = self.solver.solve(raise_error=False)

    def answer(self) -> Answer:
        result, n = self._result, self._problem.n
        status = self._STATUSES.get(result.info.status, result.info.status)
        multiplier, farkas = np.zeros((2, self._kept.size))
        multiplier[self._kept] = -result.y
        if status == INFEASIBLE:
            farkas[self._kept] = -result.prim_inf_cert
        certificate = farkas[n:] if status == INFEASIBLE else None
        return Answer(
            status, result.x, multiplier[n:], multiplier[:n], result.info.iter, certificate
        )


class PIQP(Entrant):
    PACKAGE = "piqp"
    TOLERANCES = "eps_abs", "eps_rel", "eps_duality_gap_abs", "eps_duality_gap_rel"
    _STATUSES: ClassVar = {
        "PIQP_SOLVED": OPTIMAL,
        "PIQP_PRIMAL_INFEASIBLE": INFEASIBLE,
        "PIQP_DUAL_INFEASIBLE": UNBOUNDED,
        "PIQP_MAX_ITER_REACHED": LIMIT,
    }

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        """It has no time limit, so only its limit on iterations lets it report its best point."""
        return dict.fromkeys(cls.TOLERANCES, tol)

    def prepare(self, problem: Problem) -> None:
        (_, lower, upper), n, A = _constraints(problem), problem.n, problem.A.tocsr()
        self._equal = equal = lower[n:] == upper[n:]
        self._other = other = ~equal & (np.isfinite(lower[n:]) | np.isfinite(upper[n:]))
        self._matrices = {"P": _csc(problem.H), "A": _csc(A[equal]), "G": _csc(A[other])}
        self.vectors = {
            "c": problem.g.copy(),
            "b": lower[n:][equal],
            "x_l": lower[:n],
            "x_u": upper[:n],
        }
        self.vectors |= {"h_l": lower[n:][other], "h_u": upper[n:][other]}

    def solve(self) -> None:
        self.solver = self.library.SparseSolver()
        for name, value in self.settings.items():
            setattr(self.solver.settings, name, value)
        self.solver.setup(**self._matrices, **self.vectors)
        self.solver.solve()

    def resolve(self) -> None:
        self.solver.update(**self.vectors)
        self.solver.solve()

    def answer(self) -> Answer:
        result, y = self.solver.result, np.zeros(self._equal.size)
        y[self._equal], y[self._other] = -result.y, result.z_l - result.z_u
        status = self._STATUSES.get(result.info.status.name, result.info.status.name.lower())
        z, certificate = result.z_bl - result.z_bu, y if status == INFEASIBLE else None
        return Answer(status, result.x.copy(), y, z, result.info.iter, certificate)


class Clarabel(Entrant):
    PACKAGE, TOLERANCES = "clarabel", ("tol_feas", "tol_gap_abs", "tol_gap_rel")
    _STATUSES: ClassVar = {
        "Solved": OPTIMAL,
        "PrimalInfeasible": INFEASIBLE,
        "DualInfeasible": UNBOUNDED,
        "MaxIterations": LIMIT,
        "MaxTime": LIMIT,
    }

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        return super().fair_settings(tol, time_limit) | {"max_threads": 1, "verbose": False}

    def prepare(self, problem: Problem) -> None:
        normals, lower, upper = _constraints(problem)
        equal = lower == upper
        groups = [
            np.flatnonzero(g)
            for g in (equal, ~equal & np.isfinite(upper), ~equal & np.isfinite(lower))
        ]
        which, sign = np.concatenate(groups), np.repeat([1.0, 1.0, -1.0], list(map(len, groups)))
        self._n = problem.n
        self._pick = sp.csr_array((sign, (np.arange(which.size), which)), (which.size, lower.size))
        cones = [
            self.library.ZeroConeT(int(equal.sum())),
            self.library.NonnegativeConeT(int(which.size - equal.sum())),
        ]
        bound = np.where(sign > 0, upper[which], -lower[which])
        self._data = (
            _csc(sp.triu(problem.H)),
            problem.g.copy(),
            _csc(self._pick @ normals),
            bound,
            cones,
        )

    def solve(self) -> None:
        settings = self.library.DefaultSettings()
        for name, value in self.settings.items():
            setattr(settings, name, value)
        self.solver = self.library.DefaultSolver(*self._data, settings)
        self._result = self.solver.solve()

    def resolve(self) -> None:
        if not self.solver.is_data_update_allowed():
            return self.solve()
        self.solver.update(q=self._data[1], b=self._data[3])
        self._result = self.solver.solve()

    def answer(self) -> Answer:
        result, n = self._result, self._n
        multiplier, status = -(self._pick.T @ np.array(result.z)), str(result.status)
        status = self._STATUSES.get(status, status.lower())
        x, y, z = np.array(result.x), multiplier[n:], multiplier[:n]
        return Answer(status, x, y, z, result.iterations, y if status == INFEASIBLE else None)


class HiGHS(Entrant):
    PACKAGE = "highspy"
    TOLERANCES = (
        *("primal_feasibility_tolerance", "dual_feasibility_tolerance", "optimality_tolerance"),
        *("primal_residual_tolerance", "dual_residual_tolerance", "ipm_optimality_tolerance"),
    )
    _STATUSES: ClassVar = {
        "kOptimal": OPTIMAL,
        "kInfeasible": INFEASIBLE,
        "kUnbounded": UNBOUNDED,
        "kTimeLimit": LIMIT,
        "kIterationLimit": LIMIT,
    }

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        """It takes no tolerance below 1e-10, and by default it adds 1e-7 to the diagonal of H."""
        settings = super().fair_settings(max(tol, 1e-10), time_limit)
        return {"output_flag": False, "threads": 1, **settings, "qp_regularization_value": 0.0}

    def prepare(self, problem: Problem) -> None:
        self._problem, self._model = problem, self.library.HighsModel()
        lp, A, H = self._model.lp_, problem.A, _csc(sp.tril(problem.H))
        lp.num_col_, lp.num_row_, lp.col_cost_ = problem.n, problem.m, problem.g.copy()
        (_, lower, upper), n = _constraints(problem), problem.n
        self._can_warm_start = self._has_usable_basis(lower, upper)
        self._bounds: tuple[Vector, Vector] = lower, upper
        lp.col_lower_, lp.col_upper_ = lower[:n], upper[:n]
        lp.row_lower_, lp.row_upper_ = lower[n:], upper[n:]
        lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
        if H.nnz:
            hessian = self._model.hessian_
            hessian.dim_, hessian.start_, hessian.index_, hessian.value_ = (
                problem.n,
                H.indptr,
                H.indices,
                H.data,
            )

    def solve(self) -> None:
        self._set_up()
        self._run()

    def resolve(self) -> None:
        """In a new object, since the clock of an old one goes on from where it stopped."""
        basis, solution = self.solver.getBasis(), self.solver.getSolution()
        self._set_up()
        if self._can_warm_start and self._problem.H.nnz:
            if "qp_allow_hot_start" not in self.settings:
                self.solver.setOptionValue("qp_allow_hot_start", True)  # older versions have none
            self.solver.setSolution(solution)
        if self._can_warm_start:
            self.solver.setBasis(basis)
        self._run()

    def _has_usable_basis(self, lower: Vector, upper: Vector) -> bool:
        """The QP solver assumes that its start lies on every bound that the basis calls active."""
        if self.solver is None or self._bounds[0].size != lower.size:
            return False
        basis = self.solver.getBasis()
        if not (basis.valid and self._problem.H.nnz):
            return bool(basis.valid)
        status = np.array([entry.name for entry in (*basis.col_status, *basis.row_status)])
        moved_lower, moved_upper = lower != self._bounds[0], upper != self._bounds[1]
        return status.size == lower.size and not (
            moved_lower[status == "kLower"].any() or moved_upper[status == "kUpper"].any()
        )

    def _run(self) -> None:
        """With the regularisation that a study switches off, if it fails for want of that."""
        self.solver.run()
        if self.solver.getModelStatus().name == "kNotset":
            # HiGHS refuses to run if this process has used it with another number of threads.
            self.solver.resetGlobalScheduler(True)
            self.solver.run()
        has_failed = self.solver.getModelStatus().name == "kSolveError"
        if has_failed and self._problem.H.nnz and self.settings["qp_regularization_value"] == 0:
            self._set_up(without="qp_regularization_value")
            self.solver.run()

    def _set_up(self, without: str = "") -> None:
        self.solver = self.library.Highs()
        for name, value in self.settings.items():
            if name != without and self.solver.setOptionValue(name, value).name == "kError":
                raise ValueError(f"HiGHS does not take {name}={value!r}")
        self.solver.passModel(self._model)

    def answer(self) -> Answer:
        solution, info = self.solver.getSolution(), self.solver.getInfo()
        status = self.solver.getModelStatus().name
        status = self._STATUSES.get(status, status[1:].lower())
        x, y, z = map(np.array, (solution.col_value, solution.row_dual, solution.col_dual))
        counts = info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count
        return Answer(status, x, y, z, sum(max(c, 0) for c in counts), self._certificate(status))

    def _certificate(self, status: str) -> Vector | None:
        """Asked for a ray that it does not hold, it would solve the problem again."""
        if status == INFEASIBLE and self.solver.getDualRayExist()[1]:
            return np.array(self.solver.getDualRay()[2])
        if status == UNBOUNDED and self.solver.getPrimalRayExist()[1]:
            return np.array(self.solver.getPrimalRay()[2])
        return None


class DAQP(Entrant):
    PACKAGE, TOLERANCES = "daqp", ("primal_tol", "eta_prox")  # the second is for a singular H
    _STATUSES: ClassVar = {
        1: OPTIMAL,
        4: "inexact",
        -1: INFEASIBLE,
        -2: "cycling",
        -3: UNBOUNDED,
        -4: LIMIT,
        -5: "nonconvex",
        -6: INFEASIBLE,  # the equalities contradict each other
        -7: LIMIT,
    }
    _EQUALITY, _INFINITY = 5, 1e30
    _MOST_ENTRIES = 2**28  # 2 GiB, which it copies

    @classmethod
    def fair_settings(cls, tol: float, time_limit: float) -> dict[str, Any]:
        return super().fair_settings(tol, time_limit) | {"iter_limit": _MANY}

    def prepare(self, problem: Problem) -> None:
        if problem.n * (problem.n + problem.m) > self._MOST_ENTRIES:
            raise MemoryError("DAQP takes dense matrices, and these would fill over 2 GiB")
        (_, lower, upper), self._n = _constraints(problem), problem.n
        self._form = {
            "H": problem.H.toarray(order="C") if problem.H.nnz else None,
            "A": problem.A.toarray(order="C"),
            "sense": np.where(lower == upper, self._EQUALITY, 0).astype(np.intc),
        }
        lower, upper = np.clip([lower, upper], -self._INFINITY, self._INFINITY)
        self.vectors = {"f": problem.g.copy(), "bupper": upper, "blower": lower}

    def solve(self, **start: Vector) -> None:
        """Only this one-off call may eliminate the equalities first."""
        self.solver = None
        self._result = self.library.solve(**self._form, **self.vectors, **start, **self.settings)

    def resolve(self) -> None:
        """A `Model` cannot be set up without H, so an LP is warm-started by the one-off call."""
        x, _, flag, info = self._result
        if flag < 0:
            return self.solve()
        if self._form["H"] is None:
            return self.solve(primal_start=x, dual_start=info["lam"])
        if self.solver is None:
            self.solver = self.library.Model()
            self.solver.settings = self.settings
            flag = self.solver.setup(**self._form, **self.vectors, dual_start=info["lam"])[0]
        else:
            flag = self.solver.update(**self.vectors)
        if flag < 0:
            return self.solve()
        self._result = self.solver.solve()

    def answer(self) -> Answer:
        (x, _, flag, info), n = self._result, self._n
        status = self._STATUSES.get(flag, f"exit flag {flag}")
        if flag < 0:  # it leaves its arrays as they were allocated
            return Answer(status, np.empty(0), np.empty(0), np.empty(0), info["iterations"])
        multiplier = -np.array(info["lam"])
        return Answer(status, np.array(x), multiplier[n:], multiplier[:n], info["iterations"])


def _constraints(problem: Problem) -> tuple[sp.csr_array, Vector, Vector]:
    """Normals and bounds of the variables and then the rows, with our default infinity."""
    lower, upper = np.r_[problem.x_l, problem.c_l], np.r_[problem.x_u, problem.c_u]
    normals = sp.vstack([sp.eye_array(problem.n), problem.A], format="csr")
    return normals, np.where(lower <= -1e19, -np.inf, lower), np.where(upper >= 1e19, np.inf, upper)


def _csc(matrix: Any) -> sp.csc_matrix:
    """A writable copy with 32-bit indices, which every rival takes without converting it."""
    matrix = sp.csc_matrix(matrix, copy=True)
    matrix.sort_indices()
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    return matrix
