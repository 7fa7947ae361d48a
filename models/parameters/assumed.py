"""The numbers of the method that are assumed. Those that are fitted are in weights.toml.

Variances and growth are on the log scale, and times are in weeks.
"""

from indicators.trend import Drift

# Noise. Each series then scales it by what its own past shows.
OVERDISPERSION = 1.5  # the variance of a small count over its mean
REPORTING_SD = 0.04  # of a weekly value, however large
INDEX_FLOOR = 0.05  # of an index's usual level: added before the logarithm, as 1 is to a count
INDEX_SIZE = 10.0  # an index at its floor is taken to be as noisy as this count
# The fall in the log of a week's reports if all its working days are holidays: prior mean and deviation.
# Surgeries and laboratories close, whereas hospitals go on.
HOLIDAY_EFFECT = {"cases": (0.15, 0.3), "cases_per_100k": (0.15, 0.3), "deaths": (0.1, 0.2)}
OTHER_HOLIDAY_EFFECT = (0.0, 0.07)

# Growth: that of all the table's regions, and a region's departure from it.
SHARED_DRIFT, SHARED_DRIFT_SD = Drift(persistence=0.9, first_sd=0.3), 0.09
OWN_DRIFT, OWN_DRIFT_SD = Drift(persistence=0.85, first_sd=0.15), 0.05  # the spread is then estimated
HALF_WEIGHT_COUNT = 15.0  # a region with this weekly count has half a large one's pooling weight
FOLLOWS_LOG_ODDS = 2.5  # that a region follows the common trend, before its own counts are seen
FOLLOWS_MEMORY = 0.8  # what each older week of those counts is worth
LONE_NEIGHBOUR_WORTH = 6.0  # regions, for a context that is one series: it is usually their total
FASTEST_GROWTH = 0.5  # the regression's terms level off here: very fast growth does not last
MIN_WEEKLY_COUNT = 10.0  # below it, chance alone doubles or halves a week's count
MAX_RT = 10.0  # beyond it the cases were imported or newly reported, not passed on locally

# Forecasts.
DAMPING = 0.8  # of a trend that is carried on: the low end of Hyndman and Athanasopoulos (2021), 8.2
ENTRY_MEMORY = 0.5  # what each older week counts when the share admitted is fitted
SEVERITY_SD = {"from_cases": 0.8, "from_hospital": 0.5}  # of patients who are estimated, not counted
DEGREES_OF_FREEDOM = 5  # of Student's t for errors


# Paths.
SLOPE_PERSISTENCE = 0.6  # of a path's departure from the expected growth
OWN_SHARE = 0.4  # of a stage's variance that does not come from the stage before
DISEASE_CORRELATION = 0.3  # between the errors of diseases in one place, as holidays and weather hit all
SCENARIO_SEVERITY_SD = 0.1  # of the share admitted from today on


HOSPITAL_STAY_DAYS = 7.0  # the mean of all overnight patients, where a sheet counts no discharges
