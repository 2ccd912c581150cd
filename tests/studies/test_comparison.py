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


def test_a_key_without_quotes_changes_nothing_else(load):
    changes = {"compare.variants.1.set": {"model": {"furnace": {"efficiency": 0.8}}, "run": {"step": "5 d"}}}
    assert load(changes).run().summary["variants"]["New"]["saving"] == pytest.approx(0.375)


def test_a_variant_has_its_own_prices(load):
    new = load({"compare.variants.1.set": {"economics.fuel_price": 0.3}}).run().summary["variants"]["New"]
    assert new["annual_cost"] == pytest.approx(3 * 1752)


def test_a_run_of_another_length_has_no_saving(load):
    summary = load({"compare.variants.1.set": {"run.duration": "60 d"}}).run().summary
    assert "saving" not in summary["variants"]["New"]
    assert all(
        text in " ".join(summary["warnings"]) for text in ("as long as the first", "whole number of years")
    )


def test_inputs_that_would_be_ignored_are_refused(load):
    changes = {"compare.loads_from_first": True, "compare.variants.1.set": {"inputs.heating_load": 5.0}}
    with pytest.raises(gshp_fmi.InputError, match="inputs.heating_load, which does nothing"):
        load(changes).run()
