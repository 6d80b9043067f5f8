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
from fsim.plotting import plot
from fsim.shops.plan import Plan
from fsim.shops.run import Run
from fsim.simulation import simulate
from fsim.solving import Solution, solve

__version__ = "0.1.0"

__all__ = [
    "Clock",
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
    "Plan",
    "PlanError",
    "Product",
    "RoutedJob",
    "Run",
    "ScenarioError",
    "Solution",
    "example",
    "generate",
    "load",
    "load_plan",
    "pareto",
    "plot",
    "save",
    "simulate",
    "solve",
    "vector_path",
]
