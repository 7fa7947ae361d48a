"""Whom every connection trusts, and the proxy it goes through: one rule for feeds and channels alike."""

import os
import ssl
from functools import cache

import certifi
import httpx

from pipeline.errors import InputError

_FILE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE")


def named_authorities() -> tuple[str | None, str | None]:
    """The file and the folder of certificates that the environment names, if any."""
    file = next(filter(None, map(os.environ.get, _FILE_VARIABLES)), None)
    return file, os.environ.get("SSL_CERT_DIR") or None


def trust() -> ssl.SSLContext:
    """The authorities that the environment names, or else the system's and the public ones."""
    file, folder = named_authorities()
    try:
        return trust_in(file, folder)
    except OSError:
        raise InputError(f"No certificates can be read from {file or folder}. Check {_in_force()}.") from None


@cache
def trust_in(file: str | None, folder: str | None = None) -> ssl.SSLContext:
    """Loading the authorities takes longer than fetching a page, so it is done once for each choice."""
    context = ssl.create_default_context(cafile=file, capath=folder)
    if not (file or folder):
        context.load_verify_locations(certifi.where())
    # Many organisations' own authorities lack keyUsage, which Python asks for from 3.13 and browsers do not.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    return context


def certificate_cure() -> str:
    if name := _in_force():
        return f"Check that {name} holds the authority that signed it, and that it is valid for this host."
    return "If your network signs its own, point SSL_CERT_FILE at its authority."


def client(timeout_seconds: float) -> httpx.Client:
    try:
        return httpx.Client(timeout=timeout_seconds, verify=trust())
    except (ValueError, httpx.InvalidURL):  # its text would repeat the proxy's login
        raise InputError(
            "HTTPS_PROXY, HTTP_PROXY, ALL_PROXY or NO_PROXY cannot be used. "
            "Write a proxy as http://host:port or socks5://host:port."
        ) from None


def _in_force() -> str | None:
    return next((name for name in (*_FILE_VARIABLES, "SSL_CERT_DIR") if os.environ.get(name)), None)
