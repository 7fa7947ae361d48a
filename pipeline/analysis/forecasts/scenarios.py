"""What demand does from a region's present state, if transmission stays as it is until someone changes it.

The forecast expects growth to fade, largely because people act. A scenario about acting cannot count on that.
"""

from collections.abc import Callable, Sequence

import numpy as np

from indicators.windows import Floats
from models.compartmental.model import Value
from models.forecast import Projection, added
from models.forecasters.sigma_points import Schedule
from pipeline.analysis.forecasts.demand import Demand, Present
from pipeline.measures import RESOURCES, Resource


def acting_on(demand: Demand, action_days: Floats, rt: float, days: int) -> dict[Resource, Projection]:
    """Regions by `action_days` by days: Rt is brought down to `rt` on each of those days in turn."""

    def schedule_for(present: Present) -> Schedule:
        checked = present.generation.growth_per_day(np.array(rt))

        def schedule(extra: Value, day: int) -> Floats:
            ceiling = np.where(day >= action_days, checked, np.inf)
            return np.asarray(np.minimum(present.start.growth_per_day + extra, ceiling))

        return schedule

    return _together(demand, schedule_for, days)


def with_changes(
    demand: Demand, changes: Sequence[tuple[int, float]], days: int
) -> dict[Resource, Projection]:
    """Regions by one by days. A change is a day, and transmission from then on over today's."""

    def schedule_for(present: Present) -> Schedule:
        def schedule(extra: Value, day: int) -> Floats:
            times = max((change for change in changes if change[0] <= day), default=(0, 1.0))[1]
            return present.generation.growth_per_day(
                times * present.generation.rt(present.start.growth_per_day + extra)
            )

        return schedule

    return _together(demand, schedule_for, days)


def _together(
    demand: Demand, schedule_for: Callable[[Present], Schedule], days: int
) -> dict[Resource, Projection]:
    runs = [present.run(schedule_for(present), days) for present in demand.presents]
    return runs[0] if len(runs) == 1 else {name: added([run[name] for run in runs]) for name in RESOURCES}
