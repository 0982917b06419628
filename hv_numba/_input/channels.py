"""Whether the channels of two inputs can be compared."""

from typing import NamedTuple

from .signals import Signals


class Channels(NamedTuple):
    """What `Signals` know of their channels."""

    channels: int
    names: tuple[str, ...] = ()


def check_channels(
    first: Channels | Signals, first_name: str, second: Channels | Signals, second_name: str
) -> None:
    """Refuse unequal counts, and the same names in another order."""
    if first.channels != second.channels:
        raise ValueError(
            f"{first_name} has {first.channels} channel(s) and {second_name} has "
            f"{second.channels}. A signal is (channels, n) unless channel_axis=-1, and a complex "
            "channel counts as two"
        )
    if are_shuffled(first.names, second.names):
        raise ValueError(
            f"{first_name} has the channels {list(first.names)} and {second_name} has "
            f"{list(second.names)}, but channels are compared by position. Put them in one order, "
            "or pass arrays to disregard the names"
        )


def are_shuffled(first: tuple[str, ...], second: tuple[str, ...]) -> bool:
    """Tell whether these are the same names in another order."""
    return first != second and sorted(first) == sorted(second)
