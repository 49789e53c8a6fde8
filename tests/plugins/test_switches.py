"""A setting that another one switches off says so, and what it says is true."""

import pytest

from fert.core.scenario import Scenario

POLICIES = {
    "yin_olg": "3cp",
    "li_sex_ratio": "2cp+social_insurance",
    "yang_bargaining": "2cp",
    "goldstein_lifecycle": "child_allowance",
}
SMALL = {"yang_bargaining": {"lives": 20}}
FILES = {
    "couples": "age,marriage_age,education_wife,education_husband,ideal_wife,ideal_husband,strict\n"
    "30,24,2,2,1,2,1\n",
    "profiles": "age,wage,partner_income\n22,22,5700\n42,33,8500\n",
}
OFF = {  # a value of each switch, by the value that its parameters need
    True: False,
    "given": "endogenous",
    "adaptive": "myopic",
    ("adaptive", "forward"): "myopic",
    "policy_gradient": "exact",
    "paper": "optimum",
    "optimum": "paper",
}
OTHER = {"reduced_variance": "as_printed", "refuse": "report"}


def switches():
    for model in POLICIES:
        declared = Scenario.of(model).model.Parameters
        found = {}
        for name in declared.model_fields:
            for switch in declared.about(name).only:
                found.setdefault(switch, []).append(name)
        yield from ((model, *switch, names) for switch, names in found.items())


def changed(value):
    if isinstance(value, tuple):  # shares keep their sum, and a sequence grows longer
        return value[::-1] if len(value) == 3 else (0.9, *value, *value)
    return OTHER.get(value) or (value + 1 if isinstance(value, int) else 0.9 * value + 0.01)


@pytest.mark.parametrize(("model", "switch", "needed", "names"), list(switches()))
def test_a_declared_setting_is_idle_and_says_so(tmp_path, model, switch, needed, names):
    off = tmp_path / "file.csv"
    off.write_text(FILES.get(switch, ""))
    settings = SMALL.get(model, {}) | {switch: off if needed is None else OFF[needed]}
    if switch == "hukou_system":
        settings["variant"] = "hukou"
    before = Scenario.of(model, POLICIES[model], settings)
    after = before.vary({name: changed(before.value(name)) for name in names})
    assert after.solve().outcomes == before.solve().outcomes
    for name in names:
        assert any(note.startswith(f"Setting {name} has no effect") for note in after.notes)


@pytest.mark.parametrize(
    ("idle", "context", "awake"),
    [
        ({"hukou_system": False}, {}, {"nu": "0.5", "theta": "0.03"}),
        ({"urban_subsidy": "0.03"}, {}, {"nu": "0.5"}),
        ({"further_cost_path": "1,0"}, {}, {"further_cost": 0.1}),
        ({"child_survival": "0.73,0.9"}, {"mortality_decline": False}, {"mortality_decline": True}),
    ],
)
def test_yin_s_settings_that_a_value_switches_off(idle, context, awake):
    for settings, is_idle in ((context, True), (context | awake, False)):
        before = Scenario.of("yin_olg", "3cp", settings)
        after = before.vary(idle).solve()
        assert (after.outcomes == pytest.approx(dict(before.solve().outcomes))) == is_idle
        assert any(f"{min(idle)} " in note for note in after.notes) == is_idle
