"""Take snapshots of what the user's functions share: globals and random generators."""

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
    """A snapshot of a call's arguments, the user's globals and the random generators.

    A value that cannot be inspected has the digest None.
    """

    def __init__(self, arguments: Mapping[str, Any]) -> None:
        self.modules = set(own_code.sources)
        self.streams: dict[str, Any] = {"random": random, "numpy": np.random}
        self.digests = {
            name: self._digest_value(name, v) for name, v in arguments.items()
        }
        for module in list(sys.modules.values()):
            if _is_own_module(module):
                for name, value in vars(module).items():
                    if not name.startswith("__"):
                        place = f"{module.__name__}.{name}"
                        self.digests[place] = self._digest_value(place, value)
        self.positions = {
            n: pickle.dumps(_get_generator_state(s)) for n, s in self.streams.items()
        }

    def may_differ_from(self, later: "State", used: set[str]) -> bool:
        """Return whether a call that used these names may have changed the state."""
        opaque = {n.rpartition(".")[2] for n, d in later.digests.items() if d is None}
        if self.digests != later.digests or opaque & used:
            return True
        return any(later.streams.get(n) is not s for n, s in self.streams.items())

    def find_draws_until(
        self, later: "State", may_seed: bool
    ) -> dict[str, tuple[bytes, bytes]]:
        """Return the start and end state of each random generator that was used.

        Reseeding can hide a draw, so all generators count as used if `may_seed` is
        true.
        """
        return {
            name: (start, later.positions[name])
            for name, start in self.positions.items()
            if name in later.positions and (may_seed or start != later.positions[name])
        }

    def set_generator_state(self, name: str, pickled: bytes) -> None:
        """Set the named random generator to a pickled state."""
        stream, position = self.streams[name], pickle.loads(pickled)
        if isinstance(stream, np.random.Generator):
            stream.bit_generator.state = position
        elif hasattr(stream, "set_state"):
            stream.set_state(position)
        else:
            stream.setstate(position)

    def _digest_value(self, name: str, value: Any) -> bytes | None:
        """Return a value's hash, or None, and register the generators inside it."""
        looker = _InspectingPickler(file := io.BytesIO())
        try:
            looker.dump(value)
        except Exception:  # such as an open file or a generator
            return None
        self.streams |= {f"{name} {n}": s for n, s in enumerate(looker.streams)}
        return hashlib.sha256(file.getbuffer()).digest()


def _is_own_module(module: object) -> bool:
    """Return whether an object is one of the user's modules."""
    # Avoid getattr, which makes some libraries import more modules.
    is_module = type(module) is ModuleType
    return is_module and vars(module).get("__file__") in own_code.sources


def _get_generator_state(stream: Any) -> Any:
    """Return the internal state of a Python or NumPy random generator."""
    if isinstance(stream, np.random.Generator):
        return stream.bit_generator.state
    if hasattr(stream, "get_state"):
        return stream.get_state(legacy=False)
    return stream.getstate()


class _InspectingPickler(pickle.Pickler):
    """A pickler that looks inside the user's code, and collects random generators."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.streams: list[Any] = []

    def reducer_override(self, value: Any) -> Any:
        """Pickle functions, classes and generators as lists of their contents."""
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
        elif isinstance(value, type) and _is_own_module(
            sys.modules.get(value.__module__)
        ):
            contents = [v for k, v in vars(value).items() if not k.startswith("__")]
        elif not isinstance(value, ModuleType | property | classmethod | staticmethod):
            return NotImplemented
        return list, (), None, iter(contents)
