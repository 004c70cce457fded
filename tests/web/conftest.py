import httpx
import pytest

from tests.support import served


@pytest.fixture(scope="package")
def site(seeded_file):
    """The address of a real `catalogue serve`. Whatever the tests ask, it must leave the file as it was."""
    before = seeded_file.read_bytes()
    with served(seeded_file) as address:
        yield address
    assert seeded_file.read_bytes() == before


@pytest.fixture
def api(site):
    with httpx.Client(base_url=f"{site}/api/v1/", trust_env=False, timeout=60) as client:
        yield client
