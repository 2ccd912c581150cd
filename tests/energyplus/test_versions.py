"""Files and engines of other versions."""

import json
import os
import signal
import subprocess
import sys
import time

import psutil
import pytest

from gshp_fmi import InputError
from gshp_fmi.energyplus import engine as engines
from gshp_fmi.shipped import shipped

DAY = {"energyplus.end": "01-01"}
ARRAY = ", UHFcalc, , ,"
posix = pytest.mark.skipif(sys.platform == "win32", reason="uses a shell script")


def of_version(edited, release, added=""):
    """Before 25.2, the exchanger had two fields fewer."""
    fields = {ARRAY: ", UHFcalc,"} if release < "25.2" else {}
    return edited("plant", {"Version, 25.2;": f"Version, {release};"} | fields, added)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path


def command(*arguments, **options):
    return subprocess.run(
        [sys.executable, "-m", "gshp_fmi", *map(str, arguments)], capture_output=True, text=True, **options
    )


@pytest.mark.parametrize(("release", "via"), [("23.2", "fmu"), ("25.1", "fmu"), ("25.1", "api")])
def test_an_engine_runs_a_file_of_its_own_version(example, edited, earlier_engine, release, via):
    """Those engines are libraries, with no program and no dictionary."""
    case = example("plant", DAY | of_version(edited, release) | {"model": None, "energyplus.via": via})
    results, expected = case.run(energyplus=earlier_engine(release)), example("plant", DAY).run()
    assert results.summary["coupling"]["energyplus"].startswith(release)
    assert results.summary["warnings"] == []
    assert results.columns["outlet_temperature"] == pytest.approx(
        expected.columns["outlet_temperature"], abs=0.05
    )


def test_the_relay_works_in_the_oldest_engine_and_the_runtime_interface_is_refused(
    example, edited, earlier_engine
):
    changes = DAY | of_version(edited, "23.2") | {"model": {"type": "water_tank", "volume": 50.0}}
    coupling = example("plant", changes).run(energyplus=earlier_engine("23.2")).summary["coupling"]
    assert coupling["largest_outlet_error"] < 0.02
    with pytest.raises(InputError, match="runtime interface of EnergyPlus 23.2 cannot"):
        example("plant", changes | {"energyplus.via": "api"}).run(energyplus=earlier_engine("23.2"))


def test_the_installed_engine_that_matches_the_file_is_chosen(
    example, edited, earlier_engine, monkeypatch, tmp_path
):
    for release in ("23.2", "25.1"):
        (tmp_path / f"EnergyPlus-{release.replace('.', '-')}-0").symlink_to(earlier_engine(release))
    monkeypatch.setattr(engines, "_INSTALLED_UNDER", (str(tmp_path),))
    for release in ("23.2", "25.2"):
        summary = example("plant", DAY | of_version(edited, release)).run().summary
        assert summary["coupling"]["energyplus"].startswith(release)


def test_a_field_that_has_moved_is_named(example, edited):
    message = (
        "is for EnergyPlus 25.1, and the engine, the newer 25.2, would misread it: GroundHeatExchanger:System has "
        "'GHE:Vertical:Sizing Object Type' in place of 'GHE:Vertical:Array Object Name'. Install EnergyPlus 25.1"
    )
    with pytest.raises(InputError, match=message):
        example("plant", of_version(edited, "25.1")).run()


def test_a_newer_file_is_not_called_older(example, edited):
    warnings = example("plant", DAY | of_version(edited, "26.1")).run().summary["warnings"]
    assert "is for EnergyPlus 26.1, and runs in the older 25.2" in warnings[0]
    with pytest.raises(InputError, match="the older 25.2.*Install EnergyPlus 31.1") as refusal:
        example("plant", of_version(edited, "31.1")).run()
    assert "IDFVersionUpdater" not in str(refusal.value)


@posix
def test_the_users_transition_programs_convert_a_copy(example, edited, tmp_path):
    """No package has the real ones. These stand in, and need their dictionaries as the real ones do."""
    own, bundled = tmp_path / "EnergyPlus", engines.find_engine().program
    script(own / "energyplus", f'exec "{bundled}" "$@"')
    updater, changes = (
        own / "PreProcess/IDFVersionUpdater",
        {"24-2": "", "25-1": "s/, UHFcalc,/, UHFcalc, , ,/"},
    )
    for (old, change), new in zip(changes.items(), ("25-1", "25-2"), strict=True):
        versions = f"s/Version, {old.replace('-', '.')}/Version, {new.replace('-', '.')}/"
        needs = f"[ -f V{old}-0-Energy+.idd ] && [ -f V{new}-0-Energy+.idd ] || exit 1"
        script(
            updater / f"Transition-V{old}-0-to-V{new}-0",
            f'{needs}\nsed "{versions};{change}" "$1" >"${{1}}new"',
        )
        for version in (old, new):
            (updater / f"V{version}-0-Energy+.idd").touch()
    case = example("plant", DAY | of_version(edited, "24.2") | {"model": None})
    before = (tmp_path / "building.idf").read_bytes()
    results = case.run(energyplus=own)
    assert "converted to 25.2 by the Transition programs" in results.summary["warnings"][0]
    assert results.columns["outlet_temperature"] == pytest.approx(
        example("plant", DAY).run().columns["outlet_temperature"]
    )
    assert (tmp_path / "building.idf").read_bytes() == before
    script(updater / "Transition-V25-1-0-to-V25-2-0", "echo no good; exit 1")
    with pytest.raises(InputError, match="Transition-V25-1-0-to-V25-2-0 did not convert it. no good"):
        case.run(energyplus=own)


@posix
def test_listing_runs_nothing_and_a_run_names_the_program(tmp_path):
    program = script(
        tmp_path / "mine", f'touch "{tmp_path}/ran"; exec "{engines.find_engine().program}" "$@"'
    )
    (tmp_path / "code.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    text = (shipped("examples") / "plant/case.toml").read_text() + '\nengine = "mine"\nend = "01-01"\n'
    (tmp_path / "case.toml").write_text(text)
    listed = command("couple", tmp_path, "--list", "--set", "model.type=code.py:Mine")
    assert '"Ground HX"' in listed.stdout
    assert not (tmp_path / "ran").exists()
    done = command("run", tmp_path, "--out", tmp_path / "out")
    assert f"Running {program}" in done.stderr
    assert str(program) in done.stdout
    assert json.loads((tmp_path / "out/summary.json").read_text())["coupling"]["engine"] == str(program)


@posix
@pytest.mark.parametrize("via", ["fmu", "api"])
def test_a_killed_command_leaves_nothing_running(tmp_path, via):
    settings = ["energyplus.years=90", "energyplus.portable=false", f"energyplus.via={via}"]
    arguments = [
        "run",
        shipped("examples") / "plant",
        "--out",
        tmp_path / "out",
        *(f"--set={each}" for each in settings),
    ]
    with subprocess.Popen([sys.executable, "-m", "gshp_fmi", *arguments]) as process:
        for _ in range(600):
            family = psutil.Process(process.pid).children(recursive=True)
            if list(tmp_path.rglob("eplusout.eso")) and len(family) >= (3 if via == "fmu" else 2):
                break
            time.sleep(0.1)
        os.kill(process.pid, signal.SIGKILL)
    assert len(family) >= 2

    def running():
        return [each for each in family if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]

    for _ in range(100):
        if not running():
            break
        time.sleep(0.1)
    assert running() == []


def test_an_epjson_file_of_another_version_runs_unless_a_field_would_be_lost(example, edited, tmp_path):
    edited("plant")
    subprocess.run(
        [engines.find_engine().program, "--convert-only", "building.idf"], cwd=tmp_path, check=True
    )
    path = tmp_path / "building.epJSON"
    objects = json.loads(path.read_text()) | {"Version": {"Version 1": {"version_identifier": "23.1"}}}
    path.write_text(json.dumps(objects))
    changes = DAY | {"energyplus.template": None, "energyplus.idf": str(path)}
    results = example("plant", changes).run()
    assert "is for EnergyPlus 23.1, and runs in the newer" in " ".join(results.summary["warnings"])
    assert results.table.equals(example("plant", DAY).run().table)

    exchanger = {"Wheel": {"sensible_effectiveness_at_75_heating_air_flow": 0.8}}
    path.write_text(json.dumps(objects | {"HeatExchanger:AirToAir:SensibleAndLatent": exchanger}))
    with pytest.raises(InputError, match="has no field 'Sensible Effectiveness at 75% Heating Air Flow'"):
        example("plant", changes).run()
