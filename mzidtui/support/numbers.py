"""Numbers in free-form text, with None for anything that is not a number."""

import math


def finite_number(text: str | bytes | None) -> float | None:
    try:
        number = float(text or "")
    except ValueError:
        return None
    return number if math.isfinite(number) else None


def loose_count(text: str | None) -> int | None:
    number = finite_number(text)
    return int(number) if number is not None and 0 <= number < 2**31 else None
