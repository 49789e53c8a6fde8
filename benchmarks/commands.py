"""Start-up, one policy across the models, and the whole replication."""

from tempfile import TemporaryDirectory

from harness import FERT, process, show

for line in ("--help", "list"):
    show(f"`fert {line}`", process([*FERT, line], repeats=9).units, "U", at_most=0.6)

for policy in ("child_allowance", "3cp"):
    cost = process([*FERT, "compare", "--policy", policy], repeats=5)
    show(f"`fert compare --policy {policy}`", cost.units, "U", at_most=15)

first = []
for _ in range(2):
    with TemporaryDirectory() as empty:  # no compiled code, as after an install
        command = [*FERT, "compare", "--policy", "child_allowance"]
        first.append(process(command, repeats=1, env={"NUMBA_CACHE_DIR": empty}).units)
show("The first `fert compare` after an install", min(first), "U", at_most=10)

replication = process([*FERT, "replicate"], repeats=1)
show("`fert replicate`: peak memory", replication.megabytes, "MB", at_most=520)
show("`fert replicate`: time", replication.units, "U")
