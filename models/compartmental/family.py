"""What planning and fitting need to know of a declared model, beyond its flows."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from models.compartmental.integration import System
from models.compartmental.model import Model


@dataclass(frozen=True, eq=False)
class Family:
    """A model with the course that sets its rates, and with what of it can be counted."""

    title: str
    model: Model
    course: type[Any]  # a dataclass of stays and shares, with `rates()`
    beds: Mapping[str, tuple[str, ...]]  # each census and its compartments; the first is the default
    dead: tuple[str, ...]
    immune: str
    counts: Mapping[str, tuple[tuple[str, str], ...]]  # each count and its flows, as (source, target)
    # A value of the course can be fitted when the data has one measure from each of two sets.
    shown_by: Mapping[str, tuple[set[str], set[str]]] = field(default_factory=dict)

    @property
    def course_names(self) -> list[str]:
        return [each.name for each in fields(self.course)]

    def system(self, values: Mapping[str, float]) -> System:
        """`values` holds the course and `population`."""
        course = self.course(**{name: values[name] for name in self.course_names})
        return System.of(self.model, course.rates() | {"N": values["population"]})

    def fittable(self, measures: set[str]) -> list[str]:
        return [name for name, sets in self.shown_by.items() if all(each & measures for each in sets)]
