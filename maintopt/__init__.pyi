# The public names. Type checkers read them here, and so does __init__.py.

from . import plots as plots
from . import testing as testing
from .api.comparison import compare as compare
from .api.plan import Plan as Plan
from .api.result import Result as Result
from .api.study import Study as Study
from .api.study import load_study as load_study
from .api.study import open_run as open_run
from .api.study import resume as resume
from .api.sweeps import sweep as sweep
from .errors import ImpossiblePlanError as ImpossiblePlanError
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import MaintoptError as MaintoptError
from .errors import PluginError as PluginError
from .errors import StorageError as StorageError
from .errors import WorkerError as WorkerError
from .operators.adapters import from_deap as from_deap
from .operators.adapters import from_pymoo as from_pymoo
from .operators.binary import Binary as Binary
from .operators.encoding import Encoding as Encoding
from .operators.genes import Choice as Choice
from .operators.genes import Integer as Integer
from .operators.genes import Real as Real
from .operators.lists import ListOf as ListOf
from .operators.permutation import Permutation as Permutation
from .problems.custom import CustomProblem as CustomProblem
from .problems.diagram import Block as Block
from .problems.flow.problem import Component as Component
from .problems.flow.problem import FlowProblem as FlowProblem
from .problems.inspection.group import Group as Group
from .problems.inspection.problem import InspectionProblem as InspectionProblem
from .problems.lifetimes import Exponential as Exponential
from .problems.lifetimes import Gamma as Gamma
from .problems.lifetimes import Lognormal as Lognormal
from .problems.lifetimes import Weibull as Weibull
from .problems.proof_test.group import ProtectiveGroup as ProtectiveGroup
from .problems.proof_test.problem import ProofTestProblem as ProofTestProblem
from .problems.redundancy.problem import RedundancyProblem as RedundancyProblem
from .problems.wear import Wear as Wear
from .records.fitting import fit as fit
from .results.plans import Estimate as Estimate
from .studies.settings import Search as Search
from .studies.settings import Simulation as Simulation

__version__: str
