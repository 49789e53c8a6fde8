"""The cost of selection is recovered as an interval, since outcomes move in steps."""

import pytest

import fert


@pytest.mark.parametrize(("truth", "start"), [(0.05, 0.3), (0.07, 0.01), (0.04, 0.2)])
def test_minimum_distance_finds_the_step_that_holds_the_truth(run, truth, start):
    def moments(c):
        outcomes = run(c=c).outcomes
        return {name: outcomes[name] for name in ("sex_ratio", "share_with_son")}

    targets = moments(truth)
    fit = fert.estimate(
        "li_sex_ratio", method="min_distance", free=["c"], targets=targets, start={"c": start}
    )
    low, high = fit.tables["intervals"].loc[0, ["low", "high"]]
    assert low <= truth <= high
    assert not low <= start <= high
    assert moments(low) == targets == moments(high)
    assert moments(low - 1e-4) != targets != moments(high + 1e-4)


@pytest.mark.slow
def test_indirect_inference_recovers_the_cost_from_simulated_couples():
    couples = fert.simulate("li_sex_ratio", parameters={"c": 0.04}, households=20_000, seed=1)
    options = {"free": ["c"], "start": {"c": 0.2}, "simulations": 2, "resamples": 50}
    fit = fert.estimate("li_sex_ratio", method="indirect_inference", data=couples, **options)
    # The excess of boys has a sampling error of 0.007, which moves c by under 0.001.
    ends = fit.tables["intervals"].loc[0, ["low", "high"]]
    assert ends.tolist() == pytest.approx([0.04, 0.04], abs=0.003)
