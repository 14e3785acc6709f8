"""What the user chose, and the program's arguments for it."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any


@dataclass(frozen=True)
class Settings:
    """Each field is a flag of the program; an empty one is left out."""

    design: str = ""
    tech: str = "generic"
    effort: str = "fast"
    outline: str = ""
    whitespace: str = ""
    grid: bool = False
    soft: bool = False
    exact_contacts: bool = False
    scale_pads: bool = False
    layer: str = ""
    bbox: bool = False
    depth: str = ""
    top: str = ""

    @classmethod
    def of(cls, stored: Any) -> Settings:
        """Take what is usable of settings that another version may have stored."""
        given = stored if isinstance(stored, dict) else {}
        usable = (f.name for f in fields(cls) if isinstance(given.get(f.name), type(f.default)))
        return cls(**{name: given[name] for name in usable})

    def plan(self) -> list[str]:
        return ["plan", _file(self.design), *self._flags("tech", "effort", *CHANGES)]

    def inspect(self, layout: str) -> list[str]:
        against = [f"--against={self.design}", *self._flags(*CHANGES)] if self.design else []
        finding = self._flags("tech", "layer", "bbox", "depth", "top")
        return ["inspect", _file(layout), *finding, *against]

    def _flags(self, *names: str) -> list[str]:
        values = {f"--{name.replace('_', '-')}": getattr(self, name) for name in names}
        return [flag if v is True else f"{flag}={v}" for flag, v in values.items() if v]


CHANGES = ("outline", "whitespace", "grid", "soft", "exact_contacts", "scale_pads")


def _file(name: str) -> str:
    return f"./{name}" if name.startswith("-") else name
