from . import sim
from ._native import vector_path
from .errors import FsimError, FsimWarning, PlanError, ScenarioError
from .files.examples import example
from .files.loading import load, load_plan, save
from .flowshop.scenario import FlowJob, FlowShop
from .fronts.finding import pareto
from .fronts.front import Front
from .fuzzy import Clock, Fuzzy
from .generation import generate
from .jobshop.routes import RoutedJob
from .jobshop.scenario import JobShop
from .lotsizing.plan import LotPlan
from .lotsizing.run import LotRun
from .lotsizing.scenario import LotSizing, Product
from .oracle import Oracle
from .ownshop.scenario import OwnShop
from .plotting import plot, save_report, save_work_list
from .replanning.advancing import advance
from .shops.calendar import Calendar
from .shops.plan import Plan
from .shops.run import Run
from .simulation import simulate
from .solving import Solution, solve
from .studies.assessing import risk
from .studies.comparing import compare
from .studies.comparison import Comparison
from .studies.paired import PairedRisk
from .studies.risk import Risk
from .studies.study import Study
from .studies.sweeping import study

__version__: str

__all__ = [
    "Calendar",
    "Clock",
    "Comparison",
    "FlowJob",
    "FlowShop",
    "Front",
    "FsimError",
    "FsimWarning",
    "Fuzzy",
    "JobShop",
    "LotPlan",
    "LotRun",
    "LotSizing",
    "Oracle",
    "OwnShop",
    "PairedRisk",
    "Plan",
    "PlanError",
    "Product",
    "Risk",
    "RoutedJob",
    "Run",
    "ScenarioError",
    "Solution",
    "Study",
    "advance",
    "compare",
    "example",
    "generate",
    "load",
    "load_plan",
    "pareto",
    "plot",
    "risk",
    "save",
    "save_report",
    "save_work_list",
    "sim",
    "simulate",
    "solve",
    "study",
    "vector_path",
]
