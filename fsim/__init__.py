"""Discrete-event fuzzy simulation and optimization for production scheduling.

The names listed here and in `fsim.sim` are the public interface; every other module is internal.
"""

from fsim._native import vector_path
from fsim.errors import FsimError, FsimWarning, PlanError, ScenarioError
from fsim.files.examples import example
from fsim.files.loading import load, load_plan, save
from fsim.flowshop.scenario import FlowJob, FlowShop
from fsim.fronts.finding import pareto
from fsim.fronts.front import Front
from fsim.fuzzy import Clock, Fuzzy
from fsim.generation import generate
from fsim.jobshop.scenario import JobShop, RoutedJob
from fsim.lotsizing.plan import LotPlan
from fsim.lotsizing.run import LotRun
from fsim.lotsizing.scenario import LotSizing, Product
from fsim.oracle import Oracle
from fsim.ownshop.scenario import OwnShop
from fsim.plotting import plot, save_report
from fsim.shops.plan import Plan
from fsim.shops.run import Run
from fsim.simulation import simulate
from fsim.solving import Solution, solve
from fsim.studies.comparing import compare
from fsim.studies.comparison import Comparison
from fsim.studies.risk import Risk, risk
from fsim.studies.study import Study
from fsim.studies.sweeping import study

__version__ = "0.1.0"

__all__ = [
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
    "Plan",
    "PlanError",
    "Product",
    "Risk",
    "RoutedJob",
    "Run",
    "ScenarioError",
    "Solution",
    "Study",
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
    "simulate",
    "solve",
    "study",
    "vector_path",
]
