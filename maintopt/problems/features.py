"""What a model says of itself, so that no floor above has to ask which model it has."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Features:
    """Each default is what most models want, so a model names only where it differs."""

    has_tasks: bool = False
    """Whether its plans are work that can be given dates."""
    goes_on_for_ever: bool = False
    """Whether it is simulated past its horizon, and judged by rates."""
    counts_hours: bool = False
    """Whether it counts people's hours of work."""
    has_round_times: bool = True
    """Whether a policy's real numbers are ages, intervals and the like, which people would round."""
    users_code: str = ""
    """The key of the user's own code that scores a policy, if any. It is given no policy outside the ranges."""
    weighs_cost_against_risk: bool = True
    """Whether its metrics are a cost and a risk, and its first start plan is today's practice."""
    has_planners_figures: bool = True
    """Whether its figures are said as a planner would. If not, they stand as the literature prints them."""
    has_a_known_shape: bool = True
    """Whether a search may stop early, since long flat stretches are not to be feared."""
