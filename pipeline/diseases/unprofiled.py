"""Diseases that are known by name alone."""

import re
import unicodedata

# One case calls for action: they are eliminated in many countries, or spread fast and kill. An assumed list.
_ANY_CASE = re.compile(
    r"\b(measles|masern|rougeole|sarampion|sarampo|morbillo|mazelen|rubeola|rubella|roe?teln|rubeole"
    r"|polio\w*|diphtheri[ae]|diphterie|difteria|cholera|colera|plague|anthrax|botulism\w*|smallpox"
    r"|yellow fever|ebola|marburg|lassa|nipah|crimean congo|ha?emorrhagic fevers?|mers"
    r"|middle east respiratory|human rabies|rabies human"
    r"|(avian|novel|zoonotic) (influenza|flu)|bird flu|h5n\d|h7n9)\b"
)
_COMMON = re.compile(
    r"\b(salmonell|campylobact|shigell|listeri|legionell|giardi|cryptosporid|hepatitis|pertussis|mumps|varicella"
    r"|tubercul|meningococc|norovirus|rotavirus|adenovirus|dengue|malaria|syphilis|gonorrh|chlamydia|mpox)"
)


def is_any_case(name: str) -> bool:
    """Whether one case of it is an alert, unless the config says otherwise."""
    return _ANY_CASE.search(_words(name)) is not None


def is_notifiable(name: str) -> bool:
    """Whether it is surely a disease. Most are not recognised, and need not be."""
    return is_any_case(name) or _COMMON.search(_words(name)) is not None


def disease_id(name: str) -> str:
    """The same for "E. coli" and "e coli". Signs are kept: they tell "age <5" from "age >5"."""
    return _words(name).replace(" ", "")


def _words(name: str) -> str:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return " ".join(re.sub(r"[-.,/_()]", " ", plain).split())
