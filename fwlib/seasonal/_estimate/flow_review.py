"""A flow web looked over: the compartments that nothing limits, or that the limit cannot reach."""

from fwlib._core.flows import OFF, FlowWeb, by_season
from fwlib._core.seasons import any_season
from fwlib.seasonal._estimate.budgets import ROUNDING, Budgets, closed_budgets
from fwlib.seasonal._estimate.flow_roles import in_words
from fwlib.seasonal._estimate.flows import feeding_flows
from fwlib.seasonal._estimate.production import given_production, produces_nothing, production


def growth_doubts(web: FlowWeb, limit_growth: bool) -> list[str]:
    """A warning for each compartment whose growth the model would get wrong."""
    budgets = closed_budgets(web)
    if not limit_growth:
        return _without_other_losses(web, budgets)
    made = production(web, budgets)
    unlimited = made.index[produces_nothing(made, budgets)]
    doubts = [
        f"{name!r}: its growth cannot be limited, since it has no production in "
        f"{any_season(web.seasons)}. It keeps the unlimited equation. Give it a production above "
        "0, or check its respiration."
        for name in unlimited
    ]
    return [*doubts, *_loosely_limited(web, budgets), *_of_given_production(web, budgets)]


def _without_other_losses(web: FlowWeb, budgets: Budgets) -> list[str]:
    is_all_eaten = (budgets.inflow > 0) & (budgets.losses <= ROUNDING * budgets.inflow)
    return [
        f"{name!r}: all that flows into it is eaten in {seasons}, so it has no other losses and no "
        "self-limitation. If its eaters fall, nothing limits it. Use --limit-growth "
        "(limit_growth=True), which makes its crowding a share of its production. Or raise its "
        "inflow by what it breathes and loses otherwise."
        for name, seasons in in_words(web, is_all_eaten).items()
    ]


def _loosely_limited(web: FlowWeb, budgets: Budgets) -> list[str]:
    """Without its respiration, nearly all that a consumer eats would pass for production."""
    consumers = feeding_flows(web).index.unique("predator")
    is_estimated = given_production(web).loc[consumers].isna()
    lacks_respiration = by_season(web, "respiration").loc[consumers] == 0
    is_loose = is_estimated & lacks_respiration & (budgets.losses.loc[consumers] > 0)
    names = list(in_words(web, is_loose))
    if not names:
        return []
    return [
        f"The limit on growth hardly holds for {', '.join(map(repr, names))}: with no production "
        "and no respiration given, nearly all that is eaten counts as production. Give one of them."
    ]


def _of_given_production(web: FlowWeb, budgets: Budgets) -> list[str]:
    given = given_production(web)
    is_overeaten = (1 + OFF) * given.loc[budgets.eaten.index] < budgets.eaten
    doubts = [
        f"{name!r}: more of it is eaten than it produces in {seasons}, so the model makes up the "
        "rest from nothing. Check its production, which is a flow and not P/B."
        for name, seasons in in_words(web, is_overeaten).items()
    ]
    not_living = given[~web.compartments["living"]]
    return doubts + [
        f"{name!r}: it is not living, so its production is not used. Leave that empty."
        for name in in_words(web, not_living > 0)
    ]
