import pytest

from tests.support import needs_r


@pytest.fixture
def knitr():
    needs_r("knitr")
