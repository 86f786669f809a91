"""Sets of generated problems, by name."""

from collections.abc import Iterable
from zlib import crc32

import numpy as np

from ..core.base.status import InputError
from ..core.problem import Problem
from ..core.settings.controls import integer

#: Each class's default sizes. They rise geometrically from the least in OSQP's paper, as far as a
#: study of a minute or two allows.
OSQP_SIZES = {
    "random_qp": (10, 30, 100, 300),
    "equality_qp": (10, 50, 200, 1000),
    "portfolio": (5, 10, 20, 40),
    "lasso": (10, 20, 50, 100),
    "huber": (10, 20, 50, 100),
    "svm": (10, 20, 50, 100),
    "control": (10, 20, 50, 100),
}
_SIZE = integer(2)  # a control problem has half as many inputs as states, and needs one


def suite(
    name: str = "osqp",
    *,
    classes: Iterable[str] | str | None = None,
    sizes: Iterable[int] | int | None = None,
    seed: int = 0,
) -> dict[str, Problem]:
    """Generate the seven classes of problem from OSQP's paper (Stellato et al., 2020).

    Parameters
    ----------
    name : str, default "osqp"
        The suite. This is the only one.
    classes : str or iterable of str, optional
        Some of "random_qp", "equality_qp", "portfolio", "lasso", "huber", "svm" and "control".
    sizes : int or iterable of int, optional
        The paper's leading dimension: the number of variables, factors, features or states. By
        default each class has four sizes of its own.
    seed : int, default 0
        A problem depends only on this, its class and its size.

    Returns
    -------
    dict of str to Problem
        The problems under names such as "lasso_20", ready for `compare`.

    Examples
    --------
    >>> problems = gp.suite("osqp", classes="lasso", sizes=[10, 20])
    >>> list(problems)
    ['lasso_10', 'lasso_20']
    >>> problems["lasso_10"].n
    1020
    """
    from . import osqp_classes

    if str(name).lower() != "osqp":
        raise InputError(f"unknown suite {name!r}: the only one is 'osqp'")
    seed = integer(0).checked("seed", seed)
    kinds = list(OSQP_SIZES) if classes is None else _listed(classes)
    given = None if sizes is None else [_SIZE.checked("a size", size) for size in _listed(sizes)]
    if unknown := [kind for kind in kinds if str(kind) not in OSQP_SIZES]:
        raise InputError(f"unknown class {unknown[0]!r}: choose among {', '.join(OSQP_SIZES)}")
    problems = {}
    for kind in kinds:
        for size in OSQP_SIZES[kind] if given is None else given:
            label = f"{kind}_{size}"
            rng = np.random.default_rng([seed, crc32(label.encode())])
            problems[label] = getattr(osqp_classes, kind)(rng, size).replace(name=label)
    return problems


def _listed(given: object) -> list:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
