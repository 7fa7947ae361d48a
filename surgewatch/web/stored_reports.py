"""Taking out of a stored report what it can know only as of its run, and the pages know now.

All that users wrote is escaped in it, so these patterns can meet nothing but our own markup.
"""

import re

_AGE = re.compile(r"<p [^>]*\bdata-as-of=.*?</p>\n?", re.DOTALL)
_HANDLED = re.compile(r'<section id="handled">.*?</section>\n?|<p class="handled">.*?</p>\n?', re.DOTALL)


def without_its_age(html: str) -> str:
    """Opened as a file, an old report warns that the runs may have stopped."""
    return _AGE.sub("", html, count=1)


def without_handling(html: str) -> str:
    """Who had acknowledged or silenced what."""
    return _HANDLED.sub("", html)


def has_a_hospital(html: str) -> bool:
    return '<div class="columns two hospital">' in html
