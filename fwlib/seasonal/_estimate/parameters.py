"""The whole estimation, from a web to a model."""

from fwlib._core.model import Model, Regulation, Response
from fwlib._core.web import FoodWeb
from fwlib.seasonal._estimate.gaps import FilledWeb, fill_gaps, gap_table
from fwlib.seasonal._estimate.growth import competition_rates, growth_rates
from fwlib.seasonal._estimate.mortality import FALLBACK_RULE, baseline_mortality, self_regulation
from fwlib.seasonal._estimate.predation import discovery_rates, handling_times


def parameterise(
    web: FoodWeb | FilledWeb, response: Response = "II", regulation: Regulation = "model"
) -> Model:
    """Estimate every parameter of the model from a web's field tables.

    Args:
        web: The observations. Gaps are filled by `fwlib.seasonal.fill_gaps`, and listed in the
            model's ``filled``.
        response: The functional response, "I" (eq. 3a) or "II" (eq. 3b).
        regulation: Predator self-regulation from the "model" (eq. 22) or the "data" (eq. 21).

    Raises:
        InputError: naming each species whose parameters cannot be estimated, and the fix.
    """
    web = fill_gaps(web)
    names = ["common_name", "group"]
    prey = web.prey[names].assign(
        initial_biomass=web.prey["biomass_spring"],
        growth_rate=growth_rates(web),
        growth_amplitude=1.0,  # §4.1: no growth in the depth of winter.
        competition=competition_rates(web),
    )
    predators = self_regulation(web, regulation).join(web.predators[[*names, "body_mass"]])
    predators = predators.assign(
        initial_biomass=web.predators["biomass_spring"],
        mortality=baseline_mortality(web),
        handling_time=handling_times(web),
    )
    replaced = predators["self_regulation"][predators["regulation_rule"] == FALLBACK_RULE]
    gaps = list(web.filled.reset_index().itertuples(index=False, name=None))
    gaps += [(name, "self_regulation", g, "ha/g/y", FALLBACK_RULE) for name, g in replaced.items()]
    return Model(
        prey=prey,
        predators=predators,
        links=discovery_rates(web, response),
        response=response,
        regulation=regulation,
        constant_food=web.constant_food,
        filled=gap_table(gaps),
        name=web.source.name,
        summer_days=web.source.summer_days,
        efficiency=web.source.efficiency,
        seasons=web.source.seasons,
    )
