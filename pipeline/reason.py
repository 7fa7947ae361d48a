"""Why something is so, and what would mend it, as data. `pipeline.wording.reasons` words each code."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

OPEN = "..."  # in a fix: a value that only the user can give


@dataclass(frozen=True)
class Reason:
    code: str
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)

    @staticmethod
    def of(code: str, **parameters: Any) -> Reason:
        return Reason(code, parameters)


@dataclass(frozen=True)
class Fix:
    """Settings of `[watch.read]` that would settle a doubt. A terminal prints them; a page offers them."""

    when: str  # such as "If each is a region"
    choices: tuple[dict[str, Any], ...] = field(hash=False)

    @staticmethod
    def of(when: str, **values: Any) -> Fix:
        """One choice, with all these settings."""
        return Fix(when, (values,))

    @staticmethod
    def among(when: str, key: str, *values: Any) -> Fix:
        return Fix(when, tuple({key: value} for value in values))

    def __str__(self) -> str:
        first, *others = self.choices
        rest = (_toml(*each.values()) if _same_key(each, first) else as_settings(each) for each in others)
        return (
            f"{self.when}, set {' or '.join([as_settings(first), *rest])} under [watch.read] in the config."
        )


@dataclass(frozen=True)
class Problem:
    """One thing that stops a table from being read."""

    text: str
    fixes: tuple[Fix, ...] = ()

    def __str__(self) -> str:
        return " ".join([self.text, *map(str, self.fixes)])


def as_settings(values: Mapping[str, Any]) -> str:
    """As they are written in the config."""
    columns = {f"columns.{role}": heading for role, heading in values.get("columns", {}).items()}
    flat = columns | {key: value for key, value in values.items() if key != "columns"}
    return " and ".join(f"{key} = {_toml(value)}" for key, value in flat.items())


def _same_key(choice: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return len(choice) == 1 and choice.keys() == other.keys() and "columns" not in choice


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(f'{_toml(key)} = {_toml(each)}' for key, each in value.items())} }}"
    return json.dumps(value, ensure_ascii=False)
