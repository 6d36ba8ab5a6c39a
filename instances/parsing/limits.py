"""How large an input may be. Each limit leaves room for several million homes."""

from boconfl.instances.support.errors import InputError

#: Bytes in a file, both as stored and once unpacked.
MOST_BYTES = 2 * 2**30
#: How many times a packed file may grow, once it passes `SMALL_BYTES`. Real tables stay under 50.
MOST_GROWTH = 200
SMALL_BYTES = 32 * 2**20
#: Rows in one table: edges, assignments or the points of fronts.
MOST_ROWS = 100_000_000
#: Nodes, facilities or customers that the header of a benchmark file may declare.
MOST_DECLARED = 20_000_000
#: Cells in the rectangle around a sheet's values.
MOST_SHEET_CELLS = 30_000_000
MOST_NESTING = 64
LONGEST_ID = 10_000
#: A value on a front, which is a sum of amounts.
LARGEST_SUM = 1e30


def require_at_most(count: int, limit: int, what: str) -> None:
    """Refuse a count past its limit."""
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")


def require_unpackable(packed: int, unpacked: int) -> None:
    """Refuse an archive that unpacks to too much."""
    allowed = min(MOST_BYTES, max(SMALL_BYTES, MOST_GROWTH * packed))
    if unpacked > allowed:
        raise InputError(f"it unpacks to more than {allowed:,} bytes, the limit for a file of its size")
