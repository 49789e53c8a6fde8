"""The commands that run policies in models."""

from typing import Any

import click

import fert
from fert.cli import options
from fert.cli.flags import pairs
from fert.core.errors import InputError
from fert.core.results.result import Result


@options.command()
@click.option(
    "--model",
    metavar="NAME",
    help="The model to run, unless you give --from. `fert list models` shows them.",
)
@options.policy
@options.context
@options.settings
@options.params
@click.option(
    "--from",
    "saved",
    metavar="DIR",
    help="Repeat the run that --out saved here, and report any difference.",
)
@options.workers
@options.shows_result
def run(saved: str | None, **given: Any) -> Result:
    """Run a policy in one model.

    The result stands beside the baseline, which is the model's status quo unless you name one.

    \b
    Example: fert run --model yin_olg --policy 3cp
    """
    if saved is None:
        if given["model"] is None:
            raise InputError("name a model with --model; `fert list models` shows them")
        return fert.run(**given)
    source = click.get_current_context().get_parameter_source
    if any(source(name) is click.core.ParameterSource.COMMANDLINE for name in given):
        raise InputError(
            "--from takes the model, the policy and all other settings from the saved run"
        )
    return fert.rerun(saved)


@options.command()
@options.policies(required=True)
@options.context
@options.models
@options.settings_by_model
@options.shows_result
def compare(**given: Any) -> Result:
    """Run a policy in every model that takes it.

    \b
    Example: fert compare --policy china_childcare_subsidy --baseline 3cp
    """
    return fert.compare(**given)


@options.command()
@options.model
@options.policies(required=True)
@pairs(
    "--target",
    "target",
    "OUTCOME=VALUE",
    "The outcome and the value to reach, such as fertility=2.1.",
)
@click.option(
    "--dose",
    metavar="INSTRUMENT.FIELD",
    help="The field to vary, if the policy has several or none.",
)
@options.context
@options.settings
@options.params
@options.shows_result
def reach(**given: Any) -> Result:
    """Find how much of a policy meets a target, and its cost.

    \b
    Example: fert reach --model yin_olg --policy child_allowance --target fertility=1.5
    """
    return fert.reach(**given)


@options.command()
@options.model
@pairs(
    "--vary",
    "vary",
    "NAME=FROM:TO:COUNT",
    "The setting to vary. NAME=A,B,C lists its values. Repeat the flag for a grid.",
)
@options.policy
@click.option(
    "--effects",
    is_flag=True,
    help="Give each outcome's change from the baseline, and not its level.",
)
@options.context
@options.settings
@options.params
@options.workers
@options.checkpoint
@options.shows_result
def sweep(**given: Any) -> Result:
    """Solve a model at many values of a parameter or a policy.

    \b
    Example: fert sweep --model yin_olg --vary child_allowance.share=0:0.02:5
    """
    return fert.sweep(**given)


@options.command()
@click.argument("model")
@click.argument("name", default="")
@options.settings
@options.params
@options.shows_result
def experiment(**given: Any) -> Result:
    """Run one of a model's own studies.

    `fert describe MODEL` lists them.

    \b
    Example: fert experiment yin_olg decomposition
    """
    return fert.experiment(**given)


COMMANDS = [run, compare, reach, sweep, experiment]
