"""Tests wait on conditions. The deadline only ends a test that has already failed."""

import time

DEADLINE_S = 60.0


def until(condition, deadline_s=DEADLINE_S):
    """Returns the condition's first true value."""
    end_s = time.monotonic() + deadline_s
    while not (value := condition()):
        if time.monotonic() > end_s:
            code = condition.__code__ if hasattr(condition, "__code__") else None
            where = f"{code.co_filename}:{code.co_firstlineno}" if code else repr(condition)
            raise AssertionError(f"the condition at {where} is still {value!r}")
        time.sleep(0.05)
    return value
