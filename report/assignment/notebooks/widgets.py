"""Replace each displayed widget with the text and the pictures that it holds."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from report.assignment.notebooks.front import get_table
from report.assignment.notebooks.model import Output

_VIEW = "application/vnd.jupyter.widget-view+json"
_STATE = "application/vnd.jupyter.widget-state+json"
_REFERENCE = "IPY_MODEL_"
State = dict[str, Any]


@dataclass
class Widgets:
    """The states of a notebook's widgets, by their identifiers."""

    states: dict[str, State]
    shown: set[str] = field(default_factory=set)

    @classmethod
    def from_metadata(cls, metadata: dict[str, Any]) -> "Widgets":
        """Read the widgets that a notebook has saved, in Jupyter's or Colab's form."""
        stored = get_table(get_table(metadata, "widgets"), _STATE)
        models = get_table(stored, "state") or stored
        return cls({key: _read_state(get_table(models, key)) for key in models})

    def expand(self, outputs: list[Any]) -> list[Any]:
        """Return a cell's outputs, with each known widget replaced by its contents."""
        return [each for output in outputs for each in self._expand_output(output, ())]

    def expand_all(self, cells: list[list[Any]], makers: dict[str, int]) -> list[Any]:
        """Expand the outputs of all cells, and add those that no cell has displayed.

        `makers` has the index of the cell that made each widget.
        """
        expanded = list(map(self.expand, cells))
        for key, number in makers.items():
            if key not in self.shown and self.states[key].get("outputs"):
                expanded[number] += self.list_contents(key)
        return expanded

    def list_contents(self, key: str, parents: tuple[str, ...] = ()) -> list[Output]:
        """List the outputs that stand for a widget and for those inside it."""
        if key in parents or key not in self.states:
            return []
        self.shown.add(key)
        state, parents = self.states[key], (*parents, key)
        contents = list(_describe_control(state))
        for output in _get_list(state, "outputs"):
            contents += self._expand_output(output, parents)
        children = [
            str(child).removeprefix(_REFERENCE)
            for child in _get_list(state, "children")
        ]
        is_a_row = state.get("_model_name") == "HBoxModel"
        if is_a_row and any(map(self._is_a_progress_bar, children)):  # as tqdm's is
            return contents
        titles = dict(enumerate(_get_list(state, "titles")))
        for number, child in enumerate(children):
            if titles.get(number):
                contents.append(_display({"text/plain": f"{titles[number]}:"}))
            contents += self.list_contents(child, parents)
        return contents

    def _expand_output(self, output: Any, parents: tuple[str, ...]) -> list[Any]:
        """Return the contents of a displayed widget, or else the output itself."""
        key = get_table(get_table(output, "data"), _VIEW).get("model_id")
        return self.list_contents(str(key), parents) or [output]

    def _is_a_progress_bar(self, key: str) -> bool:
        """Return whether a widget is a progress bar, which a report leaves out."""
        return "Progress" in str(self.states.get(key, {}).get("_model_name"))


def _read_state(model: dict[str, Any]) -> State:
    """Return a saved widget's state, with its kind and its binary values."""
    state = {"_model_name": model.get("model_name")} | get_table(model, "state")
    return state | {"buffers": model.get("buffers")}


def _describe_control(state: State) -> Iterator[Output]:
    """Yield an output for the value of a label, a picture, a slider or a list."""
    kind, value = str(state.get("_model_name")), _read_value(state)
    if kind == "ImageModel":
        for buffer in _get_list(state, "buffers"):
            if isinstance(buffer, dict):  # its true format is read from its content
                yield _display({"image/png": buffer.get("data")})
    elif kind.startswith("HTML") and value:
        yield _display({"text/html": value})
    elif value and not ("Progress" in kind or "Password" in kind):
        name = str(state.get("description") or "").rstrip(": ")
        yield _display({"text/plain": f"{name}: {value}" if name else value})


def _read_value(state: State) -> str:
    """Return a control's value as text: its number, its date or its chosen options."""
    value, index = state.get("value"), state.get("index")
    if labels := dict(enumerate(_get_list(state, "_options_labels"))):
        chosen = index if isinstance(index, list) else [index]
        return ", ".join(str(labels.get(k, "")) for k in chosen if isinstance(k, int))
    if isinstance(value, dict) and isinstance(value.get("month"), int):
        month = value["month"] + 1  # JavaScript counts them from 0
        return f"{value.get('year')}-{month:02}-{value.get('date')!s:0>2}"
    return "" if value is None else str(value)


def _display(forms: dict[str, Any]) -> Output:
    """Return the output for a displayed object."""
    return {"output_type": "display_data", "data": forms, "metadata": {}}


def _get_list(state: State, key: str) -> list[Any]:
    """Return the list at a key, or an empty one if the file has another thing."""
    return state[key] if isinstance(state.get(key), list) else []
