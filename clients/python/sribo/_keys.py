"""The key files that `sriboctl keygen` writes."""
from __future__ import annotations

import os
import re

_KEY = re.compile(r"[0-9a-zA-Z.\-:+=^!/*?&<>()\[\]{}@%$#]{40}")
_MAX_FILE_BYTES = 1 << 20


def read_key(path: str | os.PathLike[str], kind: str) -> bytes:
    """The file's one key of that kind, in Z85. No message quotes the file."""
    with open(path, "rb") as file:
        data = file.read(_MAX_FILE_BYTES)
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", errors="replace")
    keys = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.split()
        if not words or words[0] != kind:
            continue
        if len(words) < 2 or not _KEY.fullmatch(words[1]):
            raise ValueError(f"{path}:{number}: not a key: copy it unchanged from `sriboctl keygen`'s file")
        keys.append(words[1].encode())
    if len(keys) != 1:
        raise ValueError(f"{path}: holds {len(keys)} {kind} lines, not one: make it with `sriboctl keygen`")
    return keys[0]
