import pytest
import tomlkit

import gshp_fmi

YEAR = 365 * 86400
CASE = {
    "model": {"type": "heating_plant", "furnace": {"capacity": 20e3, "efficiency": 0.5}},
    "inputs": {"heating_load": 1000.0},
    "run": {"duration": "1 yr", "step": "1 d"},
    "economics": {"electricity_price": 0.2, "fuel_price": 0.1},
    "compare": {
        "variants": [
            {"name": "Old", "cost": 0},
            {"name": "New", "cost": 1314, "set": {"model.furnace.efficiency": 0.8}},
        ]
    },
}


@pytest.fixture
def load(tmp_path):
    (tmp_path / "case.toml").write_text(tomlkit.dumps(CASE))
    return lambda changes=None: gshp_fmi.load_case(tmp_path / "case.toml", changes)


def test_saving_and_payback_by_hand(load, tmp_path):
    old, new = load().run(tmp_path / "out").summary["variants"].values()
    assert (old["fuel"], new["fuel"]) == pytest.approx((2000 * YEAR, 1250 * YEAR))
    assert (old["annual_cost"], new["annual_cost"]) == pytest.approx((1752, 1095))
    assert (new["saving"], new["payback_years"]) == pytest.approx((0.375, 2))
    assert (tmp_path / "out/variants/2-new/report.html").is_file()


def test_a_bad_variant_is_named_before_any_runs(load, monkeypatch):
    monkeypatch.setattr("gshp_fmi.api.simulate_case", lambda *_: pytest.fail("a variant was run"))
    with pytest.raises(gshp_fmi.InputError, match="variant 'New'.*Did you mean 'efficiency'"):
        load({"compare.variants.1.set": {"model.furnace.eficiency": 0.8}}).run()
