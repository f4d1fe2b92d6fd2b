"""`preview`: show the HTML in a browser, and update it on every save."""

import webbrowser
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import click

from analysis import InputError
from report.cli import options
from report.messages import explain_error, say

_DEFAULT_PORT = 8765


@click.command()
@options.name
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    metavar="N",
    help=f"The port, or 0 for any free port.  [default: {_DEFAULT_PORT}, if free]",
)
@click.option(
    "--no-browser", is_flag=True, help="Print the address, and do not open a browser."
)
@options.code
@options.inputs
def preview(name: str, port: int | None, no_browser: bool, **flags: Any) -> None:
    """Show the HTML in a browser, and update it whenever you save."""
    from report.assignment.loading import load_assignments, locate_assignment
    from report.cli.server import Page, serving
    from report.preview import Preview

    def update_page() -> None:
        """Build the report again, and show it or its error in the browser."""
        try:
            page.update(live.build_html(), warnings=live.warnings)
            say("Updated.")
        except Exception as error:  # the next save may fix any error
            message = str(explain_error(error) or f"{type(error).__name__}: {error}")
            page.update(error=message, warnings=live.warnings)
            say(f"Error: {message}")

    if not Path(name).expanduser().is_dir():
        locate_assignment(name)  # stop now on a mistyped name; no save can fix it
    live, page = Preview(lambda: load_assignments([name], **flags)[0]), Page()
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        for choice in [_DEFAULT_PORT, 0] if port is None else [port]:
            try:
                address = stack.enter_context(serving(page, choice))
                break
            except OSError as error:
                if port is not None or not choice:
                    raise InputError(
                        f"Port {choice} cannot be used: {error.strerror}. To use any "
                        "free port, pass --port 0."
                    ) from error
        update_page()
        say(f"Previewing at {address} (stop with Ctrl+C)")
        if not no_browser:
            webbrowser.open(address)
        while True:
            live.wait_for_a_change()
            update_page()
