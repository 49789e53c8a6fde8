"""Any number of income classes, and the share of couples whom a quota holds back."""

import numpy as np
import pytest

from fert.core.scenario import Scenario
from fert.plugins.li_sex_ratio import classes, solver
from fert.plugins.li_sex_ratio.economics import Beliefs
from fert.plugins.li_sex_ratio.parameters import LiParameters
from fert.plugins.li_sex_ratio.support import support


@pytest.mark.parametrize("count", [1, 5, 8, 20, 64])
def test_any_number_of_classes_keeps_the_people_and_their_mean_income(count):
    published, p = LiParameters(), classes.refined(LiParameters(income_classes=count))
    assert len(p.incomes) == count and (np.diff(p.incomes) > 0).all()
    assert classes.shares(p).sum() == pytest.approx(1)
    mean = np.dot(published.class_shares, published.incomes)
    assert classes.shares(p) @ p.incomes == pytest.approx(mean)


def test_mobility_does_not_depend_on_the_number_of_classes():
    def among_published_classes(count):
        p = classes.refined(LiParameters(income_classes=count))
        chances = classes.shares_given_income(p, p.incomes, "adj").sum(axis=1)
        return chances.reshape(8, count // 8, 8, count // 8).sum(axis=3).mean(axis=1)

    assert among_published_classes(32) == pytest.approx(among_published_classes(128), abs=0.005)
    assert among_published_classes(8) == pytest.approx(among_published_classes(128), abs=0.06)


def test_finer_classes_keep_the_levels_and_smooth_the_effect_of_cash(run):
    fine = Scenario.of("li_sex_ratio").model.refinement
    quota = run("1.5cp", **fine)
    assert [quota.baseline["sex_ratio"], quota.outcomes["sex_ratio"]] == pytest.approx(
        [125, 106], abs=1.5
    )
    small = {"child_allowance.share": 0.002}
    assert run(**small).effects["fertility"] == 0
    fifth, whole = run(**small, **fine), run("child_allowance", **fine)
    assert 5 * fifth.effects["fertility"] == pytest.approx(whole.effects["fertility"], rel=0.25)
    assert abs(whole.effects["sex_ratio"]) < run("child_allowance").effects["sex_ratio"] / 3


def test_a_table_of_one_s_own_is_cut_only_on_request(run):
    own = {"incomes": "0.5,1.5", "past_incomes": "0.5,1", "class_shares": "0.5,0.5"}
    assert run(**own).scenario.value("income_classes") == 2
    assert run(**own, income_classes=9).outcomes != run(**own).outcomes


@pytest.mark.parametrize(("boys", "girls"), [(0, 0), (1, 0), (1, 2), (4, 2)])
def test_tables_give_the_utility_that_solving_each_type_gives(boys, girls):
    given = support(LiParameters(), Beliefs(0.18, 0.105, 0.1), boys, girls)
    resources = np.geomspace(1e-3, 30, 3001)

    def utility(saving, expectation):
        assets = saving(resources, *given, 0.65)[0]
        return np.log(resources - assets) + 0.65 * expectation(assets, *given)

    exact = utility(solver.solve_euler, solver.expected_log)
    assert utility(solver.tabulated_euler, solver.tabulated_log) == pytest.approx(exact, abs=1e-7)


def test_the_quota_holds_back_those_who_would_have_another_child(run):
    # With no selection, a looser quota leaves earlier births nearly as they were.
    one, two, free = (run(policy, c=1) for policy in ("1cp", "2cp", "no_limit"))
    second_births = two.outcomes["fertility"] - (1 - two.outcomes["share_childless"])
    assert one.diagnostics["quota_binds"] == pytest.approx(second_births)
    assert 0 < two.diagnostics["quota_binds"] < one.diagnostics["quota_binds"]
    assert free.diagnostics["quota_binds"] == 0
