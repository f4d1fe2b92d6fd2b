"""Run a notebook from the top, as a marker would."""

import ast
import asyncio
import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import DeadKernelError

from analysis import InputError
from report.assignment.model import Assignment
from report.assignment.notebooks.files import list_named_files
from report.assignment.notebooks.ipynb import normalise_output
from report.assignment.notebooks.model import Cell, Notebook, Output
from report.cleanup import scratch_folder
from report.keys import Answer
from report.messages import progress, warn
from report.runner.flooding import TOO_LARGE, OutputMeter
from report.runner.notebooks import errors
from report.runner.notebooks.kernels import Kernel, choose_kernel
from report.runner.notebooks.session import Client, open_kernel_session
from report.runner.process import make_results
from report.tracing import Use

# Import our package under a private name: the kernel may have another `report`.
_CALL = """import importlib, sys, types
from IPython import get_ipython
name = "_mortality_report"
sys.modules.setdefault(name, types.ModuleType(name)).__path__ = [{home!r}]
importlib.import_module(name + ".runner.notebooks.{module}").{call}"""


def run_notebook(assignment: Assignment, send: Callable[..., None]) -> Answer:
    """Run a notebook in a new kernel, and return the fields of a `Solution`."""
    notebook = assignment.notebook
    assert notebook
    with scratch_folder() as scratch:
        meter = OutputMeter(limits_pace=not assignment.timeout)
        run = _NotebookRun(notebook, choose_kernel(notebook), scratch, send, meter)
        # The default event loop of Windows cannot wait for the kernel's sockets.
        with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
            steps, found = runner.run(run.run_all_steps())
    if found["is_chosen"]:
        for name, reason in found["unstored"].items():
            warn(
                f"{notebook.path}: answers[{name!r}] is not among the results: "
                f"{reason}. Give numbers, text, lists, dictionaries, arrays or pandas "
                "tables."
            )
    return {
        "results": make_results(assignment, {}, found["answers"]),
        "steps": steps,
        "unstored": found["unstored"],
    }


@dataclass
class _NotebookRun:
    """One run of a notebook's cells in a kernel."""

    notebook: Notebook
    kernel: Kernel
    scratch: Path
    send: Callable[..., None]
    meter: OutputMeter
    ran: dict[int, Cell] = field(default_factory=dict)  # by the kernel's count
    used: list[Use] = field(default_factory=list)

    async def run_all_steps(self) -> tuple[list[Answer], Answer]:
        """Run every step, and return the steps' outputs and the final variables."""
        steps, folder = self.notebook.list_steps(), self.notebook.path.parent
        cells = [nbformat.v4.new_code_cell(step.source) for step in steps]
        whole = nbformat.NotebookNode(cells=cells, metadata={})
        given: list[Answer] = []
        named = {
            Use("named", p): Use("named", p).read_state()
            for p in list_named_files(self.notebook)
        }
        try:
            async with open_kernel_session(
                self.kernel, whole, folder, self.scratch
            ) as client:
                client.meter = self.meter
                files = str(self.scratch / "uses"), str(self.scratch / "flood")
                await self._call_in_kernel(
                    client, "watching", f"start_watching(get_ipython(), *{files!r})"
                )
                for number, step in enumerate(steps):
                    given.append(await self._run_step(client, step, number))
                self.send("at", f"{self.notebook.path}, after the last cell")
                found = await self._fetch_variables(client)
        finally:
            seen = {use.path for use in self.used if use.kind != "sought"}
            for use, state in named.items():
                if use.path not in seen:
                    self.send("used", use, state)
        # A later cell may have updated an earlier one's display.
        for step, cell, gave in zip(steps, cells, given, strict=True):
            gave["outputs"] = [
                normalise_output(output, step.name) for output in cell.outputs
            ]
        return given, found

    async def _run_step(self, client: Client, step: Cell, number: int) -> Answer:
        """Run one code cell or one text's inline code, and report the files used."""
        place, count = step.name.rpartition(", ")[2], len(client.nb.cells)
        progress(f"{self.notebook.path.name}: {place} ({number + 1} of {count} to run)")
        self.send("at", step.name)
        started = time.time()
        try:
            if step.expressions:
                return {"values": await self._evaluate_inline_code(client, step)}
            return {"count": await self._run_cell(client, step, number)}
        except DeadKernelError:
            if client.flood or (self.scratch / "flood").exists():
                raise InputError(f"{step.name}: {client.flood or TOO_LARGE}") from None
            raise InputError(
                f"{step.name}: the kernel died. Look for a call that ends it, such as "
                "exit(), for a library that crashes, or for arrays that use up the "
                "memory."
            ) from None
        finally:
            self._report_used_files(started)

    async def _run_cell(self, client: Client, step: Cell, number: int) -> int:
        """Run a code cell and return its execution count, or raise InputError."""
        cell, reply = client.nb.cells[number], {}
        client.on_cell_executed = lambda execute_reply, **_: reply.update(
            execute_reply["content"]
        )
        await client.async_execute_cell(cell, number)
        count = reply.get("execution_count") or len(self.ran) + 1
        self.ran[count] = step
        sources = (each.get("source") for each in reply.get("payload", ()))
        if client.flood or "ask_exit" in sources:
            raise DeadKernelError
        # Some magics show an error and go on; others fail and show none.
        failures: list[Output] = [o for o in cell.outputs if o.output_type == "error"]
        if reply.get("status") != "ok":
            blank = {"output_type": "error", "ename": "The cell failed"}
            failures.append(blank | reply)
        if failures and not step.options.may_fail:
            error = normalise_output(failures[0], step.name)
            raise InputError(
                errors.format_cell_error(
                    error, step, self.ran, self.notebook, self.kernel
                )
            )
        return count

    async def _evaluate_inline_code(self, client: Client, step: Cell) -> list[str]:
        """Evaluate each inline expression of a text, and return them as strings."""
        values = []
        for start, _, code in step.expressions:
            asked = {"value": f"__import__('builtins').str(({code}))"}
            reply = await self._execute_silently(client, "", user_expressions=asked)
            value = reply.get("user_expressions", {}).get("value", reply)
            if value.get("status") != "ok" or "data" not in value:
                place = step.describe_line(step.source.count("\n", 0, start) + 1)
                raise InputError(
                    f"{place}: `{code}` fails with {value.get('ename')}: "
                    f"{value.get('evalue')}. Correct it, or define it in a cell above."
                )
            values.append(ast.literal_eval(value["data"]["text/plain"]))
        return values

    async def _fetch_variables(self, client: Client) -> Answer:
        """Fetch the notebook's results from the kernel, after the last cell."""
        file = self.scratch / "variables"
        try:
            await self._call_in_kernel(
                client, "variables", f"write_results(get_ipython(), {str(file)!r})"
            )
        except DeadKernelError:
            raise InputError(
                f"{self.notebook.path}: the kernel died after the last cell. Look for "
                "a thread or a call that ends it."
            ) from None
        if file.exists():
            return json.loads(file.read_bytes())
        reason = "variables are read only from a kernel of Python 3.10 or later"
        return {"answers": {}, "unstored": {"": reason}, "is_chosen": False}

    async def _call_in_kernel(self, client: Client, module: str, call: str) -> None:
        """Call one of our functions in a Python kernel, hidden from the cells."""
        if self.kernel.is_python:
            home = str(Path(__file__).parents[2])
            code = _CALL.format(home=home, module=module, call=call)
            await self._execute_silently(
                client, f"__import__('builtins').exec({code!r}, {{}})"
            )

    async def _execute_silently(
        self, client: Client, code: str, **options: Any
    ) -> Answer:
        """Execute code in the kernel without output, and return the reply."""
        assert client.kc
        asked = client.kc.execute(code, silent=True, stop_on_error=False, **options)
        reply = await client.async_wait_for_reply(asked)
        return reply["content"] if reply else {}

    def _report_used_files(self, since: float) -> None:
        """Send the command the file uses that the kernel has newly recorded."""
        record = self.scratch / "uses"
        lines = record.read_text("utf-8").split("\n")[:-1] if record.exists() else []
        for line in lines[len(self.used) :]:
            kind, path = json.loads(line)
            self.used.append(use := Use(kind, Path(path)))
            if use.path.is_relative_to(self.scratch):
                continue
            # A file that was saved while the cell ran may have been read before that.
            is_newer = (
                use.path.is_file() and since < use.path.stat().st_mtime <= time.time()
            )
            self.send("used", use, "unknown" if is_newer else use.read_state())
