import pytest

from gshp_fmi.shipped import shipped


@pytest.fixture
def edited(tmp_path):
    """Writes a template with some of its text replaced or added, and returns the changes that name it."""

    def write(template, replacements=(), added=""):
        text = (shipped("idf_templates") / f"{template}.idf").read_text()
        for old, new in dict(replacements).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "building.idf").write_text(text + added, encoding="utf-8")
        return {"energyplus.template": None, "energyplus.idf": str(tmp_path / "building.idf")}

    return write
