"""Real policies: a comparison in money, the hindcast and the forecast."""

from harness import FERT, process, show, timed

from fert.world import countries
from fert.world.projection import from_year

for line, target in {
    "compare --policy china_childcare_subsidy --baseline 3cp": 6,
    "forecast --country China --policy china_childcare_subsidy": 8,
    "forecast --country Germany --effect 5": 8,
    "hindcast": None,
}.items():
    show(f"`fert {line}`", process([*FERT, *line.split()]).units, "U", at_most=target)

everywhere = [countries.population(name) for name in countries.names()]
seconds = timed(lambda: [each.with_fertility(from_year(2026, 0.05)) for each in everywhere])
show(f"The projection for all {len(everywhere)} countries, once loaded", seconds, "s", at_most=1)
