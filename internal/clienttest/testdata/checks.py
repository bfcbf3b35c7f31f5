"""What the Python clients share: the server's port, a query that takes long, and two assertions."""
import sys
from collections.abc import Callable
from datetime import datetime
from typing import TypeVar

PORT = int(sys.argv[1])
OPEN_END = datetime(9999, 12, 31, 23, 59, 59)
SLOW_QUERY = "SELECT SUM(seconds) FROM TIS_SAMPLE('road.travel_time', '2024-01-01', '2027-01-01', 1) WHERE id = 1"
NEIGHBOURS = "MATCH (:junction {id: $id})-[:road]->(b) RETURN b.id AS id, b.name AS name"

E = TypeVar("E", bound=Exception)


def at(hour: int, minute: int = 0) -> datetime:
    return datetime(2024, 3, 1, hour, minute)


def expect(what: str, got: object, want: object) -> None:
    if got != want:
        sys.exit(f"{what}:\n  got  {got!r}\n  want {want!r}")


def refusal(kind: type[E], action: Callable[[], object]) -> E:
    try:
        action()
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__} was raised")
