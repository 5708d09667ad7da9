"""How well and how quickly protective systems are solved."""

from collections.abc import Iterator

import maintopt
from benchmarks.common import Row, at_most, example, seconds, timed_run
from maintopt import examples


def measure() -> Iterator[Row]:
    best = example("safety-loop", {"search.algorithm": "exhaustive"}).run().front
    excess = [
        min(
            (other.means["maintenance_cost"] for other in front if other.means["pfd"] <= plan.means["pfd"]),
            default=1e99,
        )
        / plan.means["maintenance_cost"]
        - 1
        for front in (example("safety-loop", {"seed": seed}).run().front for seed in range(1, 6))
        for plan in best
    ]
    yield at_most("safety loop, the worst level and seed above the exhaustive front", max(excess), 0.005, form="{:.2%}")
    yield at_most("its whole run", timed_run(examples.path_of("safety-loop"))[0], 10, form="{:.1f} s")
    (taken,) = seconds(_sixty_groups, rounds=1)
    yield at_most("60 groups, each in four blocks, built and evaluated", taken, 1, form="{:.2f} s")


def _sixty_groups() -> None:
    names = [f"g{number}" for number in range(60)]
    life = {"distribution": "weibull", "shape": 1.3, "scale": 5e5}
    groups = {name: {"units": 2, "required": 1, "common_cause": 0.05, "life": life} for name in names}
    blocks = {f"b{first}": {"at_least": 2, "of": (names * 2)[first : first + 4]} for first in range(60)}
    blocks["system"] = {"all": list(blocks)}
    study = maintopt.Study(problem={"model": "proof_test", "horizon": 87_600, "groups": groups, "blocks": blocks})
    study.evaluate([{name: {"test_interval": 4380 * (1 + number % 4)} for number, name in enumerate(names)}])
