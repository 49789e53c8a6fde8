"""`fert survey`: a vignette survey from design to estimates."""

import click


@click.group()
def survey() -> None:
    """Design, field and check a vignette survey."""
