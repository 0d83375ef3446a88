"""Where a forcing does not suit a model: what is refused, and what is only said."""

from fwlib._core.checks import Default, counted
from fwlib._core.forcing import Forcing, forcing_for
from fwlib._core.model import Model
from fwlib._core.seasons import DAYS_PER_YEAR
from fwlib.errors import InputError

_FAR_FROM_EQUAL = 1.5  # The ratio of the longer season to the shorter.


def require_suitable(model: Model, forcing: Forcing) -> None:
    if forcing == "step" or not model.step_only:
        return
    if model.season_days is not None:
        raise InputError(
            f"The sinusoid swings between two seasons, and this model has "
            f'{counted(len(model.seasons), "season")}. Run it with forcing="step".'
        )
    raise InputError(
        "This model depends on the length of the seasons, and the sinusoid gives each of them "
        'half of the year. Run it with forcing="step".'
    )


def caution_for(model: Model, asked: Forcing) -> str:
    """What a run should warn of, if anything. Whoever asks for the sinusoid by name knows it."""
    forcing = forcing_for(model, asked)
    is_unasked = isinstance(asked, Default)
    return off_balance(model, forcing) or (ignored_lengths(model, forcing) if is_unasked else "")


def off_balance(model: Model, forcing: Forcing) -> str:
    """What to say of a run of a balanced model under this forcing. Nothing, if that is its own."""
    if not model.balanced or model.balanced_under == forcing:
        return ""
    return (
        f"The model was balanced under the {model.balanced_under}, and runs here under the "
        f"{forcing}, where that balance does not hold. Balance it under the {forcing}."
    )


def ignored_lengths(model: Model, forcing: Forcing) -> str:
    """What to say of the sinusoid, if the model's seasons are far from equal."""
    summer_days = model.summer_days
    shorter, longer = sorted([summer_days, DAYS_PER_YEAR - summer_days])
    if forcing != "sinusoid" or model.step_only or longer <= _FAR_FROM_EQUAL * shorter:
        return ""
    return (
        f"The sinusoid ignores the seasons' lengths: it gives {model.seasons[0]} half of the year, "
        f'and not its {summer_days:g} days. Use --forcing step (forcing="step") to keep them.'
    )
