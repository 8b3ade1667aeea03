"""A contract's nodes: dense where its value bends, and with every cell halved at each level.

Its walls, or else its strike, are nodes of every level. The widths and weights were tuned for the
least work, on seeds that no benchmark reports.
"""

import math
from typing import NamedTuple

from bsadapt.arrays import Array
from bsadapt.jit import helper, lean_kernel
from bsadapt.pde.kernels import sinh

from ..records import Contract, Mesh

_COARSEST_SPACING, _FEWEST_CELLS, _MOST_CELLS = 0.3, 23, 2000
_THINNING_WITHOUT_A_FLOOR = 1.25  # extrapolation gains more there, so it can start coarser
# The spacing is at most 4/√(exercise dates). In wider cells, each date would find the last one's
# kink still there, and their corrections would pile up.
_SPACING_BY_EXERCISE = 4.0
# In standard deviations at expiry:
_STRIKE_WIDTH, _WALL_WIDTH = 0.45, 0.5
_BOUNDARY_DEPTH, _BOUNDARY_WIDTH = 0.5, 0.7  # where in the money an exercise boundary tends to lie
_FAR_FROM_THE_SPOT = 2.0
_DRIFT_TO_FOLLOW = 2.0

_WIDENING = 0.2  # of the strike's cluster, for each unit of log price between it and the spot
_MINOR = 0.5  # the weight of a cluster beside the main one
_DENSE_AT_THE_BOUNDARY, _DENSE_AT_THE_SPOT = 4.0, 2.0  # weights too
_SHORT_SHARE = 1 / 16  # of the maturity; so short a period needs a cluster of its own width
_WIDE_DEVIATION, _SLOPE = 3.5, 0.25  # beyond this deviation, far cells need a slope to bound them
_SPECK = 0.01  # of the cash dividends; the kink of a smaller one, or strike, is not resolved
_NARROWEST = 1e-8  # in log price; below this the finest nodes could not be told apart
_MISPLACEMENT = 1e-4  # of a cell, before Newton's last move squares it


class _Dates(NamedTuple):
    """What the mesh needs to know of the events before expiry."""

    first: float  # on which something happens, or else the maturity
    last: float  # or else today
    shortest_watch: float  # from today or an observation to the next; infinite with none
    exercise_count: int  # with expiry


@helper
def design(contract: Contract, dates: Array, low: float, high: float) -> None:
    """For paths that stay between two spots, but for their dividends."""
    mesh, survey, total_cash, smallest_cash = contract.mesh, contract.survey, 0.0, math.inf
    for k in range(len(dates)):
        low *= dates[k].kept
        if dates[k].cash > 0:
            total_cash += dates[k].cash
            smallest_cash = min(smallest_cash, dates[k].cash)
    # Cash can take the spot to zero, which no plain logarithm reaches.
    low = max(low - total_cash * max(1.0, 2 * low / contract.spot), 0.0)
    largest_shift = sinh.straight_below(contract.strike, contract.spot, survey.deviation)
    mesh.shift = 0.0 if low > 0 else min(max(smallest_cash, _SPECK * total_cash), largest_shift)
    mesh.slope = _SLOPE if survey.deviation > _WIDE_DEVIATION else 0.0
    _mark_walls(contract, low, high)
    events = _summarize(dates, contract.maturity)
    contract.first_event = events.first
    _add_clusters(contract, events)
    thinning = 1.0 if survey.has_floor else _THINNING_WITHOUT_A_FLOOR
    _divide(contract, thinning, _SPACING_BY_EXERCISE / math.sqrt(events.exercise_count))


@helper
def _summarize(dates: Array, maturity: float) -> _Dates:
    first, last, exercise_count = maturity, 0.0, 1
    shortest_watch = next_watch = math.inf
    for k in range(len(dates)):
        date = dates[k]
        if date.observed:
            shortest_watch, next_watch = min(shortest_watch, next_watch - date.date), date.date
        if k and date.exercisable:
            exercise_count += 1
        if k and (date.cash > 0 or date.kept < 1 or date.observed or date.exercisable):
            first, last = date.date, max(last, date.date)
    return _Dates(first, last, min(shortest_watch, next_watch), exercise_count)


@helper
def _add_clusters(contract: Contract, events: _Dates) -> None:
    mesh, survey, spot, strike = contract.mesh, contract.survey, contract.spot, contract.strike
    low, high = mesh.mark_spots[0], mesh.mark_spots[mesh.mark_count - 1]
    deviation, travel, volatility = survey.deviation, survey.travel, survey.volatility
    layer = deviation / (1 + travel)  # where drift and diffusion balance at a boundary
    distance = abs(math.log(strike / spot)) if _holds_the_strike(contract, low, high) else math.inf
    is_far = distance > _FAR_FROM_THE_SPOT * deviation and not survey.has_floor
    mesh.cluster_count = 0
    if distance < math.inf:
        _add_cluster(mesh, strike, _STRIKE_WIDTH * layer + _WIDENING * distance, 1.0)
    if distance == math.inf or is_far:
        _add_cluster(mesh, spot, deviation, 1.0)
    for k in range(mesh.mark_count):
        if _is_wall(contract, mesh.mark_spots[k]):
            _add_cluster(mesh, mesh.mark_spots[k], _WALL_WIDTH * layer, _MINOR)
    if travel > _DRIFT_TO_FOLLOW:
        _add_cluster(mesh, spot, travel * deviation, travel / 2)
    if mesh.is_focused:
        _add_cluster(mesh, spot, mesh.focus_width, 1.0)
    if mesh.is_dense:
        deeper = max(spot, strike) if contract.side > 0 else min(spot, strike)
        boundary = deeper * math.exp(contract.side * _BOUNDARY_DEPTH * deviation)
        _add_cluster(mesh, boundary, _BOUNDARY_WIDTH * deviation, _DENSE_AT_THE_BOUNDARY)
        _add_cluster(mesh, spot, volatility * math.sqrt(events.first), _DENSE_AT_THE_SPOT)
    # A kink or a jump has little time to spread before the next date reads it.
    is_watched_on_dates, years = events.shortest_watch < math.inf, contract.maturity
    if is_watched_on_dates:
        width = volatility * math.sqrt(events.shortest_watch)
        _add_cluster(mesh, contract.barrier.low, width, _MINOR)
        _add_cluster(mesh, contract.barrier.high, width, _MINOR)
    if is_watched_on_dates or not survey.has_floor:
        if events.first < _SHORT_SHARE * years:
            _add_cluster(mesh, spot, volatility * math.sqrt(events.first), _MINOR)
        if years - events.last < _SHORT_SHARE * years:
            _add_cluster(mesh, strike, volatility * math.sqrt(years - events.last), _MINOR)


@helper
def _holds_the_strike(contract: Contract, low: float, high: float) -> bool:
    return max(low, _SPECK * contract.mesh.shift) < contract.strike < high


@helper
def _is_wall(contract: Contract, spot: float) -> bool:
    is_barrier = spot == contract.barrier.low or spot == contract.barrier.high
    is_end = spot == contract.low_wall or spot == contract.high_wall
    return is_end or (is_barrier and contract.barrier.is_always_watched)


@helper
def _mark_walls(contract: Contract, low: float, high: float) -> None:
    """The two ends, and the walls between them. With no wall at all, the strike or the spot."""
    if not contract.barrier.knocks_in:
        low, high = max(low, contract.low_wall), min(high, contract.high_wall)
    spots, count = contract.mesh.mark_spots, 1
    spots[0] = low
    while spots[count - 1] < high:
        spots[count] = high
        for level in (contract.barrier.low, contract.barrier.high, contract.strike):
            if spots[count - 1] < level < spots[count] and _is_wall(contract, level):
                spots[count] = level
        count += 1
    if count == 2 and not (_is_wall(contract, low) or _is_wall(contract, high)):
        spots[1] = contract.strike if _holds_the_strike(contract, low, high) else contract.spot
        spots[2], count = high, 3
    contract.mesh.mark_count = count


@helper
def _add_cluster(mesh: Mesh, spot: float, width: float, weight: float) -> None:
    """If it lies on the mesh. The width is in log price."""
    if spot > 0 and mesh.mark_spots[0] <= spot <= mesh.mark_spots[mesh.mark_count - 1]:
        cluster = mesh.clusters[mesh.cluster_count]
        cluster[0], cluster[1] = math.log(spot + mesh.shift), max(width, _NARROWEST)
        cluster[2] = weight
        mesh.cluster_count += 1


@helper
def _divide(contract: Contract, thinning: float, widest: float) -> None:
    """Whole cells between the marks that must be nodes. A free end moves out to fit its cells."""
    mesh = contract.mesh
    spots, mapped, last = mesh.mark_spots, mesh.mark_mapped, mesh.mark_count - 1
    for k in range(last + 1):
        mapped[k] = _mapped(mesh, spots[k])
    is_low_free = spots[0] > 0 and not _is_wall(contract, spots[0])
    is_high_free = not _is_wall(contract, spots[last])
    spacing = min(_COARSEST_SPACING, (mapped[last] - mapped[0]) / _FEWEST_CELLS)
    spacing = min(thinning * spacing, widest)
    longest_fixed = 0.0
    for k in range(1 if is_low_free else 0, last - 1 if is_high_free else last):
        length = mapped[k + 1] - mapped[k]
        longest_fixed = max(longest_fixed, length)
        if _lies_between_barriers(contract, k):
            spacing = min(spacing, 2 * length / _FEWEST_CELLS)  # where a double knock-in waits
    if longest_fixed:
        spacing = longest_fixed / max(math.ceil(longest_fixed / spacing - 1e-9), 1)
    # Marks that all but coincide must not set the spacing of the whole mesh.
    spacing = max(spacing, (mapped[last] - mapped[0]) / _MOST_CELLS)
    nodes = mesh.mark_nodes
    for k in range(last):
        fewest = _FEWEST_CELLS // 4 if _lies_between_barriers(contract, k) else 1
        cells = math.ceil((mapped[k + 1] - mapped[k]) / spacing - 1e-9)
        nodes[k + 1] = nodes[k] + max(cells, fewest)
    if is_low_free:
        spots[0], mapped[0] = math.nan, mapped[1] - nodes[1] * spacing
    if is_high_free:
        spots[last] = math.nan
        mapped[last] = mapped[last - 1] + (nodes[last] - nodes[last - 1]) * spacing
    mesh.cells = nodes[last]


@helper
def _lies_between_barriers(contract: Contract, mark: int) -> bool:
    """Of the stretch from this mark to the next."""
    spots = contract.mesh.mark_spots
    return spots[mark] == contract.barrier.low and spots[mark + 1] == contract.barrier.high


@helper
def _mapped(mesh: Mesh, spot: float) -> float:
    clusters = mesh.clusters[: mesh.cluster_count]
    return sinh.forward(clusters, mesh.slope, math.log(spot + mesh.shift))[0]


@lean_kernel
def place_for_python(mesh: Mesh, level: int, spots: Array) -> None:
    place(mesh, level, spots)


@helper
def place(mesh: Mesh, level: int, spots: Array) -> None:
    """Write the nodes of a level."""
    clusters, mapped = mesh.clusters[: mesh.cluster_count], mesh.mark_mapped
    x = clusters[0, 0]
    rise = bend = 0.0  # the first two differences of x, which predict the next
    for k in range(mesh.mark_count - 1):
        first, last = mesh.mark_nodes[k] << level, mesh.mark_nodes[k + 1] << level
        spacing = (mapped[k + 1] - mapped[k]) / (last - first)
        for node in range(first + 1 if k else 0, last + 1):
            target, previous = mapped[k] + (node - first) * spacing, x
            x = sinh.invert(clusters, mesh.slope, target, x + rise + bend, _MISPLACEMENT * spacing)
            bend = x - previous - rise if node > 1 else 0.0
            rise = x - previous if node > 0 else 0.0
            spots[node] = math.exp(x) - mesh.shift
    for k in range(mesh.mark_count):
        if mesh.mark_spots[k] >= 0:
            spots[mesh.mark_nodes[k] << level] = mesh.mark_spots[k]


@helper
def position(mesh: Mesh, level: int, spot: float) -> float:
    """In cells from the first node."""
    own, mapped, nodes, k = _mapped(mesh, spot), mesh.mark_mapped, mesh.mark_nodes, 0
    while k + 2 < mesh.mark_count and mapped[k + 1] < own:
        k += 1
    share = (own - mapped[k]) / (mapped[k + 1] - mapped[k])
    return (nodes[k] + share * (nodes[k + 1] - nodes[k])) * (1 << level)
