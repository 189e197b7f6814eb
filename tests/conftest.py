from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public data and reference values that sits beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not (folder / "data").is_dir():
        pytest.skip("the public data are not beside this checkout")
    return folder


def pytest_collection_modifyitems(items):
    """Mark as slow whatever needs a browser or a wheel, and each page test that is not marked as quick."""
    for item in items:
        of_a_page = item.path.parent.name == "pages" and not item.get_closest_marker("quick")
        if of_a_page or item.path.parent.name == "browser" or item.path.name == "test_wheel.py":
            item.add_marker(pytest.mark.slow)
