"""The memory that the engine, the kernels and a model's compiled programs share. Importing it needs no Numba."""

import numpy as np

MAX_STATES = 12
MAX_OBSERVED = 32
BATCHES = 16  # parts of the measurement, whose spread gives the exponent's error
CHUNK = 64  # steps that a map's lanes take between two looks at them
MAP_LANES = 64
FLOW_LANES = 32
MIN_RETURNS = 256  # section points that a flow remembers, at least

PENDING, FIXED, PERIODIC, QUASIPERIODIC, CHAOTIC, UNSTABLE, UNRESOLVED, LEFT_DOMAIN, DIVERGED, FAILED = range(10)

# Why a cell has its regime, where the regime alone does not say.
(
    NO_REASON,
    SLOW,
    LONG_PERIOD,
    GROWING,
    NO_SECTION,
    CLOSED_ORBIT,
    NOT_A_NUMBER,
    NO_DERIVATIVE,
    TOO_MANY_STEPS,
    STEP_TOO_SMALL,
    STEP_TOO_LARGE,
    BAD_FORCING_PERIOD,
    INVARIANT_PLANE,
) = range(13)

# Rows of the workspace. A row holds one number for each lane.
(
    FLAG,  # what the kernel must look at: the flags below, or minus the steps that a map could not take
    TIME,  # steps or time so far
    STOP,  # the lane must land exactly on this time
    WAKE,  # from this time on it is flagged
    STEP,  # maps: steps allowed in this chunk; flows: the next step size
    LEFT,  # maps: steps of the chunk not yet taken; flows: attempts until the next look
    SLACK,  # maps: contraction since the tangent was longest
    GATE,  # maps: the slack at which a cycle is looked for
    MARGIN,  # maps: negative or NaN if a sprint left the domain
    SMALLEST,  # maps: the least that a product of derivatives became in a sprint
    TAKEN,  # flows: size of the attempted step
    ERROR,  # flows: its error, in tolerances
    SECTION,  # flows: the section function, whose upward zeros are recorded
    DEPTH,  # flows: its lowest value since the last crossing
    STRETCH,  # flows: log growth along the directions that are neutral on a torus
    OLD_TIME,
    OLD_SECTION,
    OLD_STRETCH,
    STATE,
) = range(19)
OLD_STATE = STATE + MAX_STATES
NEW_STATE = OLD_STATE + MAX_STATES
GROWTH = NEW_STATE + MAX_STATES  # powers of two taken out of each tangent
OCTAVES = GROWTH + MAX_STATES  # maps: those of this chunk, as a biased integer
TANGENT = OCTAVES + MAX_STATES  # vector k, component i at k*states + i
NEW_TANGENT = TANGENT + MAX_STATES**2  # flows: after the attempted step; maps: before the chunk
LOWEST = NEW_TANGENT + MAX_STATES**2  # of each observed quantity
HIGHEST = LOWEST + MAX_OBSERVED
SUM = HIGHEST + MAX_OBSERVED
NEW_SUM = SUM + MAX_OBSERVED
CONSTANT = NEW_SUM + MAX_OBSERVED

WOKE, STALLED, CROSSED, MOVED, WARY = 1, 2, 4, 8, 16

# What the program "evaluate" writes for one point: slots of `Job.values`.
JACOBIAN = MAX_STATES  # after the equations themselves; row i, column j at i*states + j
QUANTITY = JACOBIAN + MAX_STATES**2
EVENT = QUANTITY + MAX_OBSERVED  # flows: the section function, then the rate of each observed quantity
EVENT_RATE = EVENT + MAX_OBSERVED + 1
FORCING = EVENT_RATE + MAX_OBSERVED + 1

_VECTOR = (MAX_STATES + 1,)  # the spare place holds a time, or the border of Newton's system
_MATRIX = _VECTOR * 2


def _record(integers: str, reals: str, vectors: str, *others: tuple[str, str, tuple[int, ...]]) -> np.dtype:
    fields = [(name, "i8", ()) for name in integers.split()] + [(name, "f8", ()) for name in reals.split()]
    return np.dtype([*fields, *((name, "f8", _VECTOR) for name in vectors.split()), *others], align=True)


# One point where a flow met its section. It is found more accurately each time that `blur`, its error, matters.
CROSSING = _record("accuracy", "start step fraction time stretch depth blur", "origin end point")

# What the kernel remembers about the cell in one lane.
LANE = _record(
    # Addresses: the lane's column of the workspace, its constants, and its two rings of crossings.
    "column constants crossings strobes"
    " stride cell phase plane batches repeats lag crossing_count strobe_count attempts next_try next_crossing",
    "batch_start batch_end chunks_from late_span stretch stretch_error late_stretch last_rate"
    " nearest farthest forcing depth",
    "size scale weights anchor previous visited total squares late read early_reach late_reach rises",
    ("event", "f8", (MAX_OBSERVED + 1,)),
)

# One tile's task, followed by the scratch space of the scalar work.
JOB = _record(
    "states observed constant_count cells varied_count keep max_period settle"
    " forced sectioned adaptive max_steps ring tracing by_area"
    # Addresses of the programs, the inputs, the outputs and the workspaces.
    " prepare evaluate advance sprint review tally"
    " base slots varied seed"
    " regime reason period period_time lyapunov lyapunov_error final orbit minimum mean maximum"
    " lanes work history points"
    # Progress. A `closed` tile finishes the cells that it has begun, and takes no more.
    " next_cell used rounds closed",
    "transient measure batch_length gate near rtol step distance lap_time lap_step top vanishing",
    "low high argument point found cycle end first_end first_step correction local reach lowest highest"
    " logs exponents velocity first_velocity origin magnitude weight slop wrap",
    ("values", "f8", (FORCING + 1,)),
    ("events_before", "f8", (MAX_OBSERVED + 1,)),
    *((name, "f8", _MATRIX) for name in ("frame", "first_frame", "moved", "triangle", "overlap", "matrix")),
    *((name, "c16", _MATRIX) for name in ("eigen", "shifted")),
)
