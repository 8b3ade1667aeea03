"""Tables of contracts, planned once and then solved level by level."""

import numpy as np

from bsadapt import jit
from bsadapt.arrays import NOTHING, Array
from bsadapt.errors import InputError
from bsadapt.model.problem import Problem
from bsadapt.model.surface import Surface
from bsadapt.pricing.records import ERROR_MODEL, PRICE, REFINING, RHO, STOPPED, THETA, VEGA
from bsadapt.pricing.refinement import QUANTITIES, Engine, Notes, Taken, refusing

from .kernels.planning import plan
from .kernels.room import USUAL_NODES, room_for
from .kernels.scheduling import solve_level
from .local_volatility import LocalVolatility, is_rough
from .records import FIRST_ESTIMATE, Tables
from .tables import scale_bumps, tables_of, tables_of_plain_americans

_RESTART_AT_LEVEL = 6
# In standard deviations. Nearer to the boundary than the last, the focus and the bumps shrink with
# the distance, so that cells still lie between it and the spot, and no bump straddles it.
_NEAR_THE_BOUNDARY, _WIDEST_FOCUS, _ZOOM_WITHIN = 0.1, 0.02, 0.01
_CLOSEST_ZOOM = 0.01  # the first mesh cannot tell smaller distances apart
# Greeks that lag no more than the price, and by no more than a level gains, keep their mesh.
_GAIN_OF_A_LEVEL = 5


def for_problems(problems: dict[int, Problem], greeks: bool) -> Taken:
    """It leaves out what a fixed mesh cannot follow, and everything if kernels are not compiled."""
    suited: dict[int, tuple[Problem, LocalVolatility | None]] = {}
    for place, problem in problems.items() if jit.IS_ON else ():
        try:
            surface = Surface(problem) if problem.market.asset.local_volatility else None
            if not (surface and is_rough(surface)):
                suited[place] = problem, LocalVolatility(surface) if surface else None
        except InputError as fault:
            yield [place], refusing(fault)
    while places := list(suited):
        pairs = list(suited.values())
        formulas = {row: formula for row, (_, formula) in enumerate(pairs) if formula}
        engine = OneAsset(tables_of(pairs, greeks), formulas, greeks)
        if engine.most_cells:
            yield places, engine
            return
        for row in np.flatnonzero(~engine.contracts["survey"]["suits"]):
            del suited[places[row]]


def for_plain_americans(columns: Problem) -> Taken:
    rows = np.flatnonzero(columns.exercise_earns_in(columns.market))
    while len(rows) and jit.IS_ON:
        engine = OneAsset(tables_of_plain_americans(columns, rows), {}, greeks=False)
        if engine.most_cells:
            yield rows, engine
            return
        rows = rows[engine.contracts["survey"]["suits"]]


class OneAsset(Engine):
    def __init__(self, tables: Tables, formulas: dict[int, LocalVolatility], greeks: bool) -> None:
        models = np.zeros(len(tables.contracts), ERROR_MODEL)
        super().__init__(models, len(QUANTITIES) if greeks else 1)
        self.tables, self.contracts, self.formulas = tables, tables.contracts, formulas
        self.queue, self.levels_solved = np.arange(len(tables.solves)), 0
        #: Of any contract at level 0. It is 0 if one does not suit, and then none can be solved.
        self.most_cells = plan(tables, models)

    def solve(self, estimates: Array) -> None:
        if self.levels_solved == _RESTART_AT_LEVEL:
            self._restart(estimates)
        if len(self.contracts) > 1:
            self.queue = self._alike_together()
        series = self._series(estimates) if self.formulas else NOTHING
        room, served = room_for(self._most_nodes(estimates)), 0
        while served < len(self.queue):
            served = solve_level(self.tables, series, estimates, self.queue, served, room)
        self.levels_solved += 1

    def _alike_together(self) -> Array:
        """An order of the solves. Lanes wait for the slowest among them."""
        own, owners = self.contracts, self.tables.solves["contract"]
        kind = own["survey"]["has_floor"], own["barrier"]["knocks_in"], own["side"]
        size = own["period_count"], own["first_steps"], own["last_free_node"], own["mesh"]["cells"]
        return np.lexsort([key[owners] for key in reversed((*kind, *size))])

    def _most_nodes(self, estimates: Array) -> int:
        """Of any solve that is due. A quick bound will do while that fits the usual room."""
        cells = self.most_cells << max(self.levels_solved, FIRST_ESTIMATE)
        if cells >= USUAL_NODES:
            finest = self.contracts["mesh"]["cells"] << estimates["level"].clip(FIRST_ESTIMATE)
            cells = int(finest[estimates["status"] == REFINING].max(initial=0))
        return cells + 1

    def _restart(self, estimates: Array) -> None:
        """Go back to level 0 on a better mesh, where an exercise boundary holds a contract up.

        Gamma jumps there, so a spot beside it needs a focused mesh. And a dividend drops paths onto
        it, which leaves an error that depends on its place in its cell. A bump moves that place, so
        vega and rho are erratic. That takes a dense mesh, but no shorter steps.

        A vega that lags most also gets a wider bump, to stand out from that error and from
        rounding. Elsewhere that would only slow the price, which is the mean of vega's solves.
        """
        contracts, is_refining = self.contracts, estimates["status"] == REFINING
        mesh, survey = contracts["mesh"], contracts["survey"]
        distance = abs(estimates["boundary"]["distance"]) / contracts["spot"] / survey["deviation"]
        mesh["is_focused"] = is_refining & (distance < _NEAR_THE_BOUNDARY)
        zoom = np.where(mesh["is_focused"], (distance / _ZOOM_WITHIN).clip(_CLOSEST_ZOOM, 1), 1)
        mesh["focus_width"] = zoom * _WIDEST_FOCUS * survey["deviation"]
        has_events = contracts["first_event"] < contracts["maturity"]
        shortfalls = estimates["shortfalls"]
        bearable = shortfalls[:, PRICE].clip(1, _GAIN_OF_A_LEVEL)
        lacks_greeks = shortfalls[:, THETA : RHO + 1].max(axis=1) > bearable
        mesh["is_dense"] = is_refining & survey["has_floor"] & has_events & lacks_greeks
        solves, owners = self.tables.solves, self.tables.solves["contract"]
        widens = mesh["is_dense"] & ~mesh["is_focused"] & (shortfalls.argmax(axis=1) == VEGA)
        scale_bumps(solves, np.where(widens[owners], solves["widening"], zoom[owners]))
        estimates["level"][mesh["is_focused"] | mesh["is_dense"]] = 0
        self.most_cells = plan(self.tables, self.error_models)

    def _series(self, estimates: Array) -> Array:
        """Those of all local volatilities at the levels that are due, end to end."""
        pieces, length = [NOTHING], 0
        for index, formula in self.formulas.items():
            contract, estimate = self.contracts[index], estimates[index]
            level, at_once = int(estimate["level"]), contract["rows"]["first_levels_at_once"]
            if estimate["status"] != REFINING or 0 < level < at_once:
                continue
            for ahead in range(1 if level else at_once):
                try:
                    series = formula.series(contract["mesh"], level + ahead)
                except InputError as fault:
                    self.notes[index], estimate["status"] = Notes(fault=fault), STOPPED
                    break
                contract["series_start"][ahead] = length
                contract["series_terms"][ahead] = series.shape[1]
                pieces.append(series.ravel())
                length += series.size
        return np.concatenate(pieces)
