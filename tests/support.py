"""Helpers that tests of several packages share."""

import os

import pytest


def missing(reason):
    """Skip a test that lacks something outside the repository. In CI that is a failure."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason)
    pytest.skip(reason)
