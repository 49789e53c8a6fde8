"""Sentences that several kinds of result share, so that they say a thing one way."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from fert.core.cases import Case
from fert.core.payments import Income, Payment, payments
from fert.core.policy import Policy
from fert.core.reforms import QUOTA
from fert.core.registry import registry
from fert.core.results.hindcast import Score
from fert.core.results.run import Run
from fert.core.results.solution import Outcomes
from fert.core.scenario import Scenario
from fert.core.specs import ModelSpec
from fert.core.words import listed, number, rough, rough_change, signed, some, spoken, text

PRESENT_VALUE = (
    "The cost of an extra birth is the present value, at 3% a year, of all that is paid, also for "
    "children who would have been born anyway."
)
_VERDICTS = {
    "above": "which is too high",
    "below": "which is too low",
    "within": "which is within that range",
    "fitted": "but it was fitted to that, so this is no test",
}


def label(spec: ModelSpec) -> str:
    return spec.label or spoken(spec.name)


def policy_label(policy: Policy) -> str:
    """For a legend or an axis."""
    return policy.name.replace("_", " ").replace("+", " + ")


def summary(policy: Policy, income: Income | None) -> str:
    """A plugin's own words are about the model's currency, unless its policy names a country."""
    paid = payments(policy)
    in_money = income and not policy.country and any(each.unit == "amount" for each in paid)
    parts = policy.name.split("+")
    if policy.summary and not (in_money and any(part in registry().policies for part in parts)):
        return policy.summary
    if len(paid) < len(policy.instruments) or not (
        income or all(each.unit == "share" for each in paid)
    ):
        return ""
    return spoken(listed(_payment(each, income) for each in paid))


def _payment(payment: Payment, income: Income | None) -> str:
    size = f"{payment.size:,.0f} {currency(income)}"
    if payment.unit == "share":
        size = f"{100 * payment.size:.3g}% of a year's household income"
    if payment.once:
        return f"{size} at each birth"
    purpose = {"daycare": " for childcare", "education_subsidy": " for schooling"}
    limit = f" under {payment.until_age:g}" if payment.until_age else ""
    return f"{size} a year for each child{limit}{purpose.get(payment.instrument, '')}"


def policy_heading(policy: Policy, income: Income | None = None) -> str:
    """For a title."""
    return (policy.instruments and summary(policy, income)) or spoken(policy_label(policy))


def policy_words(policy: Policy, income: Income | None) -> str:
    return replace(policy, summary=summary(policy, income)).in_words


def baseline_lines(scenario: Scenario) -> Iterator[str]:
    """The baseline, and where the policy replaces it although it might seem to add to it."""
    policy, baseline = scenario.policy, scenario.baseline
    if baseline.instruments:
        yield f"Baseline: {policy_words(baseline, scenario.income)}."
    for name in sorted(policy.instruments.keys() & baseline.instruments.keys()):
        both = scenario.stated.only([name])
        if name != QUOTA or both.instruments[name] != policy.instruments[name]:
            yield (
                f"The policy changes the baseline's {name}, and does not add to it. Together they "
                f"set {both}."
            )


def baseline_name(scenario: Scenario) -> str:
    return "baseline" if scenario.baseline.instruments else "status quo"


def currency(income: Income | None) -> str:
    """What follows an amount."""
    return (income and income.currency) or "in local currency"


def cost_unit(income: Income | None) -> str:
    return (income.currency or "money") if income else "years of income"


def span(values: Iterable[float], form: Callable[[float], str] = rough) -> str:
    """The lowest and the highest, as in "3.1 to 33"."""
    ends = sorted(values)
    return " to ".join(dict.fromkeys([form(ends[0]), form(ends[-1])]))


def cost(runs: Sequence[Run]) -> str:
    """What an extra birth costs in these runs; empty if none of them can say."""
    years = [x for run in runs if (x := run.cost_per_extra_birth_years)]
    if not years:
        shares = [100 * x for run in runs if (x := run.cost_per_extra_birth)]
        return f"{span(shares)}% of household income" if shares else ""
    phrase, income = f"{span(years)} years of household income", runs[0].scenario.income
    if income is None:
        return phrase
    amounts = span(income.amount * x for x in years)
    return f"{phrase}, or {amounts} {currency(income)}"


def cost_cells(run: Run) -> dict[str, str]:
    spent, income = run.effects.get("public_cost"), run.scenario.income
    costs = {
        "cost, % of income": spent and 100 * spent,
        "years of income per extra birth": run.cost_per_extra_birth_years,
    }
    if income:
        costs[f"{cost_unit(income)} per extra birth"] = run.cost_per_extra_birth_money
    return {name: rough(value) if value else "" for name, value in costs.items()}


def setting_label(scenario: Scenario, key: str) -> str:
    """A parameter or `instrument.field` in words."""
    return spoken(key.replace(".", " ") if "." in key else scenario.declaration(key)[1])


def setting_axis(scenario: Scenario, key: str) -> str:
    record, field = scenario.declaration(key)
    unit = record.model_fields[field].description if "." in key else record.about(field).unit
    if key.endswith(".amount") and scenario.income:
        unit = f"{unit.partition(',')[0]}, {currency(scenario.income)}"
    name = setting_label(scenario, key)
    return f"{name} ({unit[:1].lower()}{unit[1:]})" if unit else name


def refined(run: Run) -> Iterator[str]:
    """The same run's effects on a finer grid, if it has them."""
    if (fine := run.refined) is None:
        return
    effects = (
        f"{spoken(name).lower()} changes by {signed(fine.effects[name])}"
        for name in fine.leading
        if fine.effects[name] is not None
    )
    price = f" An extra birth then costs {x}." if (x := cost([fine])) else ""
    settings = {k: v for k, v in fine.scenario.given.items() if k not in run.scenario.given}
    yield f"On a finer grid ({text(settings)}), {listed(effects)}.{price}"


def income_note(income: Income | None) -> list[str]:
    if income is None:
        return []
    where = f" in {income.country}" if income.country else ""
    amount = f"{income.amount:,.0f} {income.currency}".strip()
    return [
        f"Mean household income{where} is {amount} a year. It is {income.source}. "
        "Amounts are in this currency, and are for each child."
    ]


def settings_note(scenario: Scenario, who: str) -> list[str]:
    settings = [f"{name}={text(value)}" for name, value in scenario.given.items()]
    return [f"{who} {some(settings, '; ')}."] if settings else []


def doubts(scenario: Scenario, *results: Outcomes) -> Iterator[str]:
    """A warning for each outcome that is outside the range in which the model can be believed."""
    doubted = {name: each[name] for each in results[::-1] for name in scenario.doubts(each)}
    for name, value in doubted.items():
        low, high = scenario.spec.believable[name]
        yield (
            f"Warning: do not rely on this result of {scenario.spec.name}. {spoken(name)} is "
            f"{number(value)}, but the model can be believed only from {low:g} to {high:g}."
        )


def measured(case: Case, value: float) -> str:
    if case.measure == "percent":
        return f"{value:+.1f}%"
    if case.measure == "change":
        return rough_change(value, 3 if abs(value) >= 1 else 2)
    return rough(value, 3)


def observed(case: Case) -> str:
    """The range as its source gives it."""
    if case.measure == "level":
        return span([case.low, case.high], lambda value: measured(case, value))
    unit = "%" if case.measure == "percent" else ""
    return span([case.low, case.high], lambda value: f"{value:+g}{unit}")


def record(scores: Sequence[Score]) -> str:
    """One line on how one model, or several, did on one case."""
    case, first = scores[0].case, scores[0]
    when = f" in {case.horizon}" if case.horizon else ""
    fact = f"Observed: {lowered(case.summary)} was {observed(case)}{when}."
    if len(scores) == 1:
        given = measured(case, first.predicted)
        return f"{fact} In that test, {first.model} gives {given}, {_VERDICTS[first.verdict]}."
    each = (f"{s.model} {measured(case, s.predicted)} ({s.verdict})" for s in scores)
    return f"{fact} In that test, the models give: {listed(each)}."


def lowered(sentence: str) -> str:
    """For use inside another sentence. Only an article loses its capital, since a name keeps it."""
    first, space, rest = sentence.partition(" ")
    return first.lower() + space + rest if first in ("The", "A", "An") else sentence


def skipped(pairs: Iterable[Mapping[str, str]], what: str, named: bool) -> list[str]:
    """One line for all that was left out, with each reason once and, if `named`, `what` it hit."""
    reasons: dict[str, list[str]] = {}
    for pair in pairs:
        reasons.setdefault(pair["reason"], []).append(pair[what])
    parts = [f"{reason} ({some(names)})" if named else reason for reason, names in reasons.items()]
    return [f"Skipped: {'; '.join(parts)}."] if parts else []
