"""The fast solve against the paper's semidefinite program."""

import dataclasses
import itertools

import numpy as np
import pytest

from eacc_core import Config
from eacc_core.planners import make_planner
from eacc_core.planning.mpc import worst_case
from eacc_core.planning.mpc.lmi import SemidefiniteProgram
from eacc_core.planning.mpc.planner import MpcPlanner
from eacc_core.planning.protocol import Situation
from eacc_core.planning.qp import quadratic_program


def situations(horizon, seed):
    """Random states. Every other one is near equilibrium, where no vertex is the worst case."""
    random = np.random.default_rng(seed)
    for spread in itertools.cycle([1.0, 0.02]):
        speed = random.uniform(3, 21)
        leader = speed + spread * (
            random.normal() + random.normal(0, 0.06) * np.arange(horizon + 1)
        )
        gap = 2 + speed * random.uniform(1.1, 7.9)
        yield Situation(speed, gap, np.maximum(leader, 0), speed + spread * random.normal(0, 2))


def planner_for(horizon, **settings):
    return MpcPlanner(Config.from_mapping({"horizon": horizon, "supervisor": False, **settings}))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("horizon", "solver", "as_printed", "count", "settings"),
    [
        (6, "SCS", True, 8, {}),
        (6, "SCS", True, 8, {"weight.speed": 2, "weight.gap": 1, "weight.acceleration": 1}),
        (15, "SCS", True, 3, {}),
        (35, "CLARABEL", False, 5, {}),
    ],
)
def test_matches_the_lmis(horizon, solver, as_printed, count, settings):
    pytest.importorskip("cvxpy")
    planner = planner_for(horizon, **settings)
    reference = SemidefiniteProgram(planner.problem, solver, as_printed)
    plans = ((state, planner.plan(state)) for state in situations(horizon, seed=1))
    feasible = list(itertools.islice((pair for pair in plans if not pair[1].eased), count))
    for state, plan in feasible:
        exact = reference.solve(state)
        assert plan.cost == pytest.approx(exact.cost, rel=1e-4)
        assert 1200 * plan.acceleration == pytest.approx(1200 * exact.acceleration, abs=1)
    proved_by_one_qp = [plan.duality_gap == 0 for _, plan in feasible]
    assert any(proved_by_one_qp)
    assert not all(proved_by_one_qp)


@pytest.mark.slow
def test_eases_only_what_the_lmis_find_infeasible():
    pytest.importorskip("cvxpy")
    planner = planner_for(6)
    reference = SemidefiniteProgram(planner.problem, "CLARABEL")
    for speed, gap, infeasible in ((0.0, 30.0, True), (0.0, 2.0, True), (2.0, 8.0, False)):
        state = Situation(speed, gap, np.full(7, speed), 5.0)
        assert planner.plan(state).eased == (reference.solve(state) is None) == infeasible


def test_scs_setting_gives_the_same_plan():
    pytest.importorskip("cvxpy")
    state = next(situations(6, seed=2))
    config = Config(horizon=6, supervisor=False)
    fast, slow = (make_planner(dataclasses.replace(config, solver=s)) for s in ("auto", "scs"))
    assert slow.plan(state).speeds == pytest.approx(fast.plan(state).speeds, abs=1e-4)


@pytest.mark.slow
@pytest.mark.parametrize("horizon", [3, 15, 35, 80])
def test_every_solve_is_certified(horizon):
    planner = planner_for(horizon)
    gaps = [
        planner.plan(state).duality_gap for state in itertools.islice(situations(horizon, 3), 150)
    ]
    assert max(gaps) <= 1e-7


def test_cost_bounds_every_vertex_of_the_disturbance_box():
    planner = planner_for(6)
    vertices = np.array(list(itertools.product(planner.problem.disturbance, repeat=6)))
    for state in itertools.islice(situations(6, seed=4), 20):
        plan = planner.plan(state)
        inputs = np.diff(plan.speeds) / 0.2
        speeds = state.speed + 0.2 * np.cumsum(np.pad(inputs + vertices, ((0, 0), (1, 0))), axis=1)
        drift = 0.2 * (state.leader_speeds[:6] - speeds[:, :6]).sum(axis=1)
        costs = 0.05 * ((speeds - state.mean_speed) ** 2).sum(axis=1) + 0.03 * drift**2
        assert plan.eased or (costs + 10 * inputs @ inputs).max() <= plan.cost + 1e-9


def test_running_out_of_iterations_still_gives_a_true_bound(monkeypatch):
    state = Situation(12.0, 50.0, np.full(36, 12.0), 12.02)
    exact = planner_for(35).plan(state)
    monkeypatch.setattr(worst_case, "_MAX_ITERATIONS", 1)
    rough = planner_for(35).plan(state)
    assert rough.duality_gap > 1e-6
    assert rough.cost - rough.duality_gap <= exact.cost <= rough.cost


@pytest.mark.parametrize("controller", ["nominal", "robust"])
@pytest.mark.parametrize("solver", ["daqp", "osqp"])
def test_solvers_agree(solver, controller):
    pytest.importorskip(solver)
    one, other = (planner_for(20, solver=name, controller=controller) for name in (solver, "nnls"))
    standstill = Situation(0.0, 3.0, np.zeros(21), 5.0)
    for state in [standstill, *itertools.islice(situations(20, seed=5), 30)]:
        assert one.plan(state).acceleration == pytest.approx(
            other.plan(state).acceleration, abs=5e-4
        )


@pytest.mark.parametrize("solver", ["daqp", "osqp", "nnls"])
def test_solver_recovers_from_nan_and_from_infeasibility(solver):
    pytest.importorskip("scipy" if solver == "nnls" else solver)
    program = quadratic_program(solver, np.eye(2), np.array([[1.0, 1.0]]))
    program.lower[:], program.upper[:] = [0, 0, 1], [1, 1, 2]
    assert program.solve(np.array([np.nan, 0.0])) is None
    program.lower[2], program.upper[2] = 3, 4
    assert program.solve(np.zeros(2)) is None
    program.lower[2] = 1
    assert program.solve(np.zeros(2))[0] == pytest.approx([0.5, 0.5], abs=1e-6)
