"""The failures that are explained to the user, never shown as a traceback."""

from __future__ import annotations

from pipeline.reason import Fix, Problem


class SurgewatchError(Exception):
    """Part of the work failed. The message names the place and the cure."""

    exit_status = 1


class InputError(SurgewatchError):
    """The input, the settings or the call is wrong."""

    exit_status = 2
    problems: tuple[Problem, ...] = ()  # the parts of the message, where a setting might mend some

    @classmethod
    def with_fixes(cls, text: str, *fixes: Fix) -> InputError:
        return cls.listing(Problem(text, fixes))

    @classmethod
    def listing(cls, *problems: Problem) -> InputError:
        heading = ["The data cannot be read:"] if len(problems) > 1 else []
        error = cls("\n  ".join([*heading, *map(str, problems)]))
        error.problems = problems
        return error


class FeedError(SurgewatchError):
    """A feed gave nothing usable, and there is no earlier good copy."""
