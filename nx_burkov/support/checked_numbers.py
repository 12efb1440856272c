"""Users' numbers, of any real type or as text, turned into checked floats or fractions."""

from __future__ import annotations

import ast
import json
import math
import operator
import pickle
import re
import reprlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from numbers import Rational, Real
from typing import Any

import networkx as nx
import numpy as np

from nx_burkov.support.arrays import Array

PLAIN_TYPES = frozenset({int, float, np.float64, np.int64, np.int32})


def unquoted(text: str) -> str:
    """Text without the quotes that pydot leaves around a value."""
    text = text.strip()
    return text[1:-1].replace('\\"', '"').strip() if len(text) > 1 and text[0] == text[-1] == '"' else text


def structured(value: Any) -> Any:
    """Lists and mappings, which DOT, GraphML and tables can only hold as text, as data again."""
    if isinstance(value, str) and (text := unquoted(value))[:1] in ("[", "{", "("):
        for parse in (json.loads, ast.literal_eval):
            try:
                return parse(text)
            except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
                continue
    return value


def is_missing(value: Any) -> bool:
    """None, or what pandas puts in an empty cell: NaN, NaT or NA."""
    if isinstance(value, float | np.floating | np.datetime64 | np.timedelta64):
        return bool(value != value)
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def has_missing(values: list[Any]) -> bool:
    """At array speed where the values are plain."""
    types = set(map(type, values)) - {int, str, bool, list, tuple, dict}
    if types <= {float}:
        return bool(types) and any(map(operator.ne, values, values))
    return any(map(is_missing, values))


def given_or(default: Any, values: list[Any]) -> list[Any]:
    return [default if is_missing(value) else value for value in values] if has_missing(values) else values


def is_blank(value: Any) -> bool:
    return not value.strip() if isinstance(value, str) else is_missing(value)


def is_quantity(value: Any) -> bool:
    """Whether an attribute is meant as a number or a length of time, be it a faulty one."""
    if isinstance(value, str):
        return bool(re.match(r"[-+]?\.?\d", unquoted(value)))
    return isinstance(value, Real | Decimal | timedelta) and not isinstance(value, bool) and not is_blank(value)


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim > 0)


def fraction(value: Any) -> Any:
    """The fraction that a number stands for: 0.1 is 1/10, and the float 1/3 is 1/3. Infinity stays."""
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if math.isinf(value):
        return float(value)
    if isinstance(value, Decimal):
        return Fraction(value)
    simple = Fraction(float(value)).limit_denominator(10**6)
    return simple if float(simple) == value else Fraction(repr(float(value)))


def _real(value: Any) -> Any:
    if isinstance(value, str):
        text = unquoted(value)
        if "_" in text:
            raise ValueError
        return Fraction(text) if "/" in text else float(text)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, np.float32 | np.float16):
        return float(str(value))  # widening would turn 0.1 into 0.10000000149
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        raise ValueError
    return value


def checked_number(
    value: Any, what: str, *, negative: bool = False, infinite: bool = False, exact: bool = False
) -> Any:
    """`value` as a float, or as a Fraction if `exact`; an error that names `what` if it is unfit."""
    try:
        real = _real(value)
        number = float(real)
    except (ValueError, ZeroDivisionError):
        flaw = "is not a number"
    except OverflowError:
        flaw = "is too large"
    else:
        if math.isnan(number):
            flaw = "is not a number (NaN)"
        elif number < 0 and not negative:
            flaw = "is negative"
        elif math.isinf(number) and not infinite:
            flaw = "is not finite"
        else:
            return fraction(real) if exact else number
    raise nx.NetworkXError(f"{what} is {reprlib.repr(value)}, which {flaw}")


def checked_numbers(
    values: Sequence[Any],
    what: Callable[[int], str],
    *,
    negative: bool = False,
    infinite: bool = False,
    exact: bool = False,
) -> Array:
    """`checked_number` for a whole column, at array speed where the numbers are plain."""
    if not exact and PLAIN_TYPES.issuperset(map(type, values)):
        try:
            numbers = np.array(values, float)
        except OverflowError:
            pass
        else:
            fit = numbers > -np.inf if negative else numbers >= 0
            if fit.all() and (infinite or np.isfinite(numbers).all()):
                return numbers
    return np.array(
        [
            checked_number(value, what(index), negative=negative, infinite=infinite, exact=exact)
            for index, value in enumerate(values)
        ],
        object if exact else float,
    )


def checked_pairs(value: Any, what: str, *, infinite: bool = False, exact: bool = False) -> Array:
    """A non-empty list of pairs of numbers, as an array with two columns."""
    try:
        flat = [number for first, second in value for number in (first, second)]
        paired = is_sequence(value) and flat and str not in set(map(type, value))
    except (TypeError, ValueError):
        paired = False
    if not paired:
        raise nx.NetworkXError(f"{what} is {reprlib.repr(value)}, which is not a list of pairs of numbers")
    numbers = checked_numbers(
        flat, lambda index: f"{what}: a number in pair {index // 2 + 1}", infinite=infinite, exact=exact
    )
    return numbers.reshape(-1, 2)


def figure(number: Any) -> str:
    """A number as people read it, in a table, a picture or a message."""
    if isinstance(number, Fraction) and number.denominator < 10**4:
        return str(number)
    number = float(number)
    return f"{number:.0f}" if 1e6 <= abs(number) < 1e15 else f"{number:.7g}"


def one_of_each(values: Iterable[Any]) -> list[Any]:
    """The values, with copies replaced by the first of their kind, so that each is read once."""
    by_identity, by_content = dict[int, Any](), dict[bytes, Any]()

    def first(value: Any) -> Any:
        if id(value) not in by_identity:
            by_identity[id(value)] = value
            with suppress(Exception):  # what cannot be pickled stands for itself
                by_identity[id(value)] = by_content.setdefault(pickle.dumps(value), value)
        return by_identity[id(value)]

    return [value if type(value) in PLAIN_TYPES else first(value) for value in list(values)]
