"""What the user's functions share besides arguments: globals and random streams."""

import hashlib
import io
import pickle
import random
import sys
from collections.abc import Mapping
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from report.runner import own_code

_STREAM = random.Random | np.random.RandomState | np.random.Generator


class State:
    """A snapshot. A value that cannot be looked into has the digest None."""

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self.modules = set(own_code.sources)
        self.streams: dict[str, Any] = {"random": random, "numpy": np.random}
        self.digests = {name: self._digest(name, v) for name, v in arguments.items()}
        for module in list(sys.modules.values()):
            if _is_own(module):
                for name, value in vars(module).items():
                    if not name.startswith("__"):
                        place = f"{module.__name__}.{name}"
                        self.digests[place] = self._digest(place, value)
        self.positions = {
            n: pickle.dumps(_position(s)) for n, s in self.streams.items()
        }

    def differs(self, later: "State", used: set[str]) -> bool:
        """Whether a call that used these names may have changed anything."""
        opaque = {n.rpartition(".")[2] for n, d in later.digests.items() if d is None}
        if self.digests != later.digests or opaque & used:
            return True
        return any(later.streams.get(n) is not s for n, s in self.streams.items())

    def drawn_until(
        self, later: "State", may_seed: bool
    ) -> dict[str, tuple[bytes, bytes]]:
        """From where to where each stream went. A seed can bring one back unseen."""
        return {
            name: (start, later.positions[name])
            for name, start in self.positions.items()
            if name in later.positions and (may_seed or start != later.positions[name])
        }

    def wind(self, name: str, pickled: bytes) -> None:
        stream, position = self.streams[name], pickle.loads(pickled)
        if isinstance(stream, np.random.Generator):
            stream.bit_generator.state = position
        elif hasattr(stream, "set_state"):
            stream.set_state(position)
        else:
            stream.setstate(position)

    def _digest(self, name: str, value: Any) -> bytes | None:
        looker = _Looker(file := io.BytesIO())
        try:
            looker.dump(value)
        except Exception:  # such as an open file or a generator
            return None
        self.streams |= {f"{name} {n}": s for n, s in enumerate(looker.streams)}
        return hashlib.sha256(file.getbuffer()).digest()


def _is_own(module: object) -> bool:
    # Not by getattr, at which some libraries start to import.
    is_module = type(module) is ModuleType
    return is_module and vars(module).get("__file__") in own_code.sources


def _position(stream: Any) -> Any:
    if isinstance(stream, np.random.Generator):
        return stream.bit_generator.state
    if hasattr(stream, "get_state"):
        return stream.get_state(legacy=False)
    return stream.getstate()


class _Looker(pickle.Pickler):
    """Looks also into the user's functions and classes, and sets streams aside."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.streams: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        contents: list[Any] = []
        if isinstance(value, _STREAM):
            self.streams.append(value)
            if isinstance(value, np.random.Generator):  # `spawn` counts its children
                contents = [repr(value.bit_generator.seed_seq)]
        elif hasattr(type(value), "cache_info"):
            contents = [tuple(value.cache_info())]
        elif isinstance(value, FunctionType):
            if value.__code__.co_filename not in own_code.sources:
                return NotImplemented
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            contents = [value.__defaults__, value.__kwdefaults__, vars(value), cells]
        elif isinstance(value, type) and _is_own(sys.modules.get(value.__module__)):
            contents = [v for k, v in vars(value).items() if not k.startswith("__")]
        elif not isinstance(value, ModuleType | property | classmethod | staticmethod):
            return NotImplemented
        return list, (), None, iter(contents)
