"""Every published figure, computed afresh."""

import logging
from dataclasses import replace

from fert.core.errors import InputError
from fert.core.registry import instance, registry
from fert.core.results.replication import FIELDS, Replication
from fert.core.scenario import Replicates, Scenario


def replicate(model: str | None = None) -> Replication:
    """Check the published figures of one model, or of every model that lists any."""
    models = registry().models
    names = (
        [model]
        if model
        else [n for n in models.claims if isinstance(instance(models[n]), Replicates)]
    )
    for problem in () if model else registry().problems:
        logging.getLogger("fert").warning(problem)
    rows = []
    for name in names:
        scenario = Scenario.of(name)
        if not isinstance(scenario.model, Replicates):
            raise InputError(f"{name} lists no published figures")
        for figure in scenario.model.replicate(scenario):
            if figure.status == "match":  # there is then no gap to explain
                figure = replace(figure, reason="")
            rows.append((name, *(getattr(figure, field) for field in FIELDS)))
    return Replication(tuple(rows))
