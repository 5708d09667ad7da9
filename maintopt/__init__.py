"""Find the best inspection and maintenance plans for equipment."""

from importlib import import_module
from typing import Any

__version__ = "0.2.0"

# Each name is imported when first used, so that the command line starts at once.
_HOMES = {
    "errors": "MaintoptError InputError InfeasibleError ImpossiblePlanError PluginError StorageError WorkerError",
    "problems.lifetimes": "Weibull Exponential Lognormal Gamma",
    "problems.inspection.problem": "InspectionProblem",
    "problems.inspection.group": "Group",
    "problems.wear": "Wear",
    "problems.diagram": "Block",
    "problems.redundancy.problem": "RedundancyProblem",
    "problems.proof_test.problem": "ProofTestProblem",
    "problems.proof_test.group": "ProtectiveGroup",
    "problems.flow.problem": "FlowProblem Component",
    "problems.custom": "CustomProblem",
    "operators.encoding": "Encoding",
    "operators.genes": "Integer Real Choice",
    "operators.binary": "Binary",
    "operators.lists": "ListOf",
    "operators.adapters": "from_deap from_pymoo",
    "api.study": "Study load_study open_run resume",
    "studies.settings": "Search Simulation",
    "api.plan": "Plan",
    "results.plans": "Estimate",
    "api.result": "Result",
    "api.comparison": "compare",
    "api.sweeps": "sweep",
    "records.fitting": "fit",
}
_MODULES = ("plots", "testing")
__all__ = [name for names in _HOMES.values() for name in names.split()]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"maintopt.{name}")
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(f"maintopt.{home}"), name)
    raise AttributeError(f"module 'maintopt' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
