"""A store of spares that several groups or modes share."""

from typing import Annotated

from maintopt.problems.groups import Member
from maintopt.problems.lifetimes import DURATION, Lifetime
from maintopt.problems.quantities.kinds import MONEY_RATE, declared


class Store(Member):
    lead_time: Annotated[float | Lifetime, declared(DURATION, "How long a spare takes from order to delivery.")] = 0.0
    holding_cost: Annotated[float, declared(MONEY_RATE, "What each spare costs while it is on the shelf.")] = 0.0
