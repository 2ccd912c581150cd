import shutil
import sys
from functools import cache

import pytest

from tests.fmi.c_host import CHost
from tests.fmi.units import Unit, field


@pytest.fixture(scope="session")
def unit(tmp_path_factory):
    """unit(backend, version): the same small field as each kind of FMU."""
    folder = tmp_path_factory.mktemp("units")

    @cache
    def build(backend, version=2):
        return Unit.of(
            field(), folder / f"{backend}{version}.fmu", portable=backend == "portable", fmi_version=version
        )

    return build


@pytest.fixture(params=["portable", "worker"])
def backend(request):
    return request.param


@pytest.fixture(scope="session")
def gcc():
    if sys.platform != "linux" or not shutil.which("gcc"):
        pytest.skip("needs gcc on Linux")


@pytest.fixture(scope="session")
def host(gcc, tmp_path_factory):
    """The C host, with AddressSanitizer and UBSan."""
    return CHost(tmp_path_factory.mktemp("host"))
