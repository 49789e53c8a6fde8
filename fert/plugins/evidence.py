"""What family policies were seen to do. Doses and percentages are calculated from the sources."""

from fert import Case, Episode, Policy, hookimpl

_EPISODES = (
    Episode(
        "South Korea, local grants, 2005-10",
        0.045,
        "+4.4%",
        "Hong, Kim, Lim and Yeo (2016), Korean Economic Review 32(2)",
    ),
    Episode(
        "Spain, a grant of 2,500 EUR, 2007",
        0.105,
        "+3%",
        "González and Trommlerová (2023), Journal of Human Resources 58(3)",
    ),
    Episode(
        "Spain, a grant of 2,500 EUR withdrawn, 2010",
        -0.108,
        "-6%",
        "González and Trommlerová (2023), Journal of Human Resources 58(3)",
    ),
    Episode(
        "South Korea, local benefits, 2001-14",
        0.42,
        "+3.5%",
        "Son (2018), Review of Economics of the Household 16(3)",
    ),
    Episode(
        "United Kingdom, poorer families' benefit for a third child withdrawn, 2017",
        -1.35,
        "little or no fall",
        "Reader, Portes and Patrick (2025), Population Research and Policy Review 44(2)",
    ),
)


def _sex_ratio(name: str, rule: str, policy: str, caveat: str) -> Case:
    return Case(
        name,
        f"The effect of China's one-child policy on the sex ratio, modelled as {rule}",
        policy,
        baseline="no_limit",
        outcome="sex_ratio",
        measure="change",
        low=1.1,
        high=7.0,
        horizon="1979-2005",
        caveat=f"The ends of the range are two studies. {caveat}",
        source="García, Journal of Human Resources 59(5); Li, Yi and Zhang (2011), Demography",
    )


@hookimpl
def fert_evidence() -> list[Case]:
    return [
        Case(
            "china_fertility",
            "China's fertility under the three-child rule",
            "3cp",
            measure="level",
            low=1.00,
            high=1.12,
            horizon="2021-23",
            caveat="The observed figure is a period rate, which later childbearing holds down. "
            "The models give completed families, and each for its own population.",
            source="United Nations, World Population Prospects 2024",
        ),
        Case(
            "two_child",
            "The effect of China's two-child rule on births",
            "2cp",
            measure="percent",
            low=10,
            high=26,
            horizon="2016-20",
            caveat="The ends of the range are two studies. The higher covers only 18 months, and "
            "includes births that had been put off. The models give completed families.",
            source="Lin et al. (2024), Health Policy and Planning; Li et al. (2019), BMJ 366:l4680",
        ),
        _sex_ratio(
            "one_child_sex_ratio",
            "the 1.5-child rule",
            "1.5cp",
            "Only rural couples could have a second child after a girl.",
        ),
        _sex_ratio(
            "strict_sex_ratio",
            "one child for all",
            "1cp",
            "The real rule was looser than one child for all.",
        ),
        Case(
            "cash",
            "The effect on births of cash worth 10% of a year's household income",
            Policy("cash", {"birth_grant": {"share": 0.1}}),
            baseline="3cp",
            measure="percent",
            low=0.5,
            high=4.1,
            dose=0.1,
            largest_dose=0.4,
            episodes=_EPISODES,
            horizon="the first few years",
            caveat="The range is that of some two dozen studies in several countries, and is not "
            "a confidence interval. It is about a few years' births, while the models give "
            "completed families.",
            source="Stone (2020), as reported by Kearney and Levine, NBER Working Paper 33989",
        ),
        Case(
            "childcare",
            "The effect on births of cheaper childcare in Sweden",
            "daycare_subsidy",
            baseline="3cp",
            measure="percent",
            low=4,
            high=6,
            dose=0.36,
            largest_dose=0.4,
            horizon="the years after 2002",
            caveat="The range is from one study of one reform, whose later article gives other "
            "figures. Fees fell by 36% of GDP per head in all, which we take to be 36% of a year's "
            "household income. Each model's effect is scaled to that spending for each child.",
            source="Mörk, Sjögren and Svaleryd (2009), IZA Discussion Paper 3942",
        ),
    ]
