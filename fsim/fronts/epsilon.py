"""The ε-constraint method: minimize one objective under an ever tighter bound on the other.

An iteration is one mixed-integer program.
"""

import math
from typing import Any

from fsim.errors import FsimError, ScenarioError
from fsim.flowshop.milp import LineProgram, refuse_unmodelled
from fsim.flowshop.scenario import FlowShop
from fsim.fronts.archive import Archive
from fsim.fronts.task import FrontTask
from fsim.search.budget import Worker
from fsim.search.method import Options

# Points that differ by less than this share are one point: the solver's tolerances cannot tell them apart.
_RESOLUTION = 1e-5
_SOLVER_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "mip_rel_gap": _RESOLUTION / 10,
    "mip_feasibility_tolerance": 1e-8,
    # The programs are small and their relaxations weak, so plain branching beats all that prepares for it.
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_lp_age_limit": 2,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}


def epsilon_constraint(task: FrontTask, worker: Worker, options: Options) -> Archive:
    shop, names = task.model.scenario, tuple(model.objective for model in task.models)
    if not isinstance(shop, FlowShop):
        raise ScenarioError('"epsilon" has no model of job shops; "auto" handles them')
    if len(names) != 2:
        raise FsimError(f'"epsilon" takes two objectives, not {len(names)}')
    refuse_unmodelled(shop, names)

    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in _SOLVER_OPTIONS.items():
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(worker.halted))
    program = LineProgram(shop, highs)
    program.hold(task.model)
    highs.setObjective(program.objectives[names[0]], highspy.ObjSense.kMinimize)
    bounded = highs.addVariable(0)
    highs.addConstr(bounded == program.objectives[names[1]])

    archive = Archive(task.seeds, task.losses(task.seeds, worker))
    bound, trusted, search = math.inf, True, worker.search
    while bound >= 0 and worker.proceed():
        highs.setOptionValue("time_limit", max((search.limits.seconds or math.inf) - search.seconds, 0.0))
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            genome = program.genome()[None, : task.seeds.shape[1]]
            losses = task.losses(genome, worker)
            archive.add(genome, losses)
        if status == highspy.HighsModelStatus.kInfeasible:
            bound = -1
        elif status == highspy.HighsModelStatus.kOptimal:
            # A proof counts only while the program and the simulation agree on every plan.
            trusted &= math.isclose(info.objective_function_value, losses[0, 0], rel_tol=1e-5, abs_tol=1e-5)
            bound = min(bound, losses[0, 1])
            bound -= _RESOLUTION * max(bound, 1)
            highs.changeColBounds(bounded.index, 0, max(bound, 0))
        else:
            if status == highspy.HighsModelStatus.kTimeLimit:
                search.stopped_by = "time_limit"
            break
    if bound < 0 and trusted:
        search.stopped_by = "proof"
    return archive
