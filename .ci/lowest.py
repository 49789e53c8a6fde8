"""Prints a constraint for pip that holds each of the users' dependencies at its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))["project"]
extras = project["optional-dependencies"]
for line in [*project["dependencies"], *extras["cluster"], *extras["forest"], *extras["survey"]]:
    if bound := re.match(r"([\w-]+)(?:\[\w+\])?>=([\d.]+)", line):
        print(f"{bound[1]}=={bound[2]}")
