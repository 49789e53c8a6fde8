"""One policy across all the models that take it. Nothing is averaged."""

import logging
from collections.abc import Sequence
from itertools import product

from fert.api.runs import solved
from fert.core.errors import FertError, InputError, explain
from fert.core.frozen import Frozen
from fert.core.reforms import PolicyLike, alternatives, amend, refusal, several
from fert.core.registry import registry
from fert.core.results.comparison import Comparison
from fert.core.scenario import Scenario, Settings


def compare(
    policy: PolicyLike | Sequence[PolicyLike],
    models: str | Sequence[str] | None = None,
    parameters: Settings | None = None,
) -> Comparison:
    """Run one policy, or several, in every model that takes it.

    `parameters` may set `instrument.field` only, since each model has parameters of its own.
    """
    for key in parameters or {}:
        if "." not in key:
            raise InputError(
                f"a comparison can set instrument.field, but no parameter like {key!r}"
            )
    policies = [amend(*each) for each in alternatives(policy, parameters or {})]
    specs = {name: registry().models[name] for name in several(models)} if models else {}
    for problem in () if models else registry().problems:
        logging.getLogger("fert").warning(problem)
    results, skipped, failed = [], [], False
    for name, reform in product(specs or registry().models.claims, policies):
        try:
            if not (reason := refusal(registry().models[name], reform)):
                results.append(solved(Scenario.of(name, reform)))
                continue
        except Exception as error:  # one plugin's bug must not cost the other models' results
            reason = f"in {name}, {explain(error)}"
            failed |= not isinstance(error, InputError)
        skipped.append(Frozen(model=name, policy=reform.name, reason=reason))
    if not results:
        reasons = "; ".join(each["reason"] for each in skipped)
        raise FertError(reasons) if failed else InputError(f"no model takes it: {reasons}")
    return Comparison(tuple(results), tuple(skipped), not failed)
