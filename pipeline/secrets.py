"""Secrets come from the environment or from files, and are kept out of everything that is shown or stored."""

import os
import re
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote, unquote

from pipeline.errors import InputError

HIDDEN = "***"
_SECRET_NAME = re.compile(r"SURGEWATCH_\w*(URL|PASSWORD|TOKEN|SECRET)\w*")
_LOGIN = re.compile(r"(?<=://)[^\s/?#]+(?=@)")
_QUERY = re.compile(r"(https?://[^\s?]+\?)[^\s'\"]+", re.IGNORECASE)
_ORDINARY_LENGTH = 16  # a shorter piece of a URL, such as "services", is also an ordinary word


def has_secret(name: str) -> bool:
    return any(os.environ.get(variable, "").strip() for variable in (name, f"{name}_FILE"))


def read_secret(name: str) -> str | None:
    """The variable `name`, or else the content of the file that `name`_FILE points at."""
    if (value := os.environ.get(name, "")).strip():
        return value.strip("\r\n")
    if not (path := os.environ.get(f"{name}_FILE", "").strip()):
        return None
    # The errors leave the path out: it is the secret itself when someone mixes the two variables up.
    try:
        value = Path(path).expanduser().read_text(encoding="utf-8-sig").strip("\r\n")
    except OSError as error:
        raise InputError(f"Cannot read the file that {name}_FILE names: {error.strerror}.") from None
    except (UnicodeError, RuntimeError):
        raise InputError(f"Cannot read the file that {name}_FILE names as UTF-8 text.") from None
    if not value.strip():
        raise InputError(f"The file that {name}_FILE names is empty. Write the secret into it.")
    return value


def redact(text: str) -> str:
    """`text` without any of our secrets, and without the login or the query of any URL."""
    for secret in sorted(_secret_forms(), key=len, reverse=True):
        # A short password must not blank out the middle of every word that holds it.
        pattern = re.escape(secret) if len(secret) >= 8 else rf"(?<!\w){re.escape(secret)}(?!\w)"
        text = re.sub(pattern, HIDDEN, text)
    return _QUERY.sub(rf"\1{HIDDEN}", _LOGIN.sub(HIDDEN, text))


def _secret_forms() -> set[str]:
    """Each secret as a library or a server might repeat it: whole, percent-encoded, or a URL's token."""
    forms: set[str] = set()
    for name in {name.removesuffix("_FILE") for name in os.environ if _SECRET_NAME.fullmatch(name)}:
        with suppress(InputError):
            secret = (read_secret(name) or "").strip()
            forms |= {secret, unquote(secret), quote(secret, safe="", errors="replace")}
            if "://" in secret:
                forms |= _url_secrets(secret)
    return forms - {""}


def _url_secrets(url: str) -> set[str]:
    scheme, _, rest = url.partition("://")
    host, slash, path = rest.partition("/")
    password = host.rpartition("@")[0].partition(":")[2]
    # Apprise's own schemes keep a token where the host would be.
    private = path if scheme.lower() in ("http", "https") else rest
    pieces = [slash + path, *re.split(r"[/?&=#@\s]", private)]
    return {password, unquote(password), *(piece for piece in pieces if len(piece) >= _ORDINARY_LENGTH)}
