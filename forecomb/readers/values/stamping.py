"""What is known of a file's times beyond their values."""

from enum import Flag, auto


class Stamping(Flag):
    """A draft carries those that apply to any of its times."""

    NONE = 0
    LOCAL_DATES = auto()  # local midnights, kept as dates
    FROM_OFFSETS = auto()  # converted to UTC by their own offsets
    ASSUMED_UTC = auto()  # times of day with neither an offset nor a zone
    AT_STARTS = auto()  # the file declares periods, and their starts date them
    OBSERVED_AT_ENDS = auto()  # observations that declare periods, and are dated by their ends
    OF_PERIODS = AT_STARTS | OBSERVED_AT_ENDS
