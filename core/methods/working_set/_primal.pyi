from enum import IntEnum

from ._penalties import Penalties

class Outcome(IntEnum):
    SOLVED = 0
    UNFINISHED = 1
    RAY = 2
    STILL_VIOLATED = 3
    CONFLICT = 4

class PrimalMethod:
    penalties: Penalties
