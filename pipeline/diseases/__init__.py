"""Disease profiles: the built-in ones are the TOML files beside this module."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from indicators.rt import GenerationInterval
from models.compartmental.seihrd import ClinicalPathway
from models.pathogen import Pathogen
from pipeline.config.load import read_toml, validated
from pipeline.config.section import Section
from pipeline.errors import InputError

_FOLDER = Path(__file__).parent
_ALIASES = {"covid": "covid-19", "covid19": "covid-19", "flu": "influenza"}

Days = Annotated[float, Field(ge=1, le=60)]  # the projection steps by whole days
Share = Annotated[float, Field(gt=0, lt=1)]


class Disease(Section):
    """Stays follow one another (ward, ICU unventilated, ventilated), so their counts always nest."""

    name: str
    generation_mean_days: Annotated[float, Field(gt=1, le=30)]
    generation_sd_days: Annotated[float, Field(gt=0, le=30)]
    exposed_days: Days  # infection to report, or to recovery unreported
    reported_share: Share  # of infections
    ill_days: Days  # report to admission or recovery
    admitted_share: Share  # of reported cases
    ward_days: Days
    icu_share: Share  # of admissions
    icu_days: Days  # before ventilation or discharge
    ventilated_share: Share  # of ICU patients
    ventilator_days: Days
    ventilated_fatality: Share
    action_delay_days: Annotated[int, Field(ge=0, le=28)] = 4  # until a change in contacts shows in reports
    seasonal: bool = False  # it returns at about the same time each year, so earlier years guide forecasts
    sources: tuple[str, ...] = ()

    @property
    def course(self) -> ClinicalPathway:
        return ClinicalPathway(**{name: getattr(self, name) for name in ClinicalPathway.__dataclass_fields__})

    @property
    def pathogen(self) -> Pathogen:
        generation = GenerationInterval(self.generation_mean_days, self.generation_sd_days)
        return Pathogen(self.name, generation, self.course, self.seasonal, self.action_delay_days)


def built_in_diseases() -> list[str]:
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def load_disease(name: str) -> Disease:
    """A built-in profile by name, or the user's own by the path of its TOML file."""
    key = _ALIASES.get(name.lower(), name.lower())
    if not name.endswith(".toml") and key not in built_in_diseases():
        raise InputError(
            f"There is no disease {name!r}. Choose {', '.join(built_in_diseases())}, "
            "or give the path of your own profile, ending in .toml."
        )
    path = Path(name) if name.endswith(".toml") else _FOLDER / f"{key}.toml"
    disease: Disease = validated(Disease, read_toml(path), str(path))
    return disease
