"""Contracts on one asset as their kernels take them.

Python states the named tuples. `kernels.planning` adds the rest of a `Contract`, and its periods.
"""

import math
from typing import Annotated, NamedTuple

from bsadapt.arrays import Array
from bsadapt.pricing.records import PRICE, Boundary, table_type

NO_DATE = -1
LEVELS_ALWAYS_NEEDED = 3  # before there is an estimate of the error
FIRST_ESTIMATE = LEVELS_ALWAYS_NEEDED - 1  # a level
_MOST_CLUSTERS, _MOST_MARKS = 12, 5


class Barrier(NamedTuple):
    low: float = -math.inf
    high: float = math.inf
    rebate: float = 0.0
    knocks_in: bool = False
    is_always_watched: bool = False


class Formula(NamedTuple):
    """A local volatility: its typical value, that at the spot today, and its reach in log price."""

    is_given: bool = False
    varies: bool = False  # in time
    typical: float = 0.0
    at_the_spot: float = 0.0
    reach_down: float = 0.0
    reach_up: float = 0.0


class Rows(NamedTuple):
    """A contract's runs of rows in the other tables."""

    first_date: int
    first_regime: int
    first_solve: int
    date_count: int = 1
    solve_count: int = 1
    first_levels_at_once: int = 1


class Terms(NamedTuple):
    spot: float
    strike: float
    maturity: float
    side: int
    # In the money, exercise gives this much cash and this many shares.
    cash: float
    shares: float
    is_binary: bool
    is_american: bool  # the holder chooses at every moment
    is_one_touch: bool
    barrier: Barrier
    formula: Formula
    rows: Rows


class Survey:
    """What a contract meets in its market."""

    suits: bool  # a fixed mesh can follow it
    has_floor: bool
    has_two_boundaries: bool  # the exercise region need not reach an end of the mesh
    volatility: float  # over the whole life
    spot_volatility: float  # today
    deviation: float  # of the log price at expiry
    travel: float  # of the drift by expiry, in standard deviations
    cut_off: float  # what lies beyond the mesh may be worth this
    exercise_income: float  # the most that exercise can earn until expiry


class Mesh:
    """It is uniform in the map of `pde.kernels.sinh`, at log(S + shift), between its marks."""

    is_focused: bool  # on the spot, for Greeks beside an exercise boundary
    focus_width: float  # in log price
    is_dense: bool  # where the boundary lies on dates, for vega and rho
    shift: float
    slope: float
    cells: int  # at level 0
    clusters: Annotated[Array, float, (_MOST_CLUSTERS, 3)]
    cluster_count: int
    # The marks are nodes of every level. One with a spot of NaN need not be exact.
    mark_spots: Annotated[Array, float, _MOST_MARKS]
    mark_mapped: Annotated[Array, float, _MOST_MARKS]
    mark_nodes: Annotated[Array, int, _MOST_MARKS]
    mark_count: int


class Contract(Terms):
    # The option lives between its walls; a knock-in does, once it is in.
    low_wall: float
    high_wall: float
    survey: Survey
    mesh: Mesh
    first_event: float  # its date, or else the maturity
    first_period: int
    period_count: int
    first_steps: int
    solves_time_value: bool  # in today's period; see `equation`
    # These change from level to level. A local volatility has a series for each `levels_ahead`.
    series_start: Annotated[Array, int, LEVELS_ALWAYS_NEEDED]
    series_terms: Annotated[Array, int, LEVELS_ALWAYS_NEEDED]
    last_free_node: int  # today, towards the exercise region, where a sweep can stop


class Date(NamedTuple):
    """A `model.events.Event`. They run from expiry, and leave out today."""

    date: float
    cash: float = 0.0
    kept: float = 1.0
    observed: bool = False
    exercisable: bool = False


class Regime(NamedTuple):
    """A stretch of time in which the market is constant. They run from today."""

    end: float
    rate: float
    dividend_yield: float
    # Shifting the implied volatilities by s gives the variance + 2·mean_volatility·s + s².
    variance: float
    mean_volatility: float
    has_floor: bool
    # A local volatility has a Chebyshev series in time for each smooth piece.
    piece: int = 0
    piece_middle: float = 0.0
    piece_radius: float = 1.0


class Solve(NamedTuple):
    """A contract in a shifted market, and the weights of its result in the contract's.

    Shifts and weights are those of level 0, and a shift is halved with the cells.
    """

    contract: int
    in_value: float = 0.0
    #: What is shifted: the volatility for VEGA, the rate for RHO, and today for THETA. That last
    #: is solved only on a focused mesh.
    greek: int = PRICE
    shift: float = 0.0
    in_slope: float = 0.0
    in_bend: float = 0.0
    widening: float = 1.0  # of the shift, on a dense mesh
    #: A contract that is alone fills its spare lanes with its next levels, which it needs anyway.
    levels_ahead: int = 0


class Period:
    start: float
    end: float
    date: int  # whose events happen at the end, or NO_DATE
    regime: int
    doubling_steps: int  # at level 0; these double at each level
    other_steps: int  # and these grow less


class Reading:
    """What a solve finds, less the payoff where it solves for the time value."""

    price: float
    delta: float
    gamma: float
    boundary: Boundary
    node_updates: int


class Tables(NamedTuple):
    contracts: Array
    dates: Array
    regimes: Array
    solves: Array
    periods: Array  # two rows for each date, which `planning` fills
    readings: Array  # one for each solve


CONTRACT, DATE, REGIME, SOLVE = map(table_type, (Contract, Date, Regime, Solve))
PERIOD, READING = table_type(Period), table_type(Reading)
#: The view of a CONTRACT that takes `Terms`.
TERMS = CONTRACT[list(Terms._fields)]
