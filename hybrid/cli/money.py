"""The type of every flag that takes money."""

import re
from decimal import Decimal
from typing import Any

import click

from boconfl.instances.parsing import numbers

_POWERS = {"k": 3, "m": 6, "mio": 6, "bn": 9}


class Money(click.ParamType):  # type: ignore[type-arg, unused-ignore]
    """An amount that is not negative, such as 6000, 6k or 1.5M."""

    name = "amount"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        text = str(value).strip().replace("_", "")
        scaled = re.fullmatch(rf"(.*[0-9.]) ?({'|'.join(_POWERS)})", text, re.IGNORECASE)
        digits, power = (scaled[1], _POWERS[scaled[2].lower()]) if scaled else (text, 0)
        both = numbers.reading(digits)
        if both.doubtful and not numbers.is_plain(digits):
            self.fail(f"{text!r} is ambiguous; write it without a comma, as in 1500 or 1.5k", param, ctx)
        amount = float("inf") if text.lower() in ("inf", "infinity") else both.value(".")
        if amount is None or amount < 0:
            self.fail(f"{text!r} is not an amount of 0 or more, such as 6000, 6k or 1.5M", param, ctx)
        return float(Decimal(repr(amount)).scaleb(power))


MONEY = Money()
