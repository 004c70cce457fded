import pytest

from catalogue.on_demand.answers import OnDemand


@pytest.fixture
def no_search(monkeypatch):
    for name in ("best", "best_field", "best_shape"):
        monkeypatch.setattr(OnDemand, name, lambda *_: pytest.fail("it searched before it refused"))
