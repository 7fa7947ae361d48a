"""What demand does from a region's present state under a planner's changes in transmission."""

from collections.abc import Callable, Sequence

import numpy as np

from indicators.rt import GenerationInterval
from indicators.windows import Floats
from models import scenario
from models.demand import Demand
from models.measures import RESOURCES, Resource

Change = Callable[[GenerationInterval, Floats, int], Floats]  # growth on a day, from today's


def acting_on(demand: Demand, name: Resource, action_days: Floats, rt: float, days: int) -> Floats:
    """Diseases by regions by days by paths: in each region, Rt is brought down to `rt` on its own day."""

    def change(generation: GenerationInterval, today: Floats, day: int) -> Floats:
        checked = generation.growth_per_day(np.array(rt))
        return np.minimum(today, np.where(day >= action_days, checked, np.inf)[:, None])

    return _runs(demand, name, change, days)


def with_changes(demand: Demand, name: Resource, changes: Sequence[tuple[int, float]], days: int) -> Floats:
    """The same. A change is a day, and transmission from then on over today's."""

    def change(generation: GenerationInterval, today: Floats, day: int) -> Floats:
        times = max((each for each in changes if each[0] <= day), default=(0, 1.0))[1]
        return generation.growth_per_day(times * generation.rt(today))

    return _runs(demand, name, change, days)


def _runs(demand: Demand, name: Resource, change: Change, days: int) -> Floats:
    runs = []
    for place, part in enumerate(demand.parts):
        disease = part.pathogen
        generation = disease.generation
        # Fewer contacts cut infections at once, which a change in growth alone takes half a generation to do.
        delay = max(round(disease.action_delay_days - generation.mean_days / 2), 0)

        def schedule(
            today: Floats, day: int, generation: GenerationInterval = generation, delay: int = delay
        ) -> Floats:
            return change(generation, today, day - delay)

        runs.append(
            scenario.run(
                part.present, disease.course, generation, schedule, days, RESOURCES.index(name) + 1, place
            )[-1]
        )
    return np.array(runs)
