import stat
import zipfile

import pytest

from gshp_fmi import InputError
from gshp_fmi.fmi import archive
from gshp_fmi.fmi.archive import unpack


def zipped(path, *members):
    with zipfile.ZipFile(path, "w") as file:
        for member in ("modelDescription.xml", *members):
            file.writestr(member, "..")
    return path


def link():
    member = zipfile.ZipInfo("resources")
    member.external_attr = (stat.S_IFLNK | 0o777) << 16
    return member


@pytest.mark.parametrize("name", ["../out", "a/../../out", "..\\out", "{folder}/out", "C:out", link()])
def test_an_entry_that_could_leave_the_folder_stops_everything(tmp_path, name):
    file = zipped(tmp_path / "a.fmu", name.format(folder=tmp_path) if isinstance(name, str) else name)
    with pytest.raises(InputError, match="could lead outside its folder"):
        unpack(file, tmp_path / "unit")
    assert list(tmp_path.iterdir()) == [file]


def test_backslashes_are_folders(tmp_path):
    unpack(zipped(tmp_path / "a.fmu", "resources\\a..b"), tmp_path / "unit")
    assert (tmp_path / "unit/resources/a..b").is_file()


@pytest.mark.parametrize("names", [("a", "a/b"), ("a" * 300,), (".",)])
def test_entries_that_cannot_be_written_give_one_message(tmp_path, names):
    with pytest.raises(InputError, match="a.fmu"):
        unpack(zipped(tmp_path / "a.fmu", *names), tmp_path / "unit")


def test_missing_cut_empty_and_huge_archives(tmp_path, monkeypatch):
    file, folder = tmp_path / "a.fmu", tmp_path / "unit"
    with pytest.raises(InputError, match="no such FMU"):
        unpack(file, folder)
    file.write_bytes(zipped(file).read_bytes()[:-30])
    with pytest.raises(InputError, match="damaged"):
        unpack(file, folder)
    zipfile.ZipFile(file, "w").close()
    with pytest.raises(InputError, match="no modelDescription.xml"):
        unpack(file, folder)
    monkeypatch.setattr(archive, "LARGEST", 3)
    with pytest.raises(InputError, match="unpacks to more than"):
        unpack(zipped(file, "more"), folder)
