"""The commands that solve models."""

from typing import Any

import click

import fert
from fert.cli import options
from fert.cli.flags import pairs
from fert.core.errors import InputError

_policies = click.option(
    "--policy", required=True, multiple=True, help="A name, a TOML file or a sum; repeatable."
)


@options.command()
@click.option("--model", metavar="NAME", help="See `fert list models`.")
@options.policy
@options.settings
@options.params
@click.option(
    "--from", "saved", metavar="DIR", help="Repeat a saved run, and report any difference."
)
@options.workers
@options.shows_result
def run(saved: str | None, **given: Any) -> Any:
    """Run a policy in a model, against the status quo."""
    if saved is None:
        if given["model"] is None:
            raise InputError("name a model with --model; `fert list models` shows them")
        return fert.run(**given)
    source = click.get_current_context().get_parameter_source
    if any(source(name) is click.core.ParameterSource.COMMANDLINE for name in given):
        raise InputError("--from takes the model, the policy and the parameters from the saved run")
    return fert.rerun(saved)


@options.command()
@_policies
@click.option("--model", "models", multiple=True, metavar="NAME", help="Just these; repeatable.")
@pairs("--set", "parameters", "INSTRUMENT.FIELD=VALUE", "Change the policy; repeatable.")
@options.shows_result
def compare(**given: Any) -> Any:
    """Run a policy in every model that takes it."""
    return fert.compare(**given)


@options.command()
@options.model
@_policies
@pairs("--target", "target", "OUTCOME=VALUE", "Such as fertility=2.1.")
@click.option(
    "--dose", metavar="INSTRUMENT.FIELD", help="What to vary, if the policy leaves a choice."
)
@options.settings
@options.params
@options.shows_result
def reach(**given: Any) -> Any:
    """Find the dose that meets a target, and its cost."""
    return fert.reach(**given)


@options.command()
@options.model
@options.policy
@pairs("--vary", "vary", "NAME=FROM:TO:COUNT", "Or NAME=A,B,C; repeat it for a grid.")
@click.option("--effects", is_flag=True, help="Give each outcome less its status quo.")
@options.settings
@options.params
@options.workers
@options.checkpoint
@options.shows_result
def sweep(**given: Any) -> Any:
    """Solve over a grid of parameters or instrument fields."""
    return fert.sweep(**given)


@options.command()
@click.argument("model")
@click.argument("name", default="")
@options.settings
@options.params
@options.shows_result
def experiment(**given: Any) -> Any:
    """Run one of a model's named studies."""
    return fert.experiment(**given)


COMMANDS = [run, compare, reach, sweep, experiment]
