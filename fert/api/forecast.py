"""From a policy to people and money in one country."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import isfinite

from fert.api.runs import examined
from fert.api.scenarios import registered_models
from fert.core.errors import FertError, InputError, explain
from fert.core.frozen import Frozen
from fert.core.payments import CASH, IN_KIND, Income, payments
from fert.core.policy import Policy
from fert.core.reforms import PolicyLike, alternatives, find_policy, in_force, refusal
from fert.core.registry import registry
from fert.core.results.run import Run
from fert.core.scenario import Scenario, Solver, remembering
from fert.world import countries
from fert.world.evidence import cases_for, kinds
from fert.world.forecast import ASSUMED, EVIDENCE, Estimate, Forecast, Outlook
from fert.world.money import income_for, shipped
from fert.world.projection import YEARS, Population, from_year

_USUAL_AGE_LIMIT = {"child_allowance": 18, "daycare": 6}
_LARGEST_EFFECT = 1000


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
    in_money = any(p.country or any(x.unit == "amount" for x in payments(p)) for p in policies)
    money = (
        income_for(policies, name, income)
        if in_money or income is not None or shipped(name)
        else None
    )
    today = find_policy("3cp" if name == "China" else "no_limit")
    setting = _Setting(countries.population(name), start, money, today, remembering())
    outlooks = [setting.outlook(each, effect) for each in policies]
    if effect is not None and not policies:
        outlooks = [Outlook(Policy(ASSUMED), None, (), [setting.estimate(ASSUMED, effect, None)])]
    failed = any(each.get("failed") for outlook in outlooks for each in outlook.skipped)
    return Forecast(name, start, money, setting.medium, tuple(outlooks), not failed)


def _check(policies: Sequence[Policy], effect: float | None, start: int) -> None:
    if not policies and effect is None:
        raise InputError("name a policy with --policy, or assume an effect with --effect PERCENT")
    if effect is not None and len(policies) > 1:
        raise InputError("one --effect cannot stand for several policies; give one policy with it")
    if effect is not None and not (isfinite(effect) and -100 < effect <= _LARGEST_EFFECT):
        raise InputError(
            f"the effect on births must be above -100% and at most {_LARGEST_EFFECT}%, not "
            f"{effect:g}%"
        )
    if start not in range(YEARS[0], YEARS[-1]):
        raise InputError(
            f"the start must be a year from {YEARS[0]} to {YEARS[-1] - 1}, not {start}"
        )
    for policy in policies:
        if not policy.instruments:
            raise InputError(
                f"{policy.name} changes nothing; for the UN's own path, give --effect 0"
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
        policy, notes = _with_age_limits(asked)
        dose = self._dose(policy)
        cases = [
            c
            for c in cases_for()
            if c.dose and dose is not None and kinds(find_policy(c.policy)) == kinds(policy)
        ]
        ends = [
            end * dose / case.dose
            for case in cases
            for end in (case.low, case.high)
            if dose is not None and case.dose
        ]
        stated = dict(zip(EVIDENCE, (min(ends), max(ends)), strict=True)) if ends else {}
        stated |= {} if effect is None else {ASSUMED: effect}
        estimates = [self.estimate(source, size, dose) for source, size in stated.items()]
        skipped = []
        for model in registered_models(None):
            try:
                estimates.append(self._by_model(self._run(model, policy), dose))
            except Exception as error:  # one plugin's bug must not cost the other sources
                failed = {} if isinstance(error, InputError) else {"failed": "yes"}
                skipped.append(
                    Frozen(model=model, policy=policy.name, reason=explain(error), **failed)
                )
        if not estimates:
            reasons = "; ".join(each["reason"] for each in skipped)
            kind = FertError if any("failed" in each for each in skipped) else InputError
            raise kind(f"no source gives the effect of {policy.name} on births: {reasons}")
        return Outlook(policy, dose, cases, estimates, skipped, notes)

    def _dose(self, policy: Policy) -> float | None:
        """None if the policy pays nothing, or a share of a cost that only a model knows."""
        paid = [each.as_share(self.income) for each in payments(policy)]
        spending = policy.instruments.keys() & {*CASH, *IN_KIND}
        if not paid or spending != {
            each.instrument for each in paid if each.once or each.until_age
        }:
            return None
        return sum(each.present_value() for each in paid)

    def _run(self, model: str, policy: Policy) -> Run:
        spec = registry().models[model]
        if not kinds(policy) <= spec.instruments.keys():
            raise InputError(f"{spec.label or model} does not model this kind of policy")
        if reason := refusal(spec, in_force(spec, self.baseline, policy), self.income):
            raise InputError(reason)
        scenario = Scenario.of(
            model, policy, spec.today, baseline=self.baseline, income=self.income
        )
        return examined(scenario, self.solve)

    def _by_model(self, run: Run, dose: float | None) -> Estimate:
        effect, births = run.effects_percent.get("fertility"), run.outcomes.get("fertility")
        if effect is None or births is None:
            raise InputError(f"{run.model} gives no effect on births")
        bought = run.bought.get("fertility") or 0
        cost = (
            run.cost_per_extra_birth_years
            if dose is None
            else dose * births / bought
            if bought > 0
            else None
        )
        return replace(self.estimate(run.model, effect, None), cost=cost, run=run)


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
