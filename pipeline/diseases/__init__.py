"""Disease profiles: the built-in ones are the TOML files beside this module."""

from difflib import SequenceMatcher
from pathlib import Path
from typing import Annotated

from pydantic import Field

from indicators.rt import GenerationInterval
from models.compartmental.seihrd import ClinicalPathway
from models.pathogen import Pathogen
from pipeline.config.load import read_toml, validated
from pipeline.config.section import Section
from pipeline.diseases.unprofiled import disease_id
from pipeline.errors import InputError

_FOLDER = Path(__file__).parent
_ALIASES = {"covid": "covid-19", "covid19": "covid-19", "flu": "influenza"}
_OTHER_NAMES = {"sarscov2": "covid-19", "coronavirus": "covid-19", "respiratorysyncytialvirus": "rsv"}
_LOOK_ALIKES = {"hsv", "rv", "hinfluenzae", "hflu", "sarscov", "sarscov1"}  # diseases in their own right
_NOT_QUITE_TOML = (".toml", ".tml", ".tom", ".tmol", ".txt", ".yaml", ".yml", ".json")
_SHORT_NAME = 6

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


def has_profile(name: str) -> bool:
    """Without one, a disease is only watched for more cases than expected."""
    return name.endswith(".toml") or _ALIASES.get(name.lower(), name.lower()) in built_in_diseases()


def disease_name(name: str) -> str:
    """As it is shown."""
    return load_disease(name).name if has_profile(name) else name[:1].upper() + name[1:]


def check_spelling(name: str) -> None:
    """Refuse what looks like a slip for a profile, which would quietly lose its waves and beds."""
    if has_profile(name):
        return
    typed = disease_id(name)
    if not typed or Path(name).suffix.lower() in _NOT_QUITE_TOML or name.startswith(("/", ".", "~")):
        raise InputError(f"There is no disease {name!r}. Give a name, or a profile's path ending in .toml.")
    spellings = {disease_id(key): key for key in built_in_diseases()} | _ALIASES | _OTHER_NAMES
    for spelling, key in spellings.items():
        if typed not in _LOOK_ALIKES and _is_slip(typed, spelling):
            raise InputError(
                f"There is no disease {name!r}. Did you mean {key}? The profiles are "
                f"{', '.join(built_in_diseases())}. Another disease needs a name that is less like theirs."
            )


def _is_slip(typed: str, meant: str) -> bool:
    """The same letters in another order, or one letter wrong; in a long name, two."""
    changes = (step for step in SequenceMatcher(None, typed, meant).get_opcodes() if step[0] != "equal")
    wrong = sum(max(to - start, end - begin) for _, start, to, begin, end in changes)
    return sorted(typed) == sorted(meant) or wrong <= 1 + (len(meant) > _SHORT_NAME)


def load_disease(name: str) -> Disease:
    """A built-in profile by name, or the user's own by the path of its TOML file."""
    if not has_profile(name):
        check_spelling(name)
        raise InputError(
            f"This needs a disease profile, and {name!r} has none. Choose {', '.join(built_in_diseases())}, "
            "or give the path of your own profile, ending in .toml."
        )
    key = _ALIASES.get(name.lower(), name.lower())
    path = Path(name) if name.endswith(".toml") else _FOLDER / f"{key}.toml"
    disease: Disease = validated(Disease, read_toml(path), str(path))
    return disease
