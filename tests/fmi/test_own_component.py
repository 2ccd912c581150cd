"""The example of docs/components.md, taken from the page."""

import json
import math
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest
from fmpy.validation import validate_fmu

from gshp_fmi import InputError, build_fmu, load_case
from gshp_fmi.shipped import shipped
from tests.fmi.units import Instance, Unit

PAGE = (shipped("docs") / "components.md").read_text("utf-8")
MODEL, CASE, COMMANDS, SCRIPT = re.findall(r"```\w+\n(.*?)```", PAGE, re.DOTALL)
HOUR = [[3600, 1000, 0.5]]


def exact(seconds, loss=50.0):
    return 10 - 1000 / loss * math.expm1(-seconds * loss / (20000 * 4180))


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "tank.py").write_text(MODEL)
    (tmp_path / "case.toml").write_text(CASE)
    return tmp_path


def python(folder, *arguments):
    environment = os.environ | {"PYTHONPATH": str(shipped("."))}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert not done.returncode, done.stderr
    return done.stdout


def test_the_pages_commands_run_and_export_it(folder):
    for command in COMMANDS.splitlines():
        python(folder, "-m", "gshp_fmi", *shlex.split(command)[1:])
    assert json.loads((folder / "results/summary.json").read_text())["energy_balance_error"] < 1e-12
    last = np.genfromtxt(folder / "results/results.csv", delimiter=",", names=True)[-1]
    assert last["outlet_temperature"] == pytest.approx(exact(30 * 86400), abs=1e-9)

    (folder / "tank.py").unlink()
    assert validate_fmu(str(folder / "tank.fmu")) == []
    with Instance(Unit(folder / "tank.fmu")) as instance:
        assert instance.unit.variables["loss"].type == "Real"  # although its default is written 50
        assert instance.start({"loss": 12.5}).run(HOUR)[0, 1] == pytest.approx(exact(3600, 12.5), abs=1e-12)
        instance.run([[1e7, -1000, 0.5]])
    assert "below 0 degC" in instance.log[0]


@pytest.mark.parametrize("place", ["file", "script", "package", "script with a helper"])
def test_a_script_exports_it_from_anywhere(folder, place):
    script = SCRIPT if place == "file" else SCRIPT.replace("from tank import Tank", MODEL)
    if place == "package":
        (folder / "mine").mkdir()
        (folder / "tank.py").rename(folder / "mine/tanks.py")
        script = SCRIPT.replace("from tank", "from mine.tanks")
    elif place == "script with a helper":
        script = script.replace("SPECIFIC_HEAT = 4180.0", "from tank import SPECIFIC_HEAT")
    (folder / "export.py").write_text(script)
    assert float(python(folder, "export.py")) == pytest.approx(exact(3600), abs=1e-12)
    if place in ("file", "script"):
        for file in folder.glob("*.py"):
            file.unlink()
    assert Unit(folder / "tank.fmu", folder / "unit").run(HOUR)[0, 1] == pytest.approx(exact(3600), abs=1e-12)


def test_a_script_that_builds_whenever_it_is_loaded_is_told_so(folder, monkeypatch):
    (folder / "export.py").write_text(
        MODEL + "import gshp_fmi\ngshp_fmi.build_fmu(Tank(mass=1.0), 'tank.fmu')"
    )
    python(folder, "export.py")
    monkeypatch.setenv("GSHP_FMI_PYTHON", sys.executable)
    with pytest.raises(RuntimeError, match='put that under if __name__ == "__main__"'):
        Instance(Unit(folder / "tank.fmu"))


def test_a_class_inside_a_function_is_refused(folder):
    class Inner(load_case(folder / "case.toml").model_class):
        pass

    with pytest.raises(InputError, match="define it at the top level"):
        build_fmu(Inner(mass=1.0), folder / "a.fmu")
