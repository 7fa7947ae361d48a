"""`[web]`: where the pages are served. Their password comes from the environment."""

import re

from pydantic import Field, field_validator

from pipeline.config.section import Section

WEB_PASSWORD = "SURGEWATCH_WEB_PASSWORD"
_URL = re.compile(r"https?://([a-z0-9.-]+|\[[0-9a-f:]+\])(:\d{1,5})?(/[\w.~-]+)*", re.ASCII | re.IGNORECASE)


class WebSettings(Section):
    url: str | None = None  # where readers reach the pages; messages link to it
    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8765, ge=0, le=65535)  # 0 takes any free one

    @field_validator("url")
    @classmethod
    def _plain_address(cls, url: str | None) -> str | None:
        if url is not None and not _URL.fullmatch(url := url.rstrip("/")):
            raise ValueError('write an address with no login or query, such as "https://beds.example.org"')
        return url

    def alert_link(self, number: int | None) -> str | None:
        """The page on which this alert is acknowledged, once the address is configured."""
        return f"{self.url}/alerts/{number}" if self.url and number is not None else None
