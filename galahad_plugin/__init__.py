"""Exact quadratic programming for CVXPY and Pyomo, after GALAHAD's published methods.

Importing this package registers its solvers with both, whether they are imported before or after.
"""

import pkgutil

# In a checkout this folder hides an installed copy, which has the compiled subpackages.
__path__ = pkgutil.extend_path(__path__, __name__)
del pkgutil

from ._models import explain, solve
from ._registration import register_with_frameworks as _register
from ._what_if import layer_solver, path, sensitivity
from .core.analysis.conflicts import Conflict
from .core.base.status import InputError, Status
from .core.base.version import VERSION as _VERSION
from .core.moved import keep_old_names as _keep_old_names
from .core.norms.solver import QCQP, qcqp
from .core.norms.terms import NormConstraint, NormPenalty, QuadraticConstraint
from .core.problem import Problem
from .core.problem.result import Certificate, Result, Start
from .core.solvers.cro import CRO, cro
from .core.solvers.eqp import EQP, eqp
from .core.solvers.lpb import LPB, lpb
from .core.solvers.qpa import QPA, qpa
from .core.solvers.rqs import RQS, rqs
from .files import read, write
from .studies.batch import solve_many
from .studies.comparison import compare
from .studies.study import Study
from .studies.suites import suite

__version__ = _VERSION
__all__ = [
    "CRO",
    "EQP",
    "LPB",
    "QCQP",
    "QPA",
    "RQS",
    "Certificate",
    "Conflict",
    "InputError",
    "NormConstraint",
    "NormPenalty",
    "Problem",
    "QuadraticConstraint",
    "Result",
    "Start",
    "Status",
    "Study",
    "compare",
    "cro",
    "eqp",
    "explain",
    "layer_solver",
    "lpb",
    "path",
    "qcqp",
    "qpa",
    "read",
    "rqs",
    "sensitivity",
    "solve",
    "solve_many",
    "suite",
    "write",
]

_keep_old_names()
_register()
