"""`preview`: the HTML in a browser, renewed on every save."""

import errno
import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import click

from analysis._errors import InputError
from report.cli import options
from report.cli.console import explain_error
from report.messages import say

_DEFAULT_PORT = 8765


@click.command()
@options.name
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"0 for any free one.  [default: {_DEFAULT_PORT}, if free]",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@options.code
@options.inputs
def preview(name: str, port: int | None, no_browser: bool, **flags: Any) -> None:
    """Show the HTML in a browser, and renew it whenever you save."""
    import watchfiles

    from report.documents.server import Page, serving
    from report.project.live import Live

    live, page = (
        Live(lambda: options.jobs([name], flags)[0], _places(name, flags)),
        Page(),
    )
    _renew(live, page)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        for choice in [_DEFAULT_PORT, 0] if port is None else [port]:
            try:
                address = stack.enter_context(serving(page, choice))
                break
            except OSError as error:
                if port is not None or error.errno != errno.EADDRINUSE:
                    problem = f"Port {choice} cannot be used: {error.strerror}."
                    raise InputError(
                        f"{problem} Take any free one with --port 0."
                    ) from error
        say(f"Previewing at {address} (stop with Ctrl+C)")
        if not no_browser:
            webbrowser.open(address)
        while True:
            # Folders come and go, so each is watched by itself, and the list renewed.
            folders = live.folders()
            for _ in watchfiles.watch(
                *folders,
                watch_filter=None,
                recursive=False,
                step=8,
                rust_timeout=500,
                yield_on_timeout=True,
                ignore_permission_denied=True,
            ):
                if live.is_stale():
                    _renew(live, page)
                if live.folders() != folders:
                    break


def _places(name: str, flags: dict[str, Any]) -> list[Path]:
    from report.bundled import NAMES
    from report.project.assignment import find
    from report.project.settings import FILE_NAME

    settings = flags["config"] or Path(FILE_NAME)
    if name.lower() in NAMES:
        return [settings, settings.parent / "templates"]
    folder = Path(name).expanduser()
    return [settings, folder if folder.is_dir() else find(name).folder]


def _renew(live: Any, page: Any) -> None:
    try:
        page.show(live.html())
        say("Updated.")
    except Exception as error:  # whatever it is, the next save may mend it
        message = (explain_error(error) or (f"{type(error).__name__}: {error}", 1))[0]
        page.show(error=message)
        say(f"Error: {message}")
