import pytest

from validation.slinky_coils import band_errors


@pytest.mark.parametrize("freezing", [False, True])
def test_the_band_freezes_as_the_coils_do(freezing):
    wall, volume = band_errors(freezing)
    assert abs(wall).max() < 0.3
    assert abs(volume) < 0.05
