"""What the engine, the kernels and a model's compiled programs share. Importing this needs no Numba.

The kernels order a model's states in their own way: first the `states` on which the orbit is judged, then those that
only count, and last the lift of each wrapped angle. All these are `carried`. A `point` holds them and then the time.
"""

from typing import NamedTuple

import numpy as np

from shoal_kernels.memory import Array, Record, array, given, several, shared

MAX_STATES = 12  # no record depends on it
BATCHES = 16  # parts of the measurement, whose spread gives the exponent's error
CHUNK = 64  # steps that a map's lanes take between two looks at them
LINGERING_RETURNS = 256  # that are searched for a cycle which a chaotic-looking orbit may be lingering at
MAP_LANES = 64
FLOW_LANES = 32

WOKE, STALLED, CROSSED, MOVED, GUARDED = 1, 2, 4, 8, 16  # what a program flags in a lane
WHOLE, FIRST_HALF, SECOND_HALF = range(3)  # the windows of the weighted averages
SECTIONS = 2  # a flow's section, and the one to fall back on if the orbit never meets it


class Shape(NamedTuple):
    """The sizes that a model's programs are compiled for."""

    states: int
    carried: int
    tangents: int
    angles: int
    observed: int
    lanes: int

    def sizes(self, **further: int) -> dict[str, int]:
        derived = {"point": self.carried + 1, "events": SECTIONS + self.observed}
        return self._asdict() | derived | {"series": self.tangents + self.angles + 2} | further


class Task(Record):
    """A model, its settings and the cells of one tile. The kernels only read it."""

    states: int
    carried: int
    low: Array = array("carried")  # the domain, with the largest doubles for open ends
    high: Array = array("carried")
    slots: Array = array("named", of=int)  # where each of the model's states is carried
    angles: Array = array("angles", of=int)  # the states that are angles
    lifts: Array = array("angles", of=int)  # for each, the carried state that is never wrapped
    seeds: Array = array("tangents", "states")  # the tangents' start
    conserved: int  # how many quantities the equations conserve
    by_area: bool  # a map of the plane, whose second tangent is one number: the area
    is_flow: bool
    autonomous: bool  # a flow without forcing
    forced: bool  # a flow with it
    kinked: bool  # the derivative may jump
    jumps: bool  # a flow whose rates may jump, which its tangents do not see
    sectioned: bool  # a flow's samples are crossings of a section, and not the ends of forcing periods
    has_fallback: bool  # there is a second section

    transient: float
    measure: float
    longest_run: float  # an undecided cell runs on up to this time
    keep: int
    max_period: int  # in a run of the usual length
    period_limit: int  # in the longest run
    settle: bool
    tracing: bool  # keep evenly spaced samples, also of an orbit that is lost, and give no verdict
    dt: float  # a flow's fixed step, or zero
    rtol: float
    atol: float
    max_steps: int

    # The addresses of the model's programs. `shoal._programs` says what each does.
    prepare: int
    evaluate: int
    iterate: int
    advance: int
    sprint: int
    review: int
    tally: int
    weigh: int

    base: Array = given("inputs")  # the carried states' starts, then the parameters
    varied_inputs: Array = given("varied", of=int)  # which of those differ between cells
    varied: Array = given("varied", "cells")


class Outputs(Record):
    """The tile's results. docs/result-files.md describes them."""

    regime: Array = given("cells", of=np.uint8)
    reason: Array = given("cells", of=np.uint8)
    period: Array = given("cells", of=np.int32)
    period_time: Array = given("cells")
    lyapunov: Array = given("cells", "named")
    lyapunov_error: Array = given("cells")
    final: Array = given("cells", "named")
    last_return: Array = given("cells", "named")
    orbit: Array = given("cells", "keep", "named")
    rotation: Array = given("cells", "angles")
    minimum: Array = given("cells", "observed")
    mean: Array = given("cells", "observed")
    maximum: Array = given("cells", "observed")


class Rows(Record):
    """What the vector programs work on. Each row has one number for each lane."""

    flag: Array = array("lanes")  # why the kernel must look at the lane; or minus the steps that a map could not take
    time: Array = array("lanes")
    stop: Array = array("lanes")  # the lane must land exactly on this time
    wake: Array = array("lanes")  # from this time on it is flagged
    step: Array = array("lanes")  # maps: the steps allowed in this chunk; flows: the size of the next
    left: Array = array("lanes")  # maps: the steps of the chunk not yet taken; flows: attempts until the next look
    state: Array = array("carried", "lanes")
    old_state: Array = array("carried", "lanes")  # before the last chunk or step
    tangent: Array = array("tangents", "states", "lanes")
    other_tangent: Array = array("tangents", "states", "lanes")  # maps: before the chunk; flows: after the attempt
    growth: Array = array("tangents", "lanes")  # the powers of two taken out of each tangent
    weight: Array = array("states", "lanes")  # of each state in the length of a tangent
    unit: Array = array("states", "lanes")  # 1/weight
    lowest: Array = array("observed", "lanes")
    highest: Array = array("observed", "lanes")
    integral: Array = array("observed", "lanes")

    # Maps.
    octaves: Array = array("tangents", "lanes")  # this chunk's share of `growth`, as a biased integer
    contraction: Array = array("lanes")  # the logarithm by which the first tangent has shrunk since it was longest
    search_at: Array = array("lanes")  # the contraction at which the lane is flagged, to look for a cycle
    margin: Array = array("lanes")  # negative or NaN if a sprint left the domain
    smallest: Array = array("lanes")  # the least that a product of derivatives became in a sprint

    # Flows.
    rtol: Array = array("lanes")
    atol: Array = array("lanes")
    taken: Array = array("lanes")  # the size of the attempted step
    error: Array = array("lanes")  # its squared error, in tolerances
    new_state: Array = array("carried", "lanes")
    new_integral: Array = array("observed", "lanes")
    old_time: Array = array("lanes")
    falls_back: Array = array("lanes")  # 1 if the second section is in use
    section: Array = array("lanes")  # the section function, whose upward zeros are recorded
    old_section: Array = array("lanes")
    depth: Array = array("lanes")  # its lowest value since the last crossing

    # Weighted averages. The series are each tangent's growth, each angle's advance, the distance, and the time.
    window_start: Array = array("lanes")
    window_pace: Array = array("lanes")  # 1/length; zero while the lane is not weighed
    last_value: Array = array("series", "lanes")
    weighted_sum: Array = array(3, "series", "lanes")
    anchor: Array = array("states", "lanes")  # the distance is from here
    distance_weight: Array = array("states", "lanes")
    nearest: Array = array("lanes")  # squared distances
    farthest: Array = array("lanes")

    constants: Array = array("constants", "lanes")  # what depends on the parameters alone


class Local(Record):
    """What the program "evaluate" says about one point."""

    value: Array = array("carried")  # the equations' right sides
    jacobian: Array = array("states", "states")
    rounding: Array = array("states")  # a bound on the rounding error of `value`
    quantity: Array = array("observed")
    turn: Array = array("states")  # an angle's period; zero for other states
    seam: Array = array("states")  # where a wrapped angle starts again; NaN for other states
    forcing: Array = array(1)  # the forcing period
    section_error: Array = array(SECTIONS)  # what rounding, of the point too, leaves in each section function
    event: Array = array("events")  # flows: the section functions, then the rate of each observed quantity
    event_rate: Array = array("events")


class System(Record):
    """The equations of one cell, and the scales that its orbit has shown."""

    task: Task = shared()
    forcing: float
    section: int  # which one is in use
    constants: Array = array("constants")
    turn: Array = array("states")  # as in `Local`
    seam: Array = array("states")
    weight: Array = array("states")  # as in `Rows`
    origin: Array = array("states")  # the start
    extent: Array = array("states")  # how far each state has been from there; an angle's period


class Evidence(Record):
    """What one stage of a run has measured."""

    start: float
    end: float
    is_last: bool  # no stage may follow
    longest_period: int  # to look for
    plane: int  # the dimension of the plane that the orbit cannot leave, since the other states are exactly zero
    steps: float  # taken in this stage
    returns: int  # a map's steps, or a flow's returns to its section
    batches: int
    batch_start: float
    late_span: float  # the length of the batches in the last quarter
    repeats: bool  # a batch ended just where the stage began
    stretch: Array = array("tangents")  # the logarithm of each tangent's growth
    squares: Array = array("tangents")  # the sum over the batches of its square, divided by their lengths
    late_stretch: Array = array("tangents")
    # The same three for the first tangent, with a state that is nearly zero measured against its own size.
    relative_stretch: float
    relative_squares: float
    relative_late_stretch: float
    boost: float  # the logarithm of what that adds to the tangent's present length
    anchor: Array = array("point")  # where the stage began
    point: Array = array("point")  # where the last batch ended
    early_reach: Array = array("states")  # the greatest distance from `anchor` in the first half
    reach: Array = array("states")  # and in all
    rises: Array = array("states", of=int)  # how many batches ended further away than any before

    is_weighed: bool  # then there are the following
    rates: Array = array(3, "series")  # the weighted mean of each series in `Rows`, in each window
    spread: float  # the greatest value of the distance series
    closest_return: float  # as a share of the farthest, times the number of returns


class Returns(Record):
    """A ring of a map's iterates, of a flow's states once a forcing period, or of its crossings of a section."""

    count: int  # of all that were ever added
    last_depth: float  # how far the orbit was from the section before the last crossing
    point: Array = array("ring", "point")
    # A crossing is located only as accurately as it is needed, from the step that it lies in.
    accuracy: Array = array("crossings", of=int)  # from `lanes.crossings`
    error: Array = array("crossings")  # as a share of the extents
    depth: Array = array("crossings")
    growth: Array = array("crossings")  # of the first tangent, as in `Rows`
    before: Array = array("crossings", "point")
    after: Array = array("crossings", "point")


class Lap(Record):
    """One way round a supposed cycle, as a map from its start to its end; or a flow's linearisation at one point."""

    length: int  # in returns; zero for a flow at rest
    duration: float
    step: float  # a flow's first
    start: Array = array("point")
    end: Array = array("point")
    lowest: Array = array("states")
    highest: Array = array("states")
    residual: Array = array("states")  # end − start, or the rates at rest
    error: Array = array("states")  # of the residual: each step's, carried to the end of the lap
    step_error: Array = array("states")  # the same if no step magnified it, and all were like the last
    matrix: Array = array("states", "states")  # the derivative of the residual
    accuracy: float  # the relative error of that derivative

    # An autonomous flow's lap ends where the state `pivot` is back at its start.
    pivot: int  # −1 until it is chosen
    speed: float  # that state's rate
    delay: float  # what `duration` falls short by
    delay_error: float
    delay_gradient: Array = array("states")

    returns: Returns  # those that the period is counted in
    crossings: Returns  # a forced flow's, if it has a section too
    stride: int  # a flow's steps in one piece
    is_steep: bool  # a derivative was infinite
    pieces: int
    factors: Array = array("pieces", "states", "states")  # the derivative of each piece of the lap
    errors: Array = array("pieces", "states")  # and the error that it adds


class Guess(Record):
    """A point of the orbit, and after how long it nearly returns."""

    point: Array = array("point")
    length: int
    duration: float
    step: float


class Cycle(Record):
    """A point or a cycle that the orbit has reached or must reach."""

    stability: int  # from `verdicts.stability`; NOT_FOUND if there is no such cycle
    lap: Lap
    closure: float  # the orbit's own residual, in errors
    neutral: int  # how many multipliers cannot be told from the unit circle, apart from the one along a flow
    top: float  # the largest of the others, as an exponent
    damping: float  # the least share of an eigenvalue of `lap.matrix` that goes to contract, and not to turn
    inverse: Array = array("states", "states")  # of `lap.matrix`
    uncertainty: Array = array("states")  # of `lap.start`


class Scratch(Record):
    """Room for a function of `numerics` to work in. It carries nothing in or out."""

    first: Array = array("states", "states")
    second: Array = array("states", "states")
    frame: Array = array("states", "states")
    real: Array = array("states")
    imaginary: Array = array("states")
    scale: Array = array("states")


class Work(Record):
    """Room for the scalar work, which the lanes take turns at. Each field is filled by the function that names it."""

    scratch: Scratch
    local: Local
    other_local: Local
    guess: Guess
    shorter_guess: Guess
    cycle: Cycle
    shorter_cycle: Cycle
    trial: Lap
    orbit_matrix: Array = array("states", "states")
    rates: Array = array("states")
    errors: Array = array("states")
    place_errors: Array = array("states")
    damping: Array = array("states")
    vector: Array = array("states")
    growth: Array = array("tangents")
    point: Array = array("point")
    other_point: Array = array("point")
    inputs: Array = array("inputs")


class MapWork(Work):
    iterates: Returns
    early_iterates: Returns
    history: Array = array(CHUNK, "carried", "lanes")  # the states of the last chunk, while a lane wants them


class FlowWork(Work):
    solo: Rows  # its first lane goes round cycles
    probe: Rows  # and this one's takes parts of steps
    solo_steps: int  # taken so far, in all laps
    step_budget: int  # of one lap
    last_depth: float  # as in `Returns`, of the orbit that the laps are for
    solo_events: Array = array("events")
    old_events: Array = array("events")
    event_point: Array = array("point")


class Progress(Record):
    next_cell: int
    used: int  # lanes; the tile is finished when there are none
    weighed: int  # lanes that take weighted averages
    rounds: int  # the kernel returns after so many chunks or steps
    closed: bool  # finish the cells that have begun, and take no more


class Lane(Record):
    """One cell on its way."""

    task: Task = shared()
    outputs: Outputs = shared()
    progress: Progress = shared()
    rows: Rows = shared()
    work: Work = shared()
    system: System
    evidence: Evidence
    number: int  # its column in `rows`
    cell: int  # −1 while the lane is empty
    phase: int  # from `lanes.reports`
    last_growth: Array = array("tangents")  # at the last reading


class MapLane(Lane):
    work: MapWork = shared()
    batch_length: float
    chunks_from: float  # the time at which the present run of chunks began


class FlowLane(Lane):
    work: FlowWork = shared()
    crossings: Returns
    strobes: Returns
    batch_end: float
    attempts: int  # steps, rejected ones too
    attempts_before: int  # this stage
    returns_before: int
    next_rest_search: int  # in attempts
    next_cycle_search: int  # in returns
    last_seen: Array = array("point")  # at the last look
    events: Array = array("events")  # at the end of the last step


class Tile(Record):
    """What a kernel is entered with."""

    task: Task = shared()
    outputs: Outputs = shared()
    progress: Progress = shared()
    rows: Rows = shared()
    all_rows: Array = given("rows", "lanes")  # the same memory as one table
    lanes: Array = several(Lane, "lanes")  # in the order of their columns


class MapTile(Tile):
    work: MapWork = shared()
    lanes: Array = several(MapLane, "lanes")


class FlowTile(Tile):
    work: FlowWork = shared()
    lanes: Array = several(FlowLane, "lanes")
