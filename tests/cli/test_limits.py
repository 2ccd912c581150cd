import pytest
from typer.testing import CliRunner

from benchmarks.limits import CASES
from gshp_fmi import InputError
from gshp_fmi.cli.main import app


@pytest.mark.parametrize("name", CASES)
def test_input_beyond_a_limit_is_refused_by_that_limit(name, tmp_path):
    excess = CASES[name]
    with pytest.raises(InputError, match=excess.says):
        CliRunner().invoke(app, excess.arguments(tmp_path), catch_exceptions=False)
    assert not (tmp_path / "out").exists()
    if excess.write:
        (tmp_path / excess.file).unlink()
