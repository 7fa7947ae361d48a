"""The model, place and course of a what-if run: a preset, with the planner's own values laid over it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Annotated, Any

from pydantic import Field, create_model

from models.compartmental import kaddy, seird, ventilator
from models.compartmental.family import Family
from models.compartmental.outbreak import LONGEST_DAYS, Outbreak
from pipeline.config.load import validated
from pipeline.config.section import Section
from pipeline.diseases import load_disease
from pipeline.errors import InputError
from pipeline.planning.values import one_of

FAMILIES = {
    "seird": seird.FAMILY,
    "agents": seird.FAMILY,
    "seihrd": kaddy.FAMILY,
    "ventilator": ventilator.FAMILY,
}
PRESETS = (*seird.PRESETS, "paper")
HIGHEST_R0 = 30
_ENDLESS_DAYS = 1095  # shown of an outbreak that waning immunity keeps going


class _Place(Section):
    r0: Annotated[float, Field(gt=0, le=HIGHEST_R0)] | None = None
    population: Annotated[float, Field(ge=100, le=1e10)]
    exposed: Annotated[float, Field(ge=1)]  # on day 0
    immune_share: Annotated[float, Field(ge=0, lt=1)] = 0.0
    capacity: Annotated[float, Field(ge=1, le=1e10)] | None = None
    lockdown_r0: Annotated[float, Field(ge=0, le=HIGHEST_R0)]


@dataclass(frozen=True, eq=False)
class Setup:
    model: str
    preset: str
    resource: str  # the census that is watched and compared with capacity
    values: Mapping[str, float]  # the course, and those of _Place that are known
    own: frozenset[str]  # the values that the planner gave
    checked_daily: bool
    notes: tuple[str, ...]  # where the other values come from

    @property
    def family(self) -> Family:
        return FAMILIES[self.model]

    @property
    def capacity(self) -> float | None:
        return self.values.get("capacity")

    def outbreak(self, r0: float, days: int | None = None) -> Outbreak:
        family, values = self.family, self.values
        start = {"E": values["exposed"], family.immune: values["immune_share"] * values["population"]}
        days = days or (_ENDLESS_DAYS if values.get("immunity_days") else LONGEST_DAYS)
        return Outbreak(family.system(values), r0, start, family.beds[self.resource], family.dead, days)


def set_up(own: Mapping[str, Any], origin: str, disease: str | None = None) -> Setup:
    """`own` may name the `model`, `preset` and `resource`, besides any value."""
    own = dict(own)
    preset = one_of(own.pop("preset", "england"), PRESETS, "preset")
    usual = "seihrd" if disease or preset == "paper" else "seird"
    model = one_of(own.pop("model", usual), list(FAMILIES), "model")
    family = FAMILIES[model]
    resource = one_of(own.pop("resource", next(iter(family.beds))), list(family.beds), f"{model} resource")
    if model != "seihrd" and usual == "seihrd":
        flag = "--disease" if disease else "--preset paper"
        raise InputError(f"{flag} describes SEI[H]RD. Use --model seihrd, or change {model} with --set.")
    place, place_note = _place(preset, resource, own)
    course, course_note = _course(model, preset, disease)
    checked = validated(_record(family), place | course | own, origin).model_dump(exclude_none=True)
    if checked["exposed"] >= checked["population"] * (1 - checked["immune_share"]):
        raise InputError("Nobody is left to infect. Lower exposed or immune_share, or raise the population.")
    daily = preset in seird.PRESETS and seird.PRESETS[preset].checked_daily
    notes = tuple(note for note in (course_note, place_note) if note)
    return Setup(model, preset, resource, checked, frozenset(own), daily, notes)


def _place(name: str, resource: str, own: Mapping[str, Any]) -> tuple[dict[str, float], str]:
    if name == "paper":
        return {"population": kaddy.PAPER_POPULATION, "exposed": 10, "lockdown_r0": 0.8}, ""
    preset = seird.PRESETS[name]
    people = own.get("population")
    scale = people / preset.population if isinstance(people, int | float) and 0 < people <= 1e10 else 1
    place = {
        "population": preset.population,
        "exposed": max(1, round(preset.exposed * scale)),
        "lockdown_r0": preset.lockdown_r0,
    }
    if resource != "hospital" or "capacity" in own:
        return place, ""
    note = f"The capacity is the {name} preset's{', scaled to the population' * (scale != 1)}"
    return place | {"capacity": max(1, preset.capacity * scale)}, f"{note}. Give your own with --capacity."


def _course(model: str, preset: str, disease: str | None) -> tuple[dict[str, float], str]:
    if model == "ventilator":
        note = "The ventilator model's source gives no values, so its defaults are made up: use --set."
        return asdict(ventilator.VentilatorPathway()), note
    if model != "seihrd":
        return asdict(seird.PRESETS[preset].course), f"Preset {preset}. {seird.PRESETS[preset].source}"
    deaths = "Only ventilated patients die in SEI[H]RD, so it understates deaths."
    if preset == "paper" and not disease:
        note = "Rates as printed by Kaddy (2021), which put several times too many patients in ICU."
        return asdict(
            kaddy.PAPER
        ), f"{note} The admitted share, exposed and lockdown R0 are assumed. {deaths}"
    profile = load_disease(disease or "covid-19")
    return asdict(profile.course), f"Stays and severity are the {profile.name} profile's. {deaths}"


def _record(family: Family) -> type[_Place]:
    """The names of a course carry their units, and so their limits."""

    def field(name: str) -> Any:
        if name == "immunity_days":
            return Annotated[float, Field(ge=0)]
        limits = Field(ge=0.1, le=365) if name.endswith("_days") else Field(ge=0, le=1)
        return Annotated[float, limits]

    return create_model("Parameters", __base__=_Place, **{name: field(name) for name in family.course_names})
