"""Every model against what happened."""

from collections.abc import Iterator

from fert.api.scenarios import own_settings, registered_models
from fert.core.errors import FertError, InputError, explain
from fert.core.files import Files
from fert.core.frozen import Frozen
from fert.core.results.hindcast import Hindcast, Score
from fert.core.scenario import Scenario, Settings, remembering
from fert.world.evidence import cases_for, score


def hindcast(
    model: str | None = None, parameters: Settings | None = None, *, params: Files | None = None
) -> Hindcast:
    """Score one model, or every model, on each case of evidence that it can take.

    With every model, a key of `parameters` names its model, as in `yin_olg:calibration`.
    """
    if params and not model:
        raise InputError("a parameter file is for one model; name that model too")
    names = registered_models(model)
    common, own = own_settings(parameters, names)
    if common:
        raise InputError(f"each case states its own policy, so {min(common)} cannot be set")
    # A mistake in the user's settings is theirs to mend, and no reason to skip the model.
    asked = {n: Scenario.of(n, settings=own[n], file=params) for n in names if own[n] or params}
    scores, skipped, failed = [], [], False
    for name in names:
        for case, found in _attempts(name, asked.get(name)):
            if isinstance(found, Score):
                scores.append(found)
            else:
                skipped.append(Frozen(model=name, case=case, reason=explain(found)))
                failed |= not isinstance(found, InputError)
    if not scores:
        reasons = (
            "; ".join(dict.fromkeys(each["reason"] for each in skipped))
            or "no evidence is installed"
        )
        raise (FertError if failed else InputError)(f"no case can be scored: {reasons}")
    order = list(dict.fromkeys([case.name for case in cases_for()] + [s.case.name for s in scores]))
    scores.sort(key=lambda each: order.index(each.case.name))
    return Hindcast(tuple(scores), tuple(skipped), not failed)


def _attempts(name: str, scenario: Scenario | None) -> Iterator[tuple[str, Score | Exception]]:
    solve = remembering()
    for case in cases_for(name):
        try:
            yield case.name, score(case, scenario or Scenario.of(name), solve)
        except Exception as error:  # one plugin's bug must not cost the other models' scores
            yield case.name, error
