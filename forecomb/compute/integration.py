"""Stepping a differential equation."""

from collections.abc import Callable
from typing import Any


def runge_kutta(tendency: Callable[[Any], Any], state: Any, step: float) -> Any:
    """One step of the classical fourth-order method."""
    a = tendency(state)
    b = tendency(state + step / 2 * a)
    c = tendency(state + step / 2 * b)
    return state + step / 6 * (a + 2 * b + 2 * c + tendency(state + step * c))
