"""Sizes past which input is refused at once, rather than left to hang or fill the memory."""

from decimal import Decimal

from maintopt.errors import InputError
from maintopt.support.remedies import framed

STUDY_BYTES = 30_000_000
RECORD_BYTES = 200_000_000
RECORD_ROWS = 2_000_000
ASSET_ROWS = 50_000
ASSET_BYTES = 50_000_000
SHEET_CELLS = 40_000_000
UPLOAD_BYTES = 50_000_000
UNPACKED_BYTES = 600_000_000
UNITS = 5_000
FLEET_ASSETS = 20_000
FLEET_SPENDS = 20_000_000
YEARS = 100
CLASSES = 200
SLOTS = 20_000
STEPS = 1_000_000
PERIODS = 100
STATES = 100
NETWORK_STATES = 2_000_000
DECISION_NODES = 300_000
UNIT_SPANS = 10_000_000
EVENTS = 100_000
STORED_DRAWS = 16_000_000
POPULATION = 10_000
GENOME_VALUES = 20_000_000
REPLICATIONS = 100_000_000
EXHAUSTIVE = 1_000_000
RUNS = 10_000
JOBS = 1_024
MAGNITUDE = 1e100

MIXED_UNITS = "Check that the horizon, the lifetimes and the policy all use one time unit."


def refuse_above(amount: float, limit: int, what: str, remedy: str, *key: str | int) -> None:
    if not amount <= limit:
        size = f"{amount:,.0f}" if amount < 1e15 else f"{Decimal(amount):.2g}"
        raise InputError(framed(f"{size} {what} is past the limit of {limit:,}. ", remedy), *key)
