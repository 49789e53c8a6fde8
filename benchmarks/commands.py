"""Start-up, and one policy across the models."""

from harness import FERT, process, show, unit

for line in ("--help", "list"):
    show(f"`fert {line}`", process([*FERT, line], repeats=9).seconds / unit(), "U", at_most=0.6)
for policy in ("child_allowance", "daycare_subsidy", "3cp"):
    cost = process([*FERT, "compare", "--policy", policy], repeats=3)
    show(f"`fert compare --policy {policy}`", cost.seconds / unit(), "U", at_most=15)
