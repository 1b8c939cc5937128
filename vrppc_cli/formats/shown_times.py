"""Times as plans and messages show them: as times of day, if the instance was given so."""

import math

from vrppc_cli.problem.instance import Instance
from vrppc_cli.problem.validation import MAX_VALUE


def format_time(instance: Instance, time: float, decimals: int | None = None) -> str:
    """A time of day goes on past midnight, as 25:10.

    With `decimals`, a number is rounded to so many and a time of day to the minute. Without, a
    number keeps 15 digits, and a time of day its seconds and their thousandths.
    """
    if not (instance.times_of_day and 0 <= time <= MAX_VALUE):
        return f"{time if decimals is None else round(time, decimals):.15g}"
    thousandths = round(time * 60_000) if decimals is None else math.floor(time + 0.5) * 60_000
    minutes, rest = divmod(thousandths, 60_000)
    seconds = f":{rest / 1000:06.3f}".rstrip("0").rstrip(".") if rest else ""
    return f"{minutes // 60}:{minutes % 60:02}{seconds}"
