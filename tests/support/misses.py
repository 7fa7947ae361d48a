"""Bounds that the product misses. The bound stays, and the test says so until it is met."""

import pytest


def missed(measured):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=f"target missed: {measured}")
