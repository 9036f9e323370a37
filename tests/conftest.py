from pathlib import Path

import matplotlib
import pytest

matplotlib.use("Agg")

SHARED_DATA = Path(__file__).parents[2] / "shared" / "data"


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
