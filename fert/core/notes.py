"""What any result should say about how its scenario was set up."""

from collections.abc import Iterator

from fert.core.payments import STEADY, payments
from fert.core.scenario import Scenario
from fert.core.words import listed, text


def setup_notes(scenario: Scenario) -> list[str]:
    takes = scenario.spec.instruments
    extended = [
        f"Extension: this use of {name} goes beyond the paper. {takes[name].meaning}"
        for name in scenario.extensions
    ]
    return [*extended, *idle_settings(scenario), *_conversions(scenario)]


def summary_notes(scenario: Scenario) -> list[str]:
    """For a result made of many solves, whose own notes go unseen."""
    return [*setup_notes(scenario), *filter(None, [scenario.spec.caveat])]


def idle_settings(scenario: Scenario) -> Iterator[str]:
    """What the user set that does nothing."""
    parameters = scenario.parameters
    for name in scenario.given:
        for switch, needed in parameters.about(name).only:
            allowed = needed if isinstance(needed, tuple) else (needed,)
            if getattr(parameters, switch) not in allowed:
                values = listed(map(text, allowed), "or")
                yield f"Setting {name} has no effect unless {switch}={values}."
    if scenario.passes_over_quota:
        model, baseline = scenario.spec.name, scenario.baseline.name
        yield f"{model} has no birth quota, so it passes over the quota of {baseline}."


def _conversions(scenario: Scenario) -> Iterator[str]:
    spec, stated, applied = scenario.spec, scenario.stated, scenario.applied
    if any(each.once or each.until_age for each in payments(stated)):
        yield STEADY
    if changed := [n for n, f in applied.instruments.items() if f != stated.instruments.get(n)]:
        years = f" for {spec.paid_years:g} years" if spec.paid_years else ""
        yield f"{spec.name} reads the policy as {applied.only(changed)}{years}."
