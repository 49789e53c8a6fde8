"""From a policy to people and money in one country."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf
from numbers import Real

from fert.api.runs import examined
from fert.api.scenarios import registered_models
from fert.core.errors import FertError, InputError, explain
from fert.core.frozen import Frozen
from fert.core.payments import Income, payments
from fert.core.policy import Policy
from fert.core.reforms import QUOTA, PolicyLike, alternatives, find_policy, in_force, refusal
from fert.core.registry import registry
from fert.core.scenario import Scenario, Solver, remembering
from fert.core.specs import ModelSpec
from fert.world import countries
from fert.world.evidence import cases_about, kind_of, kinds, scaled_range
from fert.world.forecast import ASSUMED, EVIDENCE, Estimate, Forecast, Outlook
from fert.world.money import income_for, shipped
from fert.world.projection import YEARS, Population, from_year

_USUAL_AGE_LIMIT = {"child_allowance": 18, "daycare": 6}
_LARGEST_EFFECT = 1000
_LACKS_IT = "it does not model this kind of policy"


def forecast(
    country: str,
    policy: PolicyLike | Sequence[PolicyLike] | None = None,
    *,
    effect: float | None = None,
    start: int = 2026,
    income: float | None = None,
) -> Forecast:
    """Project what a policy, or several, would do to a country's births, people and budget.

    The effect on births comes from the evidence and from each model, side by side. `effect` adds
    your own assumption, in percent, and needs no policy. `income` is a household's for a year.
    """
    policies = [each for each, _ in alternatives(policy, {})] if policy else []
    _check(policies, effect, start)
    name = countries.find(country)
    policies = [replace(p, country=countries.find(p.country)) if p.country else p for p in policies]
    amounts = any(p.country or any(x.unit == "amount" for x in payments(p)) for p in policies)
    needs_income = amounts or income is not None or shipped(name)
    money = income_for(policies, name, income) if needs_income else None
    today = find_policy("3cp" if name == "China" else "no_limit")
    setting = _Setting(countries.population(name), start, money, today, remembering())
    outlooks = [setting.outlook(each, effect) for each in policies]
    if effect is not None and not policies:
        outlooks = [Outlook(Policy(ASSUMED), [setting.estimate(ASSUMED, effect, None)])]
    return Forecast(name, start, money, setting.medium, tuple(outlooks))


def _check(policies: Sequence[Policy], effect: float | None, start: int) -> None:
    if not policies and effect is None:
        raise InputError("name a policy with --policy, or assume an effect with --effect PERCENT")
    if effect is not None and len(policies) > 1:
        raise InputError("one --effect cannot stand for several policies; give one policy with it")
    if effect is not None and not (isinstance(effect, Real) and -100 < effect <= _LARGEST_EFFECT):
        raise InputError(
            f"the effect on births must be a number above -100% and at most {_LARGEST_EFFECT}%, "
            f"not {effect!r}"
        )
    if start not in range(YEARS[0], YEARS[-1]):
        raise InputError(
            f"the start must be a year from {YEARS[0]} to {YEARS[-1] - 1}, not {start!r}"
        )
    for policy in policies:
        if not policy.instruments:
            raise InputError(
                f"{policy.name} changes nothing; for the UN's own path, give --effect 0"
            )
        for name, fields in policy.instruments.items():
            if fields.get("per") == "household":
                raise InputError(
                    f"{policy.name} pays {name} for each household, but a forecast counts "
                    f"payments for each child; set {name}.per to child"
                )


@dataclass(frozen=True)
class _Setting:
    """The country, as every source meets it."""

    medium: Population
    start: int
    income: Income | None
    baseline: Policy
    solve: Solver

    def estimate(self, source: str, effect: float, dose: float | None) -> Estimate:
        """The dose is paid for every child, and not just for the extra ones."""
        cost = dose * (100 + effect) / effect if dose and effect > 0 else None
        return Estimate(
            source, effect, cost, self.medium.with_fertility(from_year(self.start, effect / 100))
        )

    def outlook(self, asked: Policy, effect: float | None) -> Outlook:
        # To name the rule that is in force already asks for nothing.
        new = [n for n, f in asked.instruments.items() if f != self.baseline.instruments.get(n)]
        policy, notes = _with_age_limits(asked.only(new) if new else asked)
        doses = _doses(policy, self.income)
        dose = sum(doses.values()) if doses else None
        cases = {kind: cases_about(kind) for kind in doses}
        covered = cases.keys() == kinds(policy) and all(cases.values())
        stated = dict(zip(EVIDENCE, scaled_range(cases, doses), strict=True)) if covered else {}
        stated |= {} if effect is None else {ASSUMED: effect}
        by_models, skipped = self._by_models(policy, dose)
        estimates = [self.estimate(source, size, dose) for source, size in stated.items()]
        if not (estimates := [*estimates, *by_models]):
            tried = [each["reason"] for each in skipped if each["reason"] != _LACKS_IT]
            why = "; ".join(tried) or "neither the evidence nor a model covers this kind of policy"
            raise InputError(f"no source gives the effect of {policy.name} on births: {why}")
        related = [case for own in cases.values() for case in own]
        limit = min((case.largest_dose for case in related), default=inf)
        return Outlook(policy, estimates, dose, related if covered else (), limit, skipped, notes)

    def _by_models(
        self, policy: Policy, dose: float | None
    ) -> tuple[list[Estimate], list[Mapping[str, str]]]:
        """A model may have no solution at a real policy's size. The other sources still answer."""
        estimates, skipped = [], list[Mapping[str, str]]()
        for model in registered_models(None):
            label = model
            try:
                label = (spec := registry().models[model]).label or model
                reason = _LACKS_IT
                if kinds(policy) <= spec.instruments.keys():
                    estimates.append(self._by_model(spec, policy, dose))
                    continue
            except Exception as error:
                reason = explain(error) if model in str(error) else f"in {model}, {explain(error)}"
                if not isinstance(error, FertError):  # a bug in the plugin
                    logging.getLogger("fert").warning(reason)
            skipped.append(Frozen(model=model, label=label, policy=policy.name, reason=reason))
        return estimates, skipped

    def _by_model(self, spec: ModelSpec, policy: Policy, dose: float | None) -> Estimate:
        if reason := refusal(spec, in_force(spec, self.baseline, policy), self.income):
            raise InputError(reason)
        scenario = Scenario.of(
            spec.name, policy, spec.today, baseline=self.baseline, income=self.income
        )
        run = examined(scenario, self.solve)
        effect, births = run.effects_percent.get("fertility"), run.outcomes.get("fertility")
        if effect is None or births is None:
            raise InputError(f"{spec.name} gives no effect on births")
        cost, bought = run.cost_per_extra_birth_years, run.bought.get("fertility") or 0
        if dose is not None:
            cost = dose * births / bought if bought > 0 else None
        return replace(self.estimate(spec.name, effect, None), cost=cost, run=run)


def _doses(policy: Policy, income: Income | None) -> dict[str, float]:
    """What each kind of payment is worth for a child; none, unless that is all the spending."""
    paid = [each.as_share(income) for each in payments(policy) if each.once or each.until_age]
    if policy.instruments.keys() - {QUOTA} != {each.instrument for each in paid}:
        return {}
    doses: dict[str, float] = {}
    for each in paid:
        doses[kind_of(each.instrument)] = (
            doses.get(kind_of(each.instrument), 0) + each.present_value()
        )
    return doses


def _with_age_limits(policy: Policy) -> tuple[Policy, list[str]]:
    """Each model pays for years of its own, but a real payment must end at one age."""
    instruments, notes = dict(policy.instruments), []
    for name in (each.instrument for each in payments(policy) if each.until_age is None):
        if age := _USUAL_AGE_LIMIT.get(name):
            instruments[name] = {**instruments[name], "until_age": float(age)}
            notes.append(
                f"{policy.name} does not say when {name} ends, so it is paid until age {age}. Set "
                f"{name}.until_age to change that."
            )
    return replace(policy, instruments=instruments), notes
