"""The tables of secret forms and harmless lines, with made-up values in their slots."""

import base64
import json
import random
import re
import string
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

TABLES = Path(__file__).parent.parent / "tests/core/redaction"
_WORDS = (
    *("maple", "tiger", "ocean", "lantern", "velvet", "copper"),
    *("meadow", "falcon", "ember", "quartz", "walnut", "harbor"),
)
_ALPHANUMERIC = string.ascii_letters + string.digits


class Form(NamedTuple):
    template: str
    text: str
    secrets: list[str]

    def leaks(self, redacted: str) -> bool:
        """Return whether any five characters in a row are left of a secret."""
        rest = re.sub("‹\\w+›", "", self.template)
        pieces = (secret[at : at + 5] for secret in self.secrets for at in range(len(secret) - 4))
        return any(piece in redacted and piece not in rest for piece in pieces)


def lines(table: str) -> list[str]:
    found = (TABLES / f"{table}.txt").read_text(encoding="utf-8").splitlines()
    kept = (line for line in found if line and not line.startswith("##"))
    return [line.replace("⏎", "\n").replace("⇥", "\t") for line in kept]


def forms(seed: int) -> list[Form]:
    chance = random.Random(seed)

    def filled(template: str) -> Form:
        parts = re.split("‹(\\w+)›", template)
        parts[1::2] = [_SLOTS[slot](chance) for slot in parts[1::2]]
        return Form(template, "".join(parts), parts[1::2])

    return [filled(template) for template in lines("secrets")]


def wrapped(text: str, depth: int) -> str:
    """Return the text as a tool's input holds it: in JSON, `depth` times over."""
    for _ in range(depth):
        text = json.dumps({"before": "a", "inner": text, "after": ["b"]}, ensure_ascii=False)
    return text


def _drawn(chance: random.Random, alphabet: str, shortest: int, longest: int) -> str:
    return "".join(chance.choices(alphabet, k=chance.randint(shortest, longest)))


def _password(chance: random.Random) -> str:
    """As a person or a password manager would choose it."""
    one, other = chance.sample(_WORDS, 2)
    return chance.choice(
        [
            f"{one}{chance.randint(100, 9999)}",
            f"{one.title()}{chance.randint(1, 99)}{other.title()}",
            f"{one.title()}{chance.randint(1990, 2030)}!",
            _drawn(chance, _ALPHANUMERIC, 9, 18) + str(chance.randint(0, 9)),
        ]
    )


def _punctuated(chance: random.Random) -> str:
    parts = [_drawn(chance, _ALPHANUMERIC, 3, 7) for _ in range(3)]
    return "{}{}{}{}{}".format(
        *(
            piece
            for part in parts
            for piece in (part, chance.choice("!#$%&()*+,-./:;<=>?@[]^_{|}~"))
        )
    )


_SLOTS: dict[str, Callable[[random.Random], str]] = {
    "pw": _password,
    "punct": _punctuated,
    "word": lambda chance: "".join(chance.sample(_WORDS, chance.randint(1, 2))),
    "phrase": lambda chance: " ".join(chance.sample(_WORDS, 4)),
    "digits": lambda chance: _drawn(chance, string.digits, 6, 10),
    "key": lambda chance: _drawn(chance, _ALPHANUMERIC, 32, 48),
    "hex": lambda chance: chance.randbytes(chance.choice([16, 20, 32])).hex(),
    "uuid": lambda chance: str(uuid.UUID(bytes=chance.randbytes(16))),
    "b64": lambda chance: base64.b64encode(chance.randbytes(chance.choice([30, 48]))).decode(),
    "base32": lambda chance: base64.b32encode(chance.randbytes(20)).decode(),
}
