"""The dense kernels that work in blocks, against NumPy."""

import numpy as np
import pytest

from galahad_plugin.core.base._monitor import Monitor
from galahad_plugin.core.base.status import LimitReached
from galahad_plugin.core.linalg import _blocked

A = np.random.default_rng(0).standard_normal((50, 23))
DEFINITE = A.T @ A


@pytest.mark.parametrize("size", [1, 7, 100])
def test_any_size_of_block_gives_the_same_factors(size, monkeypatch):
    monkeypatch.setattr(_blocked, "block_size", lambda flops, count: min(size, count))
    monitor = Monitor()
    assert _blocked.product(A.T, A, monitor) == pytest.approx(DEFINITE)
    assert _blocked.gram(A, monitor) == pytest.approx(DEFINITE)
    assert _blocked.cholesky(DEFINITE, monitor) == pytest.approx(np.linalg.cholesky(DEFINITE).T)
    least = np.linalg.eigvalsh(DEFINITE)[0]
    assert _blocked.cholesky(DEFINITE - 1.001 * least * np.eye(23), monitor) is None
    Q, R = _blocked.qr(A, monitor)
    assert np.eye(50) == pytest.approx(Q.T @ Q)
    assert Q[:, :23] @ np.triu(R) == pytest.approx(A)


@pytest.mark.parametrize("kernel", [_blocked.gram, _blocked.cholesky, _blocked.qr])
def test_the_limits_are_checked_between_blocks(kernel, monkeypatch):
    monkeypatch.setattr(_blocked, "block_size", lambda flops, count: 7)
    with pytest.raises(LimitReached):
        kernel(DEFINITE, Monitor(clock_limit=0))
