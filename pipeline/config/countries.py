"""Public holidays by country."""

import datetime as dt
from collections.abc import Iterable


def public_holidays(country: str, years: Iterable[int]) -> set[dt.date]:
    """`country` is an ISO 3166 code, such as DE, or GB-ENG for a part of one."""
    import holidays  # noqa: PLC0415 (most runs name no country)

    code, _, part = country.upper().partition("-")
    try:
        return set(holidays.country_holidays(code, subdiv=part or None, years=years))
    except (NotImplementedError, TypeError):
        raise ValueError(
            f"no public holidays are known for {country!r}. Give an ISO 3166 code, such as DE or GB-ENG"
        ) from None
