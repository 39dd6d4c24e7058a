"""The numbers that tune the search. None enters δ, so none can affect its guarantee.

Distances in θ are in standard errors: steps that move the simulated summaries by about one standard
deviation. Distances between summaries are in standard deviations. A 90% interval is about four
standard errors wide. `python -m benchmarks.gauntlet` measures what a change does.
"""

# ---- Effort and budget

# What multiplies the optional work, for each level of a model's `Cost`.
EFFORT = {"negligible": 4.0, "low": 1.5, "ordinary": 1.0, "high": 0.4}
# A table or a loaded result is searched by look-up, which costs nothing.
LOOK_UP_EFFORT = 4.0
# The level whose intervals a survey finds itself. The excess keeps π = 0.1 outside.
USUAL_ALPHA = 0.1 + 1e-13
# A later question may add this share of the budget.
QUESTION_SHARE = 0.2
# The share of the budget that the starts may take. It is large, because no end counts unless they
# finish. The budget is tight if the usual starts would take more than the second share.
STEERING_SHARE = 0.75
TIGHT_SHARE = 0.45
# Each optional stage may take this share of what is left, so the last one still gets some.
STAGE_SHARE = 0.25
# Optional work stays away from a θ that costs more than this many times the best fit, and
# than the second number times any end of the 90% region.
MOST_WORK = 8
WORK_PAST_ENDS = 2
# The progress bar first expects this many evaluations for each parameter.
EXPECTED_STEPS = 300

# ---- Finding regions

# The samples that steer. The next size is tried if under this share of the points gave a usable
# one.
STEERING_SIZES = (8, 64)
USABLE_SHARE = 0.1
# Starts go in waves, which share their batches. A tight budget takes the fewest at a time.
STARTS_PER_WAVE = 8
FEWEST_STARTS = 4
# A descent takes about this many steering samples for each parameter, which sizes the waves.
USUAL_DESCENT = 25
# Points screened for each start and parameter.
SCREENED_PER_START = 6
# Starts stop after this many in a row found nothing new. A region that draws a tenth of the starts
# is then missed with a chance of 0.9^32 = 3%, even without the starts aimed at it. If a known
# region is rarer, they go on for as long as would find that one several times more, up to a point.
QUIET_STARTS = 32
FINDS_OF_THE_RAREST = 8
MOST_QUIET_STARTS = 160
# With this many regions there may be no end of them, as with a periodic parameter.
MOST_REGIONS = 24
# The same holds if this many were found only once, which is Good and Turing's sign of unseen ones.
MOST_FOUND_ONCE = 4
# A start must fit better than this many of its nearest neighbours, so that each basin gets one.
NEIGHBOURS_TO_BEAT = 4
# Starts are kept apart within this range of unconstrained coordinates: magnitudes up to 10,000.
SPREAD_OF_STARTS = 10.0
# Screened magnitudes are 10^(spread × logistic), with these spreads in turn, and within 10^±9.
SPREADS = (0.7, 2.5, 0.35)
MOST_DECADES = 9
# Twins are looked for within multiples of a known peak's size, from the first to the second. That
# size is taken to be at least a few standard errors.
TWIN_REACHES = (2, 300)
LEAST_PEAK_SIZE = 5
# They are also looked for at these shares of the way from one peak to another.
PERIOD_SHARES = (-1, 1 / 3, 1 / 2, 2 / 3, 2)
# A model with one region and a start is screened this near to it, in unconstrained coordinates.
NEAR_START = 1.5
# So many times more points are drawn where constraints refuse most of them.
OVERSAMPLING = 16
# A place this near to a known peak belongs to it.
SAME_PEAK = 2.0
# But not if it is, or could yet prove, this many times as high.
FAR_HIGHER = 4.0
# Misfits are root mean squares over the summaries. A place is worth the full M below the first. It
# is worth a climb below the second, which is measured without a small sample's error.
PROMISING_MISFIT = 4.0
CLIMBABLE_MISFIT = 3.0
# Under a tight budget, a further place is worth the full M only below this one.
CLEAR_MISFIT = 2.0
# After this many climbs that led to no region, or one under a tight budget, a place must be
# plausible already or have a misfit below the second number.
MOST_DEAD_ENDS = 4
SURE_MISFIT = 1.0
# A place is on the slope of a known peak if the residual is no longer at these shares of the way
# there.
ON_THE_WAY = (1 / 4, 1 / 2, 3 / 4)
# Under a ranking that follows a cloud's shape, the data are matched to each of this many parts.
CLUMPS = 8
# A model with one region stops starting once δ passes this.
GOOD_FIT = 0.1

# ---- A descent, in unconstrained coordinates

MOST_DESCENT_STEPS = 40
# It has arrived at this misfit. It has stalled when a step gains less than this share, and no more
# than the one before.
MATCHED_MISFIT = 0.3
LEAST_DESCENT_GAIN = 0.03
# One that keeps to a valley takes so many steps, each of which must promise to gain this share.
CORRECTIONS = 2
LEAST_CORRECTION = 0.005
# Differences start at the first length and stay within the second. They are resized until they
# shift the summaries by the aim, to within a factor: that is well above the noise of 8 simulations.
FIRST_DIFFERENCE = 0.05
LONGEST_DIFFERENCE = 0.5
AIMED_SHIFT = 2.0
SHIFT_SLACK = 4.0
MOST_RESIZINGS = 6
# A parameter is idle if its longest difference gives less than this share of the aim.
IDLE_SHIFT = 0.5
# The first guess at a standard error that no difference could show.
FLAT_ERROR = 1e-3
# The trust radius starts by about doubling a positive parameter. It grows and shrinks by a factor.
FIRST_TRUST = 0.7
TRUST_FACTOR = 3.0
MOST_TRIALS = 5
# A step neglects a parameter that it moves by less than this share of its longest move.
NEGLECTED = 0.01
# The dampings among which the least that keeps a step within the trust radius is taken.
DAMPINGS = 80
LEAST_DAMPING = 1e-30
# e^40 is past where a float can tell a parameter from its limit.
FARTHEST_COORDINATE = 40.0

# ---- Linear models of the residual

# Differences span this many standard errors on a smooth simulator, and up to the second number on a
# rough one, so as to be several times its noise.
SMOOTH_STEP = 0.05
ROUGH_STEP = 1.0
STEP_OVER_NOISE = 12
# The noise is measured over steps of this length. Samplers fall out of step in jumps, which shorter
# ones can pass between.
PROBE_STEP = 0.15
# With many summaries or a small M they are longer still: this many times the whole residual's noise
# at an interval's end, where its squared length is the second number more than usual.
CLEAR_OF_NOISE = 3
BOUNDARY_EXCESS = 6
# Differences are measured again if they shifted the residual by more than the first number, or if a
# standard error came out longer by the second.
TOO_STEEP = 4.0
TOO_FLAT = 20.0
# A direction is flat if the longest step that a frame allows in it shifts the residual by less.
FLAT_SLOPE = 0.5
# A frame that was just measured lies along a bend if its steps shift the residual by this much.
BENT = 3.0
# A standard error may grow by the first factor from one measurement to the next, and by the second
# in the first few, when it is still a guess.
GROWTH = 4.0
FIRST_GROWTH = 300.0
MOST_MEASUREMENTS = 2
MOST_FIRST_MEASUREMENTS = 6
# One in a parameter that has no effect stops at this multiple of the parameter's size.
LONGEST_ERROR = 1e3
# A direction in which the simulator fails counts as this many times too long.
FAILED_SHIFT = 10.0
# Steps whose lengths differ by more than this cannot be told apart in floating point.
WORST_CONDITION = 1e12

# ---- Climbing

MOST_CLIMB_STEPS = 24
# A climb is at the top when its model promises less than this gain in radius, plus a share of the
# difference step, for a rough simulator, plus a share of the radius.
LEAST_GAIN = 0.003
ROUGH_GAIN = 0.03
RELATIVE_GAIN = 0.002
# A model serves within this distance of where it was measured, for exact work and for rough work.
EXACT_RANGE = 0.6
ROUGH_RANGE = 2.0
# A step that failed is cut to a share within this range, up to this many times.
SHORTENED_SHARES = (0.05, 0.5)
MOST_SHORTENINGS = 3
# Two steps go the same way if the cosine between them is above this.
ONWARD = 0.99
# A climb gives up if even this many times the promised gain would not do.
OPTIMISM = 3.0
# The noise in a radius, for each unit of the difference step.
ROUGH_NOISE = 0.15
# The residual is of use up to this far beyond where δ reaches its floor.
PAST_FLOOR = 2.0
# δ is rough, so a climb ends with rounds of random steps of these sizes. Each round mixes lengths,
# and has this many points for each parameter. One that gains is repeated, up to a point.
SCATTER_SIZES = (0.6, 0.25, 0.1)
SCATTER_MIX = (1.5, 0.6, 0.25)
SCATTER_POINTS = 3
MOST_SCATTER_ROUNDS = 8

# ---- Pushing a feature

# A push that is still gaining after this many levels is taken to be endless. One with a wall ahead
# is more likely to be merely slow, as around a ring, and gets the second number.
MOST_LEVELS = 80
MOST_WALLED_LEVELS = 160
# An end is placed to within these many standard errors: half a percent of an interval's width in
# the end, 2% at first, and roughly for the window. A rough simulator's noise allows only the fourth
# for each unit of its difference step. A table costs nothing to look up.
EXACT_END = 0.02
CLOSE_END = 0.08
ROUGH_END = 1.0
NOISY_END = 0.04
TABLE_END = 0.002
# The noisy tolerance grows by this factor with each stray point that was found past an end.
BLUR_GROWTH = 2.0
# After this many strides the tolerance grows with their number. On a rough simulator a push could
# otherwise use up its levels in creeping from one stray point to the next.
PATIENT_STRIDES = 12
# A level that was aimed at the tolerance may miss it by rounding, or as the model changes.
TOLERANCE_SLACK = 1.05
# Where the contour flattens out, its standard error counts as at most this many times the first.
FLATTENING = 1.5
# One that the budget cut short has still converged if it is this close, or 4% of the width.
NEAR_ENOUGH = 0.16
# Where the arena ends before a level, its end is found by bisection, and tried unless it is here.
BISECTIONS = 24
LEAST_ADVANCE = 1e-4
# While the residual leaps this much across it, as at the edge of a plateau, it is placed more
# finely: down to this share of a standard error, or of its own size.
LEAP = 0.5
FINEST_END = 1e-3
# So it is while δ falls by this much, on the scale of the radius: twice its noise at M = 200.
STEEP_FALL = 0.3
# So it is while δ and the radius both change this many times faster than the model says.
TOO_FAST = 4
# Each level then closes in by at least this share of the gap.
CLOSING_SHARE = 0.25
# A level between a plausible one and a failed one stays this share of the gap away from both.
BRACKET_MARGIN = 0.15
# Strides grow by this factor while the contour falls more slowly than the model says.
STRIDE_GROWTH = 3.0
# Above this δ, the radius says little about how far off the level set ends.
NEAR_TOP = 0.5
# A ridge is endless once it is this long, if the residual has stopped changing faster and the last
# two strides have kept this share of δ.
ENDLESS = 300.0
LEVELLED = 0.7
# When the levels run out, an end counts as found if their second half gained under this share.
STALLED = 0.01
# While the climb on an end's level is still rising, the end moves out by a tolerance, then two,
# then four, up to this many times. That is about five standard errors.
MOST_DOUBTS = 8
# Pushes are repeated from any point that was found farther out, up to this many times.
MOST_PASSES = 3
# A closed face is moved this share farther from the peak, past any stray simulations.
PAST_STRAYS = 0.3
# A face whose push was cut short stands this far beyond the last plausible point.
UNFINISHED_MARGIN = 1.5

# ---- Forecasting an end

# Ends are forecast if the budget pays for fewer evaluations than this for each. With more, pushes
# and all that goes with them are affordable.
FRUGAL_EVALUATIONS = 100
# An end gets up to this many evaluations at a time.
MOST_FORECASTS = 14
# An end may seem unbounded so many times.
UNBOUNDED_TURNS = 3
# An end counts only once a θ within this distance of it has proved implausible.
WITNESS = 0.25
# The doubt that may remain, as a share of the interval's width: in an end that has converged, in a
# region's first outline, and in the end.
NEAR_FORECAST = 0.05
CLOSE_FORECAST = 0.015
EXACT_FORECAST = 0.004
# In the regression's standard errors: how far inside the level set a θ is aimed so as to be
# plausible, and how far out the end could be.
AIM_INSIDE = 0.5
HOPE = 2.0
# While such aims prove wrong, or have been tried already, these margins are added to them in turn.
SURER_AIMS = (0, 0.04, 0.1, 0.25)
# The farthest of some hundreds of stray points is about this many times δ's jitter out.
STRAY_REACH = 2.5
# δ's jitter counts as roughness up to this many times the residual's.
ROUGHER_THAN_RESIDUAL = 2
# A stride was too long if its residual is this far past the level set's.
FAR_OFF = 4.0
# The surrogate is scanned at this many points for lobes of the level set.
SCANNED_POINTS = 512
# The optimiser on it takes differences of the first length, and meets constraints to the second.
NUDGE = 1e-5
FEASIBLE = 1e-3
# The regression's prior. The linear trend is all but free, and what departs from a quadratic is
# alike over about the radius of a region.
TREND = 30.0
CORRELATION_LENGTH = 3.0
# The likeliest is taken from each of these: the residual's curvature, its departure from a
# quadratic, the change in δ that it does not explain, and the jitter in Monte Carlo errors.
BENDS = (0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30)
DEPARTURES = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)
OFFSETS = (0.01, 0.02, 0.04, 0.08, 0.16, 0.3)
JITTERS = (0.02, 0.06, 0.15, 0.3, 0.5, 0.75, 1)
# So is a residual's error for each unit by which it is past the level set. That is small enough for
# a θ to rule itself out, until it is past by the second number, and then grows as the square.
WILDNESSES = (1e-4, 1e-3, 0.01, 0.04, 0.15)
RUNAWAY = 10.0
# It is fitted to at most so many points, within this distance of the peak and of the data.
MOST_FITTED = 200
FARTHEST_FITTED = 1e3
# This share of each variance is added to it, so that close points leave the covariance invertible.
LEAST_PIVOT = 1e-12

# ---- Filling a region

# The points for one region: on a line, in a plane, and for each parameter beyond that.
LINE_POINTS = 70
PLANE_POINTS = 120
POINTS_PER_PARAMETER = 20
# This share is scattered around the peak. The rest split the longest links, in rounds.
SCATTERED_SHARE = 0.3
FILL_ROUNDS = 7
# A link's weight runs from this at the floor to 1 at the top, as a root of the height.
FLOOR_WEIGHT = 0.4
WEIGHT_POWER = 0.25
# A link counts as up to this many times longer than it is in θ, if the residual says so.
MOST_STRETCH = 10
# Two new points nearer than this share of their links' length are one too many.
CROWDED = 0.35
# So that enough are left, this many times as many links are looked at.
CANDIDATE_LINKS = 3
# A region's coordinates are linear for this many standard errors and logarithmic beyond, so that a
# long tail does not squash the peak.
LINEAR_RANGE = 8
# Its points fill a ball of about this radius, and are taken to be at most this much longer than
# wide.
REGION_RADIUS = 3.5
MOST_ELONGATION = 300
# Its axes are fitted once it has this many points above the floor for each parameter.
POINTS_FOR_AXES = 4

# ---- Questions

# A claim is entered from this many known points of each region, and the best few are evaluated.
ENTRIES = 16
EVALUATED_ENTRIES = 2
# A marginal has many levels, so each is entered from fewer.
LEVEL_ENTRIES = 4
# Climbs start from up to this many of them, at least this far apart, and with a radius within this
# of the best.
MOST_CLIMBS = 3
APART = 0.7
WORTH_CLIMBING = 1.5
# An end is pushed from a second point too, if that lags by less than the first distance and lies
# more than the second away.
RIVAL_LAG = 0.5
RIVAL_DISTANCE = 2.0
# The ends that face a gap between pieces get this share of the random steps.
INNER_EFFORT = 0.25
# Pieces are one if a push gets across this share of the gap.
MOST_OF_A_GAP = 0.98
# Pieces are separate only where the contour between them dips this many Monte Carlo errors below
# the level, or to this share of it.
DIP = 3
DEEPEST_DIP = 0.25
# With more than this share of the floor above the level, the floor joins all pieces.
HIGH_FLOOR = 0.2
# A feature is tried at zero when it has come within this share of its range of it.
NEAR_ZERO = 0.02
# A feature has a pole if it keeps this share of its rise at each of these shares of the window.
POLE_STEPS = (1e-3, 1e-5, 1e-7)
POLE_RISE = 0.9
# Below this fit, a θ at the floor keeps π = δ. Above it, scaling lifts the floor by under a ninth.
SCALED_FLOOR_FIT = 0.9
# An uneven floor, as Tukey depth has, is sampled at this many points for each parameter if it comes
# within this share of the level. With so many of them above it, it could be above it anywhere.
FLOOR_POINTS = 40
NEAR_THE_LEVEL = 0.8
FLOOR_POCKETS = 2

# ---- Beyond the window

# Claims and features are tried at these powers of ten of the window's width, from this many points.
BEYOND_DECADES = range(-2, 15)
EDGE_POINTS = 4
# A ridge leaves at a slant if its section on the edge passes all of it further in, by this share of
# the section. Further in means past the second share of its depth.
SLANT = 0.12
INNER = 0.4
# The least slant that is tried, and what a step along an edge counts for beside one out of it.
SLIGHTEST_SLANT = 1e-6
ALONG_EDGE = 1e-4

# ---- Projection

# Within this many standard errors a point is on a boundary.
ON_BOUNDARY = 1e-9
MOST_PROJECTION_STEPS = 25
# Newton's steps are at most this long at first, and the cap then grows by the second factor.
FIRST_PROJECTION_STEP = 1e3
PROJECTION_GROWTH = 10.0

# ---- Marginals and interpolation

# The levels of a marginal across a region.
MARGINAL_LEVELS = 30
# A marginal runs this share past where π is above the second number.
MARGINAL_MARGIN = 0.08
MARGINAL_LOWEST = 0.02
# Near a pole a feature takes any value, so this share is cut from each end of its range.
POLE_TRIM = 0.03
# Each level gets this share of a claim's random steps.
MARGINAL_EFFORT = 0.25
# A find is handed to the next level if it is higher by this much.
WORTH_CARRYING = 0.03
# A curve counts as level while it stays this near to its height at an end, or at the top.
LEVEL_SLACK = 0.07
# A curve's margins, in widths of its slopes: where it has fallen, and where it stays high.
CURVE_MARGIN = 0.45
PLATEAU_MARGIN = 4
# Far from any point, δ may be at most this many times what a plain interpolation of it gives.
MOST_OVER_PLAIN = 1.5
# Interpolation in three or more parameters uses at most this many points, and smooths a little.
MOST_INTERPOLATED = 600
SMOOTHING = 1e-3
# Within this share of the window, a θ is one of a table's own.
SAME_TABLE_VALUE = 1e-12
# A table's level set is taken to end this share of the way short of an implausible neighbour.
SHORT_OF_NEIGHBOUR = 1e-6
# With nothing better to go on, a standard error is this share of a region's width.
USUAL_ERROR = 1 / 8
