import pytest

from tests.deploy.firmware import Firmware, build


@pytest.fixture(scope="session")
def firmware_program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def make_firmware(firmware_program, cleanup):
    def make():
        firmware = Firmware(firmware_program)
        cleanup(firmware.close)
        return firmware

    return make
