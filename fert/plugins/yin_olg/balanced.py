"""The three balanced growth paths, with no population policy (Yin 2023, Appendix C)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from fert.plugins.yin_olg.economics import (
    Choice,
    Conditions,
    birth_price,
    choose,
    citizens,
    farmers,
)
from fert.plugins.yin_olg.instruments import further_cost, survival
from fert.plugins.yin_olg.numerics import Values, bracketed_root
from fert.plugins.yin_olg.parameters import YinParameters


@dataclass(frozen=True)
class BalancedPath:
    kind: Literal["skilled", "unskilled", "skilled-unskilled"]
    unskilled: float  # u
    educating: float  # h
    population_growth: float  # g_n
    wage_growth: float  # g_w
    wage_ratio: float | None  # w_u / w_s; with no skilled sector there is none
    farm: Choice  # uu and us
    city: Choice  # ss
    mixed_between: tuple[float, float]
    """The rates of farm TFP growth between which both sectors last."""

    @property
    def fertility(self) -> float:
        """Births per couple."""
        uu, us = self.farm.births.ravel()
        rural = uu + self.educating * (us - uu)
        return 2 * (self.unskilled * rural + (1 - self.unskilled) * self.city.births.item())


@np.errstate(all="ignore")
def balanced_path(
    p: YinParameters, period: int, farm_growth: float, factory_growth: float, wage: float = 1.0
) -> BalancedPath:
    """Where constant TFP growth and the survival rates of `period` lead.

    Growing wages make home goods negligible; the skilled `wage` matters only if it is constant.
    """
    child, young, middle = (
        survival(p, rates, period)
        for rates in (p.child_survival, p.young_survival, p.middle_survival)
    )

    def setting(growth: Values) -> tuple[YinParameters, Conditions]:
        tastes = p if np.all(growth == 1) else p.model_copy(update={"home_goods": 0.0})
        wages, cost = np.array([wage * growth**k for k in range(3)]), further_cost(p, period)
        return tastes, Conditions(child, young, young, middle, wages, further_cost=cost)

    def on_farm(tastes: YinParameters, c: Conditions, ratio: float) -> Choice:
        wages, skilled = ratio * c.skilled_wages, c.skilled_wages[2]
        return choose(tastes, c, farmers(c, wages, skilled, skilled))

    tastes, c = setting(factory_growth)
    ratio = float(birth_price(p, c, 0) / birth_price(p, c, 1))  # eq. (A.4): farmers are indifferent
    farm, city = on_farm(tastes, c, ratio), choose(tastes, c, citizens(c, c.skilled_wages))
    (uu, us), ss = farm.children.ravel(), city.children.item()
    bounds = (factory_growth * ss**p.land_share, factory_growth * uu**p.land_share)

    if farm_growth >= bounds[1]:  # farms would need more children than farmers have

        def excess(growth: Values) -> Values:  # eqs. (A.9) and (A.10)
            children = on_farm(*setting(growth), 1.0).children[0]
            return farm_growth * children**-p.land_share - growth

        growth = bracketed_root(excess, factory_growth + 1e-12, 10 * farm_growth).item()
        farm = on_farm(*setting(growth), 1.0)
        return BalancedPath(
            "unskilled", 1, 0, farm.children[0].item(), growth, None, farm, city, bounds
        )

    farm_labour_growth = (farm_growth / factory_growth) ** (1 / p.land_share)  # eq. (A.12)
    educating = 1 - farm_labour_growth / uu  # eq. (A.7)
    surplus = max(farm_labour_growth - ss, 0)
    return BalancedPath(
        "skilled-unskilled" if surplus else "skilled",
        unskilled=surplus / (surplus + educating * us),  # eqs. (A.13) and (A.14)
        educating=educating,
        population_growth=ss + surplus,
        wage_growth=factory_growth,
        wage_ratio=ratio,
        farm=farm,
        city=city,
        mixed_between=bounds,
    )
