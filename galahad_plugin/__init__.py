from .core.problem import Problem
from .core.result import *
from .core.status import *
from .core.qpa.solver import qpa, QPA
from .core.lpb.solver import lpb, LPB
from .core.cro.solver import cro, CRO
from .core.eqp.solver import eqp, EQP
from .core.rqs.solver import rqs, RQS
