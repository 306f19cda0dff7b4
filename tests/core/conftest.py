import pytest

from cmclp.core.milp import prover


@pytest.fixture
def without_highs(monkeypatch):
    monkeypatch.setattr(prover, "QUICK", prover.Sizes(0, 0, 0, 0, 0))
