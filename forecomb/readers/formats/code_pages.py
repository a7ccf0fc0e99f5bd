"""Which legacy encoding a file is in: the one under which its words are most likely.

Names in a table are too few for statistical detectors, which take short Cyrillic and Chinese words for Korean. So each
candidate gets a cost, its negative log-likelihood: low for a common letter, high for a rare one or a mix of scripts.
"""

import math
import re
from collections.abc import Callable
from functools import partial

_LETTER = 3.0  # an ordinary letter of an alphabet
_ODD = 9.0  # a byte that makes no sense where it stands
_COMMON_SYLLABLE, _COMMON_IDEOGRAPH, _RARE_IDEOGRAPH = 6.0, 8.2, 13.0  # one in 400, 3,700 and 400,000
_POOR = 5.5  # mean cost of a byte beyond which no candidate is believed

_SIGNS = "°µ²³€£¥±–—\u2018’“”…§©®×·‰½№\u00a0"
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýßœšžðþ"
_CENTRAL = "áäâăąćčçďéęěíîĺľłńňóôöőŕřśšşťţúůüűýźżžđß"
_CYRILLIC = "оеаинтсрвлкмдпуяыьгзбчйхжшюцщэфіїєъё"  # commonest first
_GREEK = "αοετινσρκπμυςληάίόέγδωήύχθφβώξζψ"
_HANGUL = (
    "가각간감강개거경계고곡공과관광교구국군권금기김나날남내년노녕능다단달담당대덕도독동두라락란람랑래량령로록류릉리림마만"
    "명모목무문물미밀바반발방백법변별보복봉부북분비사산삼상새서석선설성세소속송수순습시식신실아악안암압야양어여역연영예오"
    "옥온완요용우운울원월위유은을음읍의이익인일임자장재전점정제조종주중지진짜창천철청초춘충측치태택토통파평포표풍하학한함"
    "합항해현호홍화황흥값델는에를"
)


def likeliest(content: bytes) -> str:
    sample = b" ".join(dict.fromkeys(re.findall(rb"[@-~]{0,40}[\x80-\xff][@-\xff]*", content[:200_000])))[:4000]
    sample = sample or b" ".join(re.findall(rb"[\x80-\xff][@-\xff]*", content)[:200])
    costs = {}
    for encoding, cost in _CANDIDATES.items():
        try:
            content.decode(encoding)
        except UnicodeError:
            continue
        costs[encoding] = sum(map(cost, sample.decode(encoding, "replace").split(" ")))
    best = min(costs, key=costs.__getitem__)
    if costs[best] <= _POOR * len(sample) or not re.search(rb"[\x80-\xff]{4}", sample):
        return best
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return guess.encoding if guess and not guess.encoding.startswith("utf") else best


def _case_cost(word: str) -> float:
    parts = re.findall(r"[^\W\d_]+", word)
    return sum(0 if part.islower() or part.istitle() else _LETTER if part.isupper() else _ODD for part in parts)


def _latin(letters: str, word: str) -> float:
    """Accented letters stand among plain ones, and signs do not stand inside words."""
    cost = _ODD * len(re.findall(r"(?=[^\x00-\x7f]{3})|(?<=[a-z])[²³£¥±§½](?=[a-z])", word))
    known = sum(char.isascii() or char.lower() in letters or char in _SIGNS for char in word)
    return cost + _LETTER * known + _ODD * (len(word) - known) + _case_cost(word) * any(map(str.isalpha, word))


def _alphabet(letters: str, word: str) -> float:
    mixed = len(re.findall(r"(?i)(?=[a-z][^\W\d_a-z]|[^\W\d_a-z][a-z])", word))
    ranks = (letters.find(char.lower()) for char in word if not char.isascii() and char not in "°№–—\u00a0")
    costs = [_ODD if rank < 0 else 2.2 + math.log1p(rank**2 / 90) for rank in ranks]
    return sum(costs) + _LETTER * (len(word) - len(costs)) + _ODD * mixed + _case_cost(word)


def _ideographs(encoding: str, first: bytes, last: bytes, word: str) -> float:
    """Each national standard keeps its common characters together, from `first` to `last`."""

    def cost(char: str) -> float:
        if char.isascii():
            return _LETTER
        if (char in _HANGUL and encoding == "cp949") or ("ぁ" <= char <= "ー" and encoding in ("cp932", "euc_jp")):
            return _COMMON_SYLLABLE
        code = char.encode(encoding, "replace")
        common = len(code) == 2 and first <= code <= last and (code[1] > 0xA0 or encoding in ("cp932", "big5"))
        return _COMMON_IDEOGRAPH + (encoding != "gb18030") * 0.3 if common or char in "℃（）" else _RARE_IDEOGRAPH  # noqa: RUF001

    in_a_latin_word = len(re.findall(r"[A-Za-z][^\x00-\x7f]", word))
    return sum(map(cost, word)) + _LETTER * in_a_latin_word


# Of two that cost the same, the earlier wins.
_CANDIDATES: dict[str, Callable[[str], float]] = {
    "cp1252": partial(_latin, _WESTERN),
    "cp1250": partial(_latin, _CENTRAL),
    "cp1251": partial(_alphabet, _CYRILLIC),
    "koi8_r": partial(_alphabet, _CYRILLIC),
    "cp866": partial(_alphabet, _CYRILLIC),
    "cp1253": partial(_alphabet, _GREEK),
    "gb18030": partial(_ideographs, "gb18030", b"\xb0\xa1", b"\xd7\xf9"),
    "big5": partial(_ideographs, "big5", b"\xa4\x40", b"\xc6\x7e"),
    "cp932": partial(_ideographs, "cp932", b"\x88\x9f", b"\x98\x72"),
    "euc_jp": partial(_ideographs, "euc_jp", b"\xb0\xa1", b"\xcf\xd3"),
    "cp949": partial(_ideographs, "cp949", b"", b""),
    "mac_roman": partial(_latin, _WESTERN),
    "cp850": partial(_latin, _WESTERN),
}
