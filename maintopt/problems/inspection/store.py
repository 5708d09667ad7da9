"""A store of spares that several groups or modes share."""

from typing import Annotated

from maintopt.problems.ageing.lifetimes import DURATION, Lifetime
from maintopt.problems.groups import Member
from maintopt.schema.quantities.kinds import COUNT, MONEY, MONEY_RATE, declared

SPARE_PRICE = declared(MONEY, "What each spare of the first stock costs to buy.")
SPARES_OWNED = declared(COUNT, "How many spares are owned already. Only further ones are paid for.")
FIRST_STOCK = ("spare_price", "spares_owned")


class Store(Member):
    lead_time: Annotated[float | Lifetime, declared(DURATION, "How long a spare takes from order to delivery.")] = 0.0
    holding_cost: Annotated[float, declared(MONEY_RATE, "What each spare costs while it is on the shelf.")] = 0.0
    spare_price: Annotated[float, SPARE_PRICE] = 0.0
    spares_owned: Annotated[int, SPARES_OWNED] = 0

    optional_keys = FIRST_STOCK
