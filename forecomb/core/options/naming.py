"""Naming an option as the reader of a message meets it.

Messages are written and stored with `--flag` or `--flag value`, which the command line prints as they are. A column or
a file may be called `--lead` too, so a flag is reworded only outside quotes, and next to the words listed here.
"""

import re
from collections.abc import Callable, Iterable

from forecomb.core.options.declared import FETCH, OPTIONS
from forecomb.core.options.option import Option

_BY_FLAG = {option.flag: option for option in (*FETCH, *OPTIONS.values())}
_KEYWORDS = {"submit": "folder"}  # of `write_submission`

_QUOTED_OR_FLAG = re.compile(r"""(?<!\w)(['"`]).*?\1(?!\w)|“.*?”|(?<!\S)(--[a-z][a-z-]*)(?![\w=/-]|\.\w)""")
_BEFORE = re.compile(
    r"(?i)\b(add|an earlier|another|archive and|as|as in|change|check|fewer|folder that|give|its own|leave out|lower"
    r"|point for|range for|see|set|so|try|use|way and|with) $"
)
_JOINED = re.compile(r",? (and |or )?")  # to the flag before
_AFTER = re.compile(
    r" (belongs|cannot be|does not know|is for|names|needs|picks|takes|turns) "
)  # where it opens a clause
_MORE = re.compile(r"(,| and) --")
_PAIR = r"[^\s=]+=.+?(?=[,;.]?(?:$| or | and | from| --)|[,;.] )"  # a column's name may have spaces
_VALUE = rf"({_PAIR}|(?!--|\()\S+?(?: \d\d:\d\d(?::\d\d)?)?(?=[,;.]?(?: |$)))"

Values = list[tuple[str, str]]  # each with the words that join it to the one before


def as_keywords(text: str) -> str:
    """For Python: `obs_delay="2d"`, `paper=True`."""

    def named(before: str, option: Option, values: Values, after: str) -> str:
        name = _KEYWORDS.get(option.name, option.name)
        if values:
            quote = '"' * (option.type not in (int, float) and values[0][1] != "FILE")
            return f"{before}{name}=" + "".join(f"{joint}{quote}{value}{quote}" for joint, value in values)
        if option.default is False:
            return f"{before}{name}=True"
        return before + (name if after.startswith(" cannot be") else f"`{name}`")

    return _reworded(text, _BY_FLAG, named)


def as_labels(text: str, form: Iterable[Option] = ()) -> str:
    """For a page. `form` holds the options of a form that has its own controls for some flags."""

    def named(before: str, option: Option, values: Values, after: str) -> str:
        if not option.label:
            flag = f"{option.flag} {''.join(joint + value for joint, value in values)}".strip()
            return f"{before}{flag} (on the command line)"
        label = f"“{option.label}”"
        if option.default is False:
            return _with_verb(_with_verb(before, "add|use", "turn on"), "leave out", "turn off") + label
        if not values or values[0][1] == "FILE":
            return before + label
        shown = "".join(joint + _on_page(option, value) for joint, value in values)
        if option.name == "mapping" or after.startswith(" is "):
            return f"{before}{label} ({shown})"
        if before.endswith("as in ") and text.count(option.flag) > 1:
            return before + shown
        before = _with_verb(before, "add|give|use", "set")
        return f"{before}{label} {'to' if before.lower().endswith('set ') else 'set to'} {shown}"

    return _reworded(text, _BY_FLAG | {option.flag: option for option in form}, named)


def _on_page(option: Option, value: str) -> str:
    if option.name == "mapping":  # the page has a role to choose for each column
        return re.sub(r"=(COLUMN|NAME)$", "", value)
    return f"“{option.choices[value]}”" if value in option.choices else value


def _with_verb(before: str, old: str, new: str) -> str:
    return re.sub(rf"(?i)\b({old}) $", lambda verb: f"{new.capitalize() if verb[0][0].isupper() else new} ", before)


def _reworded(text: str, by_flag: dict[str, Option], named: Callable[[str, Option, Values, str], str]) -> str:
    """`named` gets the text since the last flag, and returns it with this one."""
    parts, done = [], 0
    for found in _QUOTED_OR_FLAG.finditer(text) if "--" in text else ():
        if (option := by_flag.get(found[2])) is None or found.start() < done:
            continue
        values, end = _values(option, text, found.end())
        before, after = text[done : found.start()], text[end:]
        is_subject = _AFTER.match(after) or (values and after.startswith(" is "))
        opens = re.search(r"(^|[.:] )$" if is_subject else r"(^|\. )$", before) and (is_subject or _MORE.match(after))
        if opens or _BEFORE.search(before) or (done and _JOINED.fullmatch(before)):
            parts.append(named(before, option, values, after))
            done = end
    return "".join(parts) + text[done:]


def _values(option: Option, text: str, end: int) -> tuple[Values, int]:
    """Those that follow a flag, and where they end. A word in lower case is one only if the option lists it."""
    values: Values = []
    while option.type is not bool:
        joints = f"(, | or | (?={option.flag} ))(?:{option.flag} )?" if values else "( )"
        found = re.compile(joints + _VALUE).match(text, end)
        if not found or (re.fullmatch("[a-z]+:?", found[2]) and found[2] not in (*option.choices, *option.special)):
            break
        value, end = found[2].strip("'"), found.end()
        if values and found[1] == " ":  # the flag is repeated, which a keyword and a control take as one text
            values[-1] = (values[-1][0], f"{values[-1][1]}; {value}")
        else:
            values.append((found[1] if values else "", value))
    return values, end
