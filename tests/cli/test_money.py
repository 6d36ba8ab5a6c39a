import click
import pytest

from boconfl.cli.options import MONEY


@pytest.mark.parametrize(
    ("text", "amount"),
    [("6k", 6000), ("1.5M", 1.5e6), ("1,5 m", 1.5e6), ("1.001K", 1001), ("4e4", 4e4), ("€2 500,50", 2500.5), ("0", 0)],
)
def test_amounts_as_people_type_them(text, amount):
    assert MONEY.convert(text, None, None) == amount


@pytest.mark.parametrize(
    ("text", "cause"), [("1,500", "ambiguous"), ("-6k", "0 or more"), ("6km", "6k"), ("nan", "6k")]
)
def test_what_is_no_clear_amount_is_refused(text, cause):
    with pytest.raises(click.BadParameter, match=cause):
        MONEY.convert(text, None, None)
