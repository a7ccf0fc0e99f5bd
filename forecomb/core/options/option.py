"""What a declaration holds."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal


@dataclass(frozen=True)
class Option:
    """`name` is the keyword and the link parameter. An option without a `label` has no control on a page."""

    name: str
    help: str
    metavar: str = ""
    label: str = ""
    example: str = ""
    _: KW_ONLY
    type: Any = str  # of one value; `object` is for Python alone
    default: Any = None
    usual: Any = None  # what a default of None stands for, if that is a fixed value
    published: Any = None  # the same, with `paper`
    limits: tuple[float, float] | None = None
    choices: Mapping[Any, str] = field(default_factory=dict)  # with their labels; within `limits`, what a page offers
    special: tuple[Any, ...] = ()  # further values with a meaning of their own
    needs_paper: bool = False  # without `paper` it is not used, and so not checked
    repeatable: bool = False
    is_list: bool = False  # of numbers, which may be written as "1-5,8"
    is_input: bool = False  # it names a file to read, so a link cannot give it as text and no output may replace it
    spelling: str = ""  # of the flag, where that is not the name
    slider: tuple[int, ...] = ()  # its ends, and its start if the option has no default
    unset: str = ""  # a list's entry for None
    scope: Literal["method", "data", "all"] = "method"  # a page keeps the value for one method, one data set, or all
    shown: Callable[[Mapping[str, Any]], bool] | None = None  # whether the controls above leave it anything to do

    @property
    def flag(self) -> str:
        return f"--{self.spelling or self.name.replace('_', '-')}"

    def default_for(self, paper: bool) -> Any:
        values = (self.published if paper else None, self.usual, self.default)
        return next((value for value in values if value is not None), None)
