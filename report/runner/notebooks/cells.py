"""Run a notebook's cells in a Jupyter kernel."""

import ast
import asyncio
import base64
import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NoReturn

import nbformat
from nbclient.exceptions import DeadKernelError

from analysis import InputError
from report.assignment.notebooks.charts import find_chart
from report.assignment.notebooks.ipynb import normalise_output
from report.assignment.notebooks.model import Cell, Notebook, Output
from report.cleanup import scratch_folder
from report.files import write_text
from report.keys import Answer
from report.runner.flooding import TOO_LARGE, OutputMeter
from report.runner.notebooks import errors
from report.runner.notebooks.charts import SCALE
from report.runner.notebooks.kernels import Kernel, choose_kernel
from report.runner.notebooks.reporting import Reporter
from report.runner.notebooks.session import Client, open_kernel_session
from report.runner.process import TIMED_OUT, Leniency
from report.runner.r.variables import LIMITS, read_r_results

# Import our package under a private name: the kernel may have another `report`.
_CALL = """import importlib, sys, types
from IPython import get_ipython
name = "_mortality_report"
sys.modules.setdefault(name, types.ModuleType(name)).__path__ = [{home!r}]
importlib.import_module(name + ".runner.notebooks.{module}").{call}"""
_CALL_IN_R = """base::local({{
  for (script in c({files})) sys.source(script, environment(), keep.source = FALSE)
  invisible({call})
}}, base::new.env(parent = base::baseenv()))"""
_INLINE = (
    '__import__("importlib").import_module("_mortality_report.runner.notebooks.inline")'
    ".describe_value(({code}))"
)


def run_in_kernel(
    notebook: Notebook,
    send: Callable[..., None],
    timeout: float | None,
    leniency: Leniency | None,
) -> tuple[list[Answer], Answer]:
    """Run every step in a new kernel; return their outputs and the final variables."""
    kernel, meter = choose_kernel(notebook), OutputMeter(limits_pace=not timeout)
    with (
        scratch_folder() as scratch,
        Reporter(notebook, scratch, send) as reporter,
        # The default event loop of Windows cannot wait for the kernel's sockets.
        asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner,
    ):
        run = _NotebookRun(notebook, kernel, scratch, reporter, meter, leniency)
        return runner.run(run.run_all_steps())


@dataclass
class _NotebookRun:
    """One run of a notebook's cells in a kernel."""

    notebook: Notebook
    kernel: Kernel
    scratch: Path
    reporter: Reporter
    meter: OutputMeter
    leniency: Leniency | None
    ran: dict[int, Cell] = field(default_factory=dict)  # by the kernel's count

    async def run_all_steps(self) -> tuple[list[Answer], Answer]:
        """Run every step, and return the steps' outputs and the final variables."""
        steps, folder = self.notebook.list_steps(), self.notebook.path.parent
        cells = [nbformat.v4.new_code_cell(step.source) for step in steps]
        whole = nbformat.NotebookNode(cells=cells, metadata={})
        given: list[Answer] = []
        makers: dict[str, int] = {}  # the step that made each widget
        async with open_kernel_session(
            self.kernel, whole, folder, self.scratch
        ) as client:
            client.meter = self.meter
            await self._prepare_kernel(client)
            if self.leniency:
                given = await self._run_leniently(client, self.leniency)
                self.reporter.announce_end()
                return given, await self._fetch_variables(client)
            for number, step in enumerate(steps):
                given.append(await self._run_step(client, step, number))
                makers = dict.fromkeys(client.widget_state, number) | makers
            self.reporter.announce_end()
            found = await self._fetch_variables(client)
            # Only now, as a later cell may have updated an earlier one's display.
            outputs = [cell.outputs for cell in cells]
            outputs = client.read_widgets().expand_all(outputs, makers)
            for step, own, gave in zip(steps, outputs, given, strict=True):
                gave["outputs"] = [normalise_output(each, step.name) for each in own]
                for output in gave["outputs"]:
                    if output["output_type"] == "error" and not step.options.may_fail:
                        self._raise_cell_error(output, step)  # a widget had caught it
                    await self._add_picture_of_chart(client, output)
        return given, found

    async def _prepare_kernel(self, client: Client) -> None:
        """Start to record the kernel's file uses, and let a script know its name."""
        uses, flood = str(self.scratch / "uses"), str(self.scratch / "flood")
        if self.kernel.is_r:
            await self._call_in_r(client, f"start_watching({json.dumps(uses)})")
        script = str(self.notebook.path.absolute()) if self.notebook.is_a_script else ""
        call = f"start_watching(get_ipython(), {uses!r}, {flood!r}, {script!r})"
        await self._call_in_kernel(client, "watching", call)

    async def _run_leniently(self, client: Client, leniency: Leniency) -> list[Answer]:
        """Run every cell even if one fails, and interrupt those that take too long.

        Return only the text that each cell has printed.
        """
        await self._call_in_kernel(client, "watching", "tame_cells(get_ipython())")
        client.is_lenient, timeouts = True, 0
        for number, step in enumerate(self.notebook.list_steps()):
            self.reporter.announce_step(number)
            running = asyncio.create_task(self._execute_cell(client, step, number))
            await asyncio.wait([running], timeout=leniency.choose_time_limit(timeouts))
            if is_late := not running.done():
                timeouts += 1
                self.reporter.report_problem(step.name, TIMED_OUT)
                await client.interrupt_kernel()
            # If the cell ignores the interrupt, the command ends the run.
            failure = await running
            if is_late or not failure or step.options.may_fail:
                continue
            if failure["ename"] != "SystemExit":
                self.reporter.report_problem(step.name, errors.summarise_error(failure))
            elif self.notebook.is_a_script:
                break
        return [{"outputs": list(cell.outputs)} for cell in client.nb.cells]

    async def _run_step(self, client: Client, step: Cell, number: int) -> Answer:
        """Run one code cell, or the inline code of one text."""
        self.reporter.announce_step(number)
        if step.expressions:
            with self._explaining_death(client, step):
                return {"values": await self._evaluate_inline_code(client, step)}
        cell = client.nb.cells[number]
        failure = await self._execute_cell(client, step, number)
        if failure and self._is_end_of_script(failure, number):
            cell.outputs = [o for o in cell.outputs if o.output_type != "error"]
        elif failure and not step.options.may_fail:
            self._raise_cell_error(normalise_output(failure, step.name), step)
        return {"count": next(n for n, ran in self.ran.items() if ran is step)}

    @contextmanager
    def _explaining_death(self, client: Client, step: Cell) -> Iterator[None]:
        """Turn the kernel's death during a step into an InputError."""
        try:
            yield
        except DeadKernelError:
            if client.flood or (self.scratch / "flood").exists():
                raise InputError(f"{step.name}: {client.flood or TOO_LARGE}") from None
            raise InputError(
                f"{step.name}: the kernel died. Look for a call that ends it, such as "
                "exit(), for a library that crashes, or for arrays that use up the "
                "memory."
            ) from None

    async def _execute_cell(
        self, client: Client, step: Cell, number: int
    ) -> Output | None:
        """Execute a code cell, and return its error if it has one."""
        cell, reply = client.nb.cells[number], {}
        client.on_cell_executed = lambda execute_reply, **_: reply.update(
            execute_reply["content"]
        )
        with self._explaining_death(client, step):
            await client.async_execute_cell(cell, number)
            self.ran[reply.get("execution_count") or len(self.ran) + 1] = step
            sources = (each.get("source") for each in reply.get("payload", ()))
            if client.flood or "ask_exit" in sources:
                raise DeadKernelError
        # Some magics show an error and go on; others fail and show none.
        failures: list[Output] = [o for o in cell.outputs if o.output_type == "error"]
        if reply.get("status") != "ok":
            blank = {"output_type": "error", "ename": "The cell failed"}
            failures.append(blank | reply)
        return failures[0] if failures else None

    def _raise_cell_error(self, error: Output, step: Cell) -> NoReturn:
        """Raise InputError for a cell's error, with its line and advice."""
        raise InputError(
            errors.format_cell_error(error, step, self.ran, self.notebook, self.kernel)
        )

    def _is_end_of_script(self, failure: Output, number: int) -> bool:
        """Return whether an error is only the `sys.exit(0)` of a script's last cell."""
        is_last = number == len(self.notebook.list_steps()) - 1
        is_exit = failure["ename"] == "SystemExit"
        is_success = failure.get("evalue") in ("", "0", "None")
        return self.notebook.is_a_script and is_last and is_exit and is_success

    async def _evaluate_inline_code(self, client: Client, step: Cell) -> list[Any]:
        """Evaluate each inline expression of a text, as a string or as Markdown."""
        values = []
        for start, _, code in step.expressions:
            asked = {"value": _INLINE.format(code=code)}
            reply = await self._execute_silently(client, "", user_expressions=asked)
            value = reply.get("user_expressions", {}).get("value", reply)
            if value.get("status") != "ok" or "data" not in value:
                place = step.describe_line(step.source.count("\n", 0, start) + 1)
                raise InputError(
                    f"{place}: `{code}` fails with {value.get('ename')}: "
                    f"{value.get('evalue')}. Correct this code, or define its "
                    "variables in an earlier cell."
                )
            values.append(json.loads(ast.literal_eval(value["data"]["text/plain"])))
        return values

    async def _fetch_variables(self, client: Client) -> Answer:
        """Fetch the notebook's results from the kernel, after the last cell."""
        file, takes_all = self.scratch / "variables", bool(self.leniency)
        try:
            if self.kernel.is_r:
                most = ", ".join(f"{name} = {n}" for name, n in LIMITS.items())
                arguments = json.dumps(str(file)), f"c({most})", str(takes_all).upper()
                call = f"write_results({', '.join(arguments)})"
                await self._call_in_r(client, call)
            call = f"write_results(get_ipython(), {str(file)!r}, {takes_all})"
            await self._call_in_kernel(client, "variables", call)
        except DeadKernelError:
            raise InputError(
                f"{self.notebook.path}: the kernel died after the last cell. Look for "
                "a thread or a call that ends it."
            ) from None
        if file.exists():
            is_r = self.kernel.is_r
            return read_r_results(file) if is_r else json.loads(file.read_bytes())
        reason = (
            "variables are read only from a kernel of R, or of Python 3.10 or later"
        )
        return {"answers": {}, "unstored": {"": reason}, "is_chosen": False}

    async def _add_picture_of_chart(self, client: Client, output: Output) -> None:
        """Add a picture to an interactive chart, if the kernel can export one."""
        chart = find_chart(output.get("data", {}))
        if not (chart and chart.description and self.kernel.is_python):
            return
        source, target = self.scratch / "chart.json", self.scratch / "chart.png"
        write_text(source, json.dumps(chart.description))
        call = f"export_chart({chart.library!r}, {str(source)!r}, {str(target)!r})"
        reply = await self._call_in_kernel(client, "charts", call)
        if reply.get("status") != "ok":
            advice = errors.advise_on_chart(chart.library, reply, self.kernel)
            output["metadata"] = {**output["metadata"], "advice": advice}
            return
        picture = target.read_bytes()
        width = int.from_bytes(picture[16:20]) // SCALE  # from the PNG's header
        output["data"]["image/png"] = base64.b64encode(picture).decode()
        output["metadata"] = {"image/png": {"width": width}}

    async def _call_in_r(self, client: Client, call: str) -> None:
        """Call one of our functions in an R kernel, hidden from the cells."""
        home = Path(__file__).parents[1] / "r"
        paths = (str(home / name) for name in ("json.R", "variables.R", "watching.R"))
        files = ", ".join(map(json.dumps, paths))
        await self._execute_silently(client, _CALL_IN_R.format(files=files, call=call))

    async def _call_in_kernel(self, client: Client, module: str, call: str) -> Answer:
        """Call one of our functions in a Python kernel, hidden from the cells."""
        if not self.kernel.is_python:
            return {}
        home = str(Path(__file__).parents[2])
        code = _CALL.format(home=home, module=module, call=call)
        return await self._execute_silently(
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
