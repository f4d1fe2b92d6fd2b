"""Start a new kernel for a run, and stop it afterwards."""

import logging
import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec, KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.output_widget import OutputWidget
from nbformat import NotebookNode

from analysis import InputError
from report.assignment.notebooks.ipynb import MOST_BYTES
from report.assignment.notebooks.widgets import Widgets
from report.runner.children import kill_children, list_descendants
from report.runner.flooding import TOO_LARGE, Flood, OutputMeter
from report.runner.notebooks.kernels import OURS, Kernel

_LONGEST_SOCKET = 80  # characters in a socket's path; systems allow about 100
_LINES_TO_A_DISPLAY = 5  # as displays arrive far more slowly than lines
_QUIET = logging.getLogger("report-kernel")
_QUIET.propagate, _QUIET.disabled = False, True


class Client(NotebookClient):
    """A notebook client that kills the kernel if its output seems endless."""

    meter: OutputMeter
    flood = ""  # why the kernel was killed, if it was for its output
    received = 0
    is_lenient = False  # so it keeps only printed text and errors

    def output(self, outs: Any, msg: Any, *arguments: Any) -> Any:
        """Handle one output message, and kill the kernel if there is a flood."""
        is_display = msg["msg_type"] not in ("stream", "error")
        if self.flood or (is_display and self.is_lenient):
            return None
        try:
            self._measure_output(msg)
        except Flood as flood:
            # An exception from here is not seen until the cell ends, if it ever does.
            self.flood = str(flood)
            kill_children(os.getpid())
        return super().output(outs, msg, *arguments)

    async def interrupt_kernel(self) -> None:
        """Interrupt the cell that is running, as Jupyter's stop button does."""
        assert isinstance(self.km, AsyncKernelManager)
        await self.km.interrupt_kernel()

    def read_widgets(self) -> Widgets:
        """Return the present states of the kernel's widgets."""
        return Widgets(
            {
                key: state
                | {"buffers": list(self.widget_buffers.get(key, {}).values())}
                for key, state in self.widget_state.items()
            }
        )

    def _measure_output(self, message: Any) -> None:
        """Count one output message, and raise `Flood` if there is too much."""
        if message["msg_type"] == "stream":
            self.meter.add_text(message["content"]["text"])
        else:
            self.meter.add_lines(_LINES_TO_A_DISPLAY)
        self.received += len(str(message["content"]))
        if self.received > 4 * MOST_BYTES:  # much of it may be cleared later
            raise Flood(TOO_LARGE)


class _SilentOutputWidget(OutputWidget):
    """Collects what is printed inside a widget, and sends nothing to the kernel.

    A message sent while the client waits for a cell's reply can make it wait forever.
    """

    def send(self, *arguments: Any, **options: Any) -> None:
        """Do not tell the kernel of the widget's new state."""


class _SingleSpecManager(KernelSpecManager):
    """A kernel spec manager that always gives the same specification."""

    spec: KernelSpec

    def get_kernel_spec(self, kernel_name: str) -> KernelSpec:
        """Return the one specification, whichever name is asked for."""
        return self.spec


@asynccontextmanager
async def open_kernel_session(
    kernel: Kernel, cells: NotebookNode, folder: Path, scratch: Path
) -> AsyncIterator[Client]:
    """Start a kernel, yield its client, and then stop it and its child processes."""
    manager, log = _make_kernel_manager(kernel, scratch), scratch / "kernel.log"
    client = Client(
        cells,
        km=manager,
        allow_errors=True,  # they are looked at cell by cell
        record_timing=False,
        store_widget_state=True,
        iopub_timeout=600,
        raise_on_iopub_timeout=True,
        log=_QUIET,
    )
    client.widget_registry["@jupyter-widgets/output"]["OutputModel"] = (
        _SilentOutputWidget
    )
    try:
        try:
            with log.open("wb") as file:
                await client.async_start_new_kernel(
                    cwd=folder,
                    env=_make_kernel_environment(kernel, scratch),
                    stdout=file,
                    stderr=file,
                )
            await client.async_start_new_kernel_client()
        except (OSError, RuntimeError) as error:
            said = log.read_text("utf-8", errors="replace").strip().rpartition("\n")[2]
            raise InputError(
                f"The kernel {kernel.name} did not start: {said or error}. Fix the "
                f"kernel, or choose another kernel, such as --kernel {OURS}."
            ) from error
        # The kernel may be the child of a launcher, as in every venv on Windows.
        kernel_processes = list_descendants(os.getpid())
        yield client
        # What the cells started would be an orphan once the kernel has ended.
        kill_children(os.getpid(), spare=kernel_processes)
        # A kernel that is asked to end closes the files that the cells left open.
        if not client.is_lenient:  # whose files nobody needs
            await manager.shutdown_kernel()
    finally:
        kill_children(os.getpid())
        if client.kc:
            client.kc.stop_channels()
        await manager.cleanup_resources()


def _make_kernel_manager(kernel: Kernel, scratch: Path) -> AsyncKernelManager:
    """Return a manager for the kernel, with its connection in the scratch folder."""
    specs = _SingleSpecManager()
    specs.spec = kernel.spec
    manager = AsyncKernelManager(
        kernel_spec_manager=specs,
        connection_file=str(scratch / "connection.json"),
        log=_QUIET,
    )
    # Unlike a port, a socket in the scratch folder is closed to other users.
    if os.name == "posix" and kernel.is_python and len(str(scratch)) < _LONGEST_SOCKET:
        manager.transport, manager.ip = "ipc", str(scratch / "socket")
    return manager


def _make_kernel_environment(kernel: Kernel, scratch: Path) -> dict[str, str]:
    """Return the environment variables that the kernel starts with."""
    settings = dict(os.environ)
    settings.pop("MPLBACKEND", None)  # the kernel has its own, which shows the plots
    settings["IPYTHONDIR"] = str(scratch / "ipython")  # a marker has no start-up files
    settings["PLOTLY_RENDERER"] = "plotly_mimetype"  # a chart that can be exported
    if kernel.python:  # so that !python and !pip are the kernel's
        folders = str(Path(kernel.python).parent), settings.get("PATH", os.defpath)
        settings["PATH"] = os.pathsep.join(folders)
    return settings
