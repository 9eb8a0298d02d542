import pytest

from tests.store.stored import StoredRig


@pytest.fixture
def rig(tmp_path):
    rig = StoredRig(tmp_path / "state")
    yield rig
    rig.store.close()
