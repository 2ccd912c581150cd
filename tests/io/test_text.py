import pytest

from gshp_fmi.errors import InputError
from gshp_fmi.io.text import read_text

TEXT = 'name = "Sonde Süd"\n# 5 °C\nlength = 100\n'


def saved(tmp_path, content):
    path = tmp_path / "case.toml"
    path.write_bytes(content)
    return path


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding",
    "utf-8 utf-8-sig utf-16 utf-16-le utf-16-be utf-32 utf-32-le utf-32-be cp1252 cp850 mac_roman".split(),  # noqa: SIM905
)
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    assert read_text(saved(tmp_path, TEXT.replace("\n", ending).encode(encoding))) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"), [("Время;Температура [°C]\n", "cp1251"), ("时间,温度 [°C]\n", "gbk")]
)
def test_other_scripts(tmp_path, text, encoding):
    assert read_text(saved(tmp_path, text.encode(encoding))) == text


def test_a_stray_byte_does_not_spoil_utf8(tmp_path):
    assert read_text(saved(tmp_path, TEXT.encode() + b"# caf\xe9\n")) == TEXT + "# café\n"


def test_a_stated_encoding_is_used_and_a_mark_overrules_it(tmp_path):
    assert read_text(saved(tmp_path, "Łódź".encode("cp1250")), encoding="cp1250") == "Łódź"
    assert read_text(saved(tmp_path, "Łódź".encode("utf-16")), encoding="cp1250") == "Łódź"


def test_padding_at_the_end_is_dropped(tmp_path):
    assert read_text(saved(tmp_path, TEXT.encode() + b"\x1a" + b"\0" * 500)) == TEXT


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (bytes(range(256)), {}, "binary"),
        (b"PK\x03\x04abc", {}, "ZIP"),
        (b"a = 1\nb = \0\0\0\nc = 1\n", {}, "line 2.*damaged"),
        (b"a\n\xe9\n", {"encoding": "utf-8"}, "line 2.*not utf-8"),
        (b"a", {"encoding": "klingon"}, "unknown encoding"),
        (b"a" * 11, {"limit": 10}, "limit"),
    ],
)
def test_refusals(tmp_path, content, options, message):
    with pytest.raises(InputError, match=f"case.toml.*{message}"):
        read_text(saved(tmp_path, content), **options)


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_text(tmp_path / "none.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)
