"""Fills the manual's reference tables from the code: `python docs/generate.py`.

A block runs from `<!-- generated: NAME ARGUMENT -->` to `<!-- end -->`. NAME is a function here.
"""

import re
from functools import cache
from pathlib import Path

import click
import pandas as pd

import fert
from fert.api.descriptions import field_table
from fert.cli import main
from fert.core.payments import ANY_INCOME
from fert.core.reforms import refusal, takers
from fert.core.registry import registry
from fert.core.words import text
from fert.report import phrases
from fert.surveys.files.missing import SURVEYS
from fert.surveys.files.sources import Reading
from fert.world.money import COUNTRIES

ROOT = Path(__file__).parents[1]
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])
BLOCK = re.compile(r"(<!-- generated: (.*?) -->\n).*?(<!-- end -->)", re.DOTALL)


def table(rows, code=1):
    """Markdown, with the first `code` columns in code style."""
    frame = (
        rows.astype(object)
        if isinstance(rows, pd.DataFrame)
        else pd.DataFrame(list(rows), dtype=object)
    )

    def line(cells):
        return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |\n"

    header = [name.replace("_", " ").capitalize() for name in frame]
    body = [
        [f"`{text(cell)}`" if i < code and cell else text(cell) for i, cell in enumerate(row)]
        for row in frame.where(frame.notna(), None).itertuples(index=False)
    ]
    return "".join(map(line, [header, ["---"] * len(header), *body]))


def parameters(model):
    return table(fert.describe(model).tables["parameters"], code=2)


def instruments(model):
    return table(fert.describe(model).tables["instruments"])


def policies():
    return table(
        {"policy": name, "summary": p.summary, "sets": str(p), "models": _short(takers(p))}
        for name, p in registry().policies.items()
    )


def instrument_fields():
    return table(
        {
            "setting": f"{name}.{row['name']}",
            "meaning": row["meaning"],
            "read by": _short(
                model
                for model, spec in registry().models.items()
                if _reads(spec, name, row["name"])
            ),
        }
        for name in registry().instruments
        for row in field_table(registry().instruments.load(name))
    )


def _reads(spec, name, field):
    """Also through a conversion, as of an amount in a country's money."""
    dose = {"amount": 1.0} if field == "until_age" else {}
    policy = fert.Policy("", {name: dose | {field: 1.0}})
    return not refusal(spec, policy) or (
        field in ("amount", "until_age") and not refusal(spec, policy, ANY_INCOME)
    )


def mappings():
    models = registry().models
    return table(
        {"instrument": name}
        | {
            _short([model]): spec.instruments[name].mapping if name in spec.instruments else ""
            for model, spec in models.items()
        }
        for name in registry().instruments
        if any(name in spec.instruments for spec in models.values())
    )


def _short(models):
    return ", ".join(model.split("_")[0] for model in models)


def incomes():
    return table(
        (
            {
                "country": c.names[0],
                "income": f"{c.income.amount:,} {c.currency}",
                "how": c.income.source,
            }
            for c in COUNTRIES
        ),
        code=0,
    )


def declarations():
    return table(
        {
            "model": name,
            "years paid for a child": spec.paid_years,
            "years behind public cost": spec.cost_years,
            "believable range": [
                f"{k} {low:g} to {high:g}" for k, (low, high) in spec.believable.items()
            ],
            "settings for today": [f"{key}={value}" for key, value in spec.today.items()],
        }
        for name, spec in registry().models.items()
    )


def cases():
    first = {}
    for case in registry().evidence.values():
        first.setdefault(case.name, case)
    return table(
        {
            "case": name,
            "what": f"{c.summary}, in {c.horizon}",
            "why the comparison is loose": c.caveat,
            "source": c.source,
        }
        for name, c in first.items()
    )


@cache
def scores():
    """The track record: a row for each case, and a column for each model."""
    rows = {}
    for score in fert.hindcast().scores:
        row = rows.setdefault(
            score.case.name, {"case": score.case.name, "observed": phrases.observed(score.case)}
        )
        predicted = phrases.measured(score.case, score.predicted)
        row[score.scenario.spec.label.split()[0]] = (
            f"**{predicted}**" if score.verdict == "within" else predicted
        )
    return table(rows.values()) + "\nA prediction in bold is within the observed range.\n"


def estimators():
    return table({"estimator": n, "summary": e.summary} for n, e in registry().estimators.items())


def options(estimator):
    """Its own, beyond those that `probit` has and the fixed effects."""
    shared = {*fert.describe("poisson").tables["options"].name} - {"--regressors"}
    own = fert.describe(estimator).tables["options"]
    return table(own[~own.name.isin(shared)].drop(columns="choices"))


def reading():
    return table(
        {"flag": "--" + r["name"].replace("_", "-"), "meaning": r["meaning"]}
        for r in field_table(Reading)
    )


def missing_codes():
    return table({"survey": name, "codes": codes} for name, codes in SURVEYS.items() if codes)


@cache
def replication():
    return table(fert.replicate().score)


def commands(command=main, path="fert"):
    """Each command's own help."""
    if isinstance(command, click.Group) and command.commands:
        return "".join(commands(sub, f"{path} {name}") for name, sub in command.commands.items())
    settings = main.context_settings | {"resilient_parsing": True, "terminal_width": 100}
    context = command.make_context(path, [], **settings)
    return f"## {path}\n\n```text\n{command.get_help(context)}\n```\n\n"


def refreshed(page):
    def fill(block):
        name, *arguments = block[2].split()
        return block[1] + globals()[name](*arguments) + block[3]

    return BLOCK.sub(fill, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(refreshed(page), encoding="utf-8")
