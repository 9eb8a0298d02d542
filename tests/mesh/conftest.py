"""The checks here are named check_*.py, so that only `make mesh-check` collects them."""

import os

import pytest

from tests.mesh.namespaces import missing


@pytest.fixture(scope="session", autouse=True)
def _namespaces():
    lack = missing()
    if lack and lack.startswith("install") and os.environ.get("ROOTWARD_REQUIRE_TOOLS"):
        pytest.fail(lack)
    if lack:
        pytest.skip(f"the test mesh cannot run: {lack}")
