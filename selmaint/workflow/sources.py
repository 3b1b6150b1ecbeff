"""A model and its data, read but not yet bound."""

import hashlib
from dataclasses import dataclass
from typing import Any

from selmaint.data.contents import Contents
from selmaint.language.items import Definition


@dataclass(frozen=True)
class Sources:
    """`names` are the arguments as the user gave them."""

    definition: Definition
    abstract: Any
    contents: Contents
    names: tuple[str, ...]

    @property
    def digests(self) -> dict[str, str]:
        models = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in self.definition.files.items()}
        return models | self.contents.digests
