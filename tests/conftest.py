from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"

# One worker compiles the kernels while another runs what needs few of them. Long files come next.
FIRST = ("core/test_runs", "networks/", "theory/test_g", "viz/test_other", "models/", "viz/")


def pytest_collection_modifyitems(items):
    def turn(item):
        matches = [part in item.nodeid.partition("::")[0] for part in FIRST]
        return [*matches, True].index(True)

    items.sort(key=turn)


@pytest.fixture(scope="session")
def real_data():
    """Give the path of a public data file, or skip: their licences keep them out of this tree."""

    def path(name):
        if not (SHARED_DATA / name).exists():
            pytest.skip(f"{name} is not in ../shared/data")
        return SHARED_DATA / name

    return path


@pytest.fixture(params=["agents", "fast"])
def engine(request):
    return request.param
