"""A forecast in sentences: the answer, and what is assumed."""

from collections.abc import Iterator, Sequence

from fert.core.payments import STEADY
from fert.core.words import listed, percent, rough, rough_change
from fert.report import phrases
from fert.report.phrases import span
from fert.world.forecast import ASSUMED, EVIDENCE, UN, Estimate, Forecast, Outlook
from fert.world.projection import period_of

_SOURCES = {EVIDENCE[0]: "Evidence, low", EVIDENCE[1]: "Evidence, high", ASSUMED: "Your assumption"}


def source_label(estimate: Estimate) -> str:
    if estimate.run is None:
        return _SOURCES[estimate.source]
    label = phrases.label(estimate.run.scenario.spec)
    return label if estimate.believable else f"{label}, doubtful"


def title(forecast: Forecast) -> str:
    first, *others = forecast.outlooks
    if others:
        subject = f"{len(forecast.outlooks)} policies"
    elif first.policy.instruments:
        subject = phrases.policy_heading(first.policy, forecast.income)
    else:
        subject = f"A change in birth rates of {first.estimates[0].effect:+g}%"
    return f"{forecast.country}: {subject}, from {forecast.start}"


def name_of(forecast: Forecast, outlook: Outlook) -> str:
    if len(forecast.outlooks) > 1:
        return f'"{phrases.policy_label(outlook.policy)}"'
    return "the policy" if outlook.policy.instruments else "this change"


def answer(forecast: Forecast, outlook: Outlook) -> Iterator[str]:
    """A warning comes before the numbers that it is about."""
    runs = [each.run for each in outlook.estimates if each.run]
    doubts = [doubt for run in runs for doubt in phrases.doubts(run.scenario, run.outcomes)]
    models_lead = outlook.best[0].run is not None
    if len(forecast.outlooks) > 1:
        yield (
            f"{name_of(forecast, outlook)} stands for this policy: "
            f"{phrases.policy_heading(outlook.policy, forecast.income)}."
        )
    yield from too_large(forecast, outlook)
    yield from doubts if models_lead else ()
    yield _births(forecast, outlook)
    if costs := " ".join(_costs(forecast, outlook)):
        yield costs
    if any(each.effect for each in outlook.leading):
        yield _population(forecast, outlook.leading)
    if not models_lead:
        effects = [each.effect for each in outlook.models if each.believable]
        if len(effects) == 1:
            yield f"One model puts the effect on births at {percent(effects[0])}."
        elif effects:
            yield (
                f"The models put the effect on births at {span(effects, percent)}. They are shown "
                "in the table, and nothing is averaged."
            )
        yield from doubts


def too_large(forecast: Forecast, outlook: Outlook) -> Iterator[str]:
    if (dose := forecast.dose_over_gdp(outlook)) > outlook.largest_dose:
        yield (
            f"Warning: {name_of(forecast, outlook)} is larger than the evidence supports. It is "
            f"worth {dose:.0%} of GDP per head for each child. Large payments have done less for "
            f"their money than small ones, so above about {outlook.largest_dose:.0%} these effects "
            "are too hopeful."
        )


def _births(forecast: Forecast, outlook: Outlook) -> str:
    if outlook.cases:
        basis = "Going by what real policies did,"
    elif outlook.best[0].run:
        basis = "The evidence does not cover this policy, so only models speak. In the models,"
    else:
        basis = "On your assumption,"
    opening, ends = f"{basis} {name_of(forecast, outlook)} would", outlook.leading
    if not any(effects := [each.effect for each in ends]):
        return f"{opening} not change births."
    change = _range(effects, "raise births by {}", "lower births by {}", "change births by {}", "%")
    extra = [round(forecast.extra_births(each)) for each in ends]
    return (
        f"{opening} {change}. That is {_range(extra, '{} more', '{} fewer', '{}')} births a year."
    )


def _costs(forecast: Forecast, outlook: Outlook) -> Iterator[str]:
    income, currency = forecast.income, phrases.currency(forecast.income)
    if costs := [each.cost for each in outlook.best if each.cost]:
        money = f"{span(income.amount * x for x in costs)} {currency}, or " if income else ""
        yield f"Each extra birth would cost {money}{span(costs)} years of household income."
    if budget := forecast.budget(outlook, forecast.medium, forecast.start):
        yield f"The budget is about {rough(budget)} {currency} a year in {forecast.start}."


def _population(forecast: Forecast, ends: Sequence[Estimate]) -> str:
    total = forecast.medium.total[period_of(forecast.horizon)]
    extra = [round(forecast.extra_people(each, forecast.horizon)) for each in ends]
    people = _range(extra, "{} more people than", "{} fewer people than", "{} people beside")
    share = span((100 * x / total for x in extra), percent)
    return (
        f"By {forecast.horizon} there would be {people} the {rough(total, 3)} that the UN projects "
        f"({share})."
    )


def _range(values: Sequence[float], up: str, down: str, mixed: str, unit: str = "") -> str:
    """In the words for a rise or for a fall, or with its signs if it has both."""
    if min(values) < 0 < max(values):
        return mixed.format(span(values, lambda x: rough_change(x) + unit))
    sizes = (
        span((abs(value) for value in values if value), lambda x: rough(x) + unit)
        if any(values)
        else "no"
    )
    return (down if min(values) < 0 else up).format(
        sizes if all(values) or not any(values) else f"up to {sizes}"
    )


def assumptions(forecast: Forecast) -> Iterator[str]:
    outlooks = forecast.outlooks
    yield (
        f"The population without the policy is from {UN}. We add only the extra births, their "
        "survivors and their own children. Migration stays as the UN has it."
    )
    yield (
        "Births are derived from the UN's counts of young children, and can differ from national "
        "records."
    )
    if forecast.country == "China":
        yield "The UN's births for China in 2025 are 10% above the official count."
    if outlooks[0].policy.instruments:
        yield "A policy is taken to be new, and on top of all that the country pays today."
        yield (
            "The effect on births is taken to last. Part of a short-run effect is timing, that "
            "is, births that only come earlier. So the effect on the population is probably "
            "smaller."
        )
    for outlook in outlooks:
        yield from _on_the_policy(forecast, outlook)
    yield from _on_the_models(forecast)
    if any(each.cost for outlook in outlooks for each in outlook.estimates):
        yield (
            f"{phrases.PRESENT_VALUE} Money is at today's prices. The effects of the taxes that "
            "would pay for it are left out."
        )
        ask = "For costs in money, give a household's mean income with --income."
        yield from phrases.income_note(forecast.income) or [ask]


def _on_the_policy(forecast: Forecast, outlook: Outlook) -> Iterator[str]:
    name = name_of(forecast, outlook)
    yield from outlook.notes
    if outlook.dose:
        worth = forecast.in_money(outlook.dose)
        money = f"{rough(worth, 3)} {phrases.currency(forecast.income)}, or " if worth else ""
        yield (
            f"At a child's birth, {name} is worth {money}{rough(100 * outlook.dose)}% of a year's "
            "household income."
        )
    for case in outlook.cases:
        yield (
            f"{case.summary} was {phrases.observed(case)}, and we scale that in proportion to what "
            f"is paid. {case.caveat}"
        )
    if len({case.policy for case in outlook.cases}) > 1:
        yield "The effects of the policy's parts are added up."
    if outlook.dose is None and any(each.cost for each in outlook.estimates):
        yield (
            f"What {name} spends on a child differs from model to model, so each model gives its "
            "own cost, and there is no budget."
        )
        if outlook.policy.instruments.keys() == {"daycare"}:
            yield (
                "For a budget and the evidence on childcare, give daycare.amount and "
                "daycare.until_age."
            )
    if all(each.run and each.run.idle for each in outlook.estimates):
        # A model may be blind to the policy, and only its own notes would say so.
        for run in (each.run for each in outlook.estimates if each.run):
            yield f"`fert run --model {run.model}` has these notes. {' '.join(run.notes)}"
    if outlook.skipped:
        models = listed(each["label"] for each in outlook.skipped)
        yield (
            f"There is no estimate for {name} from {models}. A model may lack this kind of policy, "
            "or have no solution at this size. The JSON output has the reason."
        )


def _on_the_models(forecast: Forecast) -> Iterator[str]:
    runs = [each.run for outlook in forecast.outlooks for each in outlook.models if each.run]
    if not runs:
        return
    homes = sorted({run.scenario.spec.calibrated_to or "another population" for run in runs})
    rules = runs[0].scenario.baseline.summary.lower()
    yield (
        f"The models were calibrated to {listed(homes, 'or')}, each in its own era. Each gives its "
        f"percentage effect against today's rules ({rules})."
    )
    yield (
        "A model's record says whether it was too high, too low or in range when it was tested, "
        "with the same settings, against real policies of this kind."
    )
    if any(outlook.dose for outlook in forecast.outlooks):
        yield STEADY
