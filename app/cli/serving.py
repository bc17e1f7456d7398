"""Commands that start the web application."""

import signal
import sys
import tempfile
import threading
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app.cli.common import WorkspaceOption, open_workspace, say, tell
from core.errors import InputError
from core.garbage import keep_what_is_loaded

if TYPE_CHECKING:
    from app.web.context import Site

commands = typer.Typer()
_QUIET_START = 20  # seconds before compiling starts, so that the first pages go first
Port = Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")]


@commands.command()
def demo(
    port: Port = 8050,
    browser: Annotated[bool, typer.Option(help="Open the review page.")] = True,
    keep: Annotated[
        Path | None,
        typer.Option(
            "-w",
            "--workspace",
            metavar="DIR",
            help="Keep the demo here.",
            show_default="a temporary folder",
        ),
    ] = None,
) -> None:
    """Try Vaglio on synthetic trade."""
    from app.web.context import Site
    from core.workflow.demo.build import add_worked_examples, open_demo

    def ready(address: str) -> None:
        examples = threading.Timer(2, add_worked_examples, [workspace])  # the first case goes first
        examples.daemon = True
        examples.start()
        if browser:
            threading.Thread(
                target=webbrowser.open, args=(f"{address}/review",), daemon=True
            ).start()

    _stop_on_signal()
    with ExitStack() as stack:
        scratch = tempfile.TemporaryDirectory(prefix="vaglio-demo-", ignore_cleanup_errors=True)
        folder = stack.enter_context(scratch)
        tell("Generating five years of synthetic trade...")
        workspace = open_demo(keep or Path(folder))
        stack.callback(workspace.close)
        # An example still being made will trip over the removal of its folder.
        stack.callback(setattr, threading, "excepthook", lambda failure: None)
        _serve(Site(workspace, demo=True), "127.0.0.1", port, ready)


@commands.command()
def serve(
    workspace: WorkspaceOption = None,
    host: Annotated[
        str, typer.Option(help="Any address but loopback needs an account.")
    ] = "127.0.0.1",
    port: Port = 8050,
    public_url: Annotated[
        str | None,
        typer.Option(
            envvar="VAGLIO_PUBLIC_URL", help="The address that browsers use, behind a proxy."
        ),
    ] = None,
) -> None:
    """Serve a workspace to browsers."""
    from app.web.context import Site
    from app.web.guard import is_loopback
    from core.workflow.office.accounts import has_accounts

    _stop_on_signal()
    site = Site(open_workspace(workspace, create=True), public_url=public_url)
    if (public_url or not is_loopback(host)) and not has_accounts(site.workspace):
        raise InputError(
            f"Anyone who reached {public_url or host} would have a supervisor's rights. Add an "
            "account "
            "first, with vaglio user add NAME --role supervisor, or serve on the loopback address."
        )
    if not is_loopback(host) and not site.secure:
        tell("Passwords will cross the network unencrypted. See --public-url.", prefix="Warning: ")
    _serve(site, host, port, lambda address: None)


def _stop_on_signal() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


def _serve(site: "Site", host: str, port: int, ready: Callable[[str], None]) -> None:
    import logging

    import waitress

    from app.web.application import create_app
    from core.files.limits import FILE_BYTES
    from core.logs import start_logging
    from core.methods.kernels import compile_in_background
    from core.workflow.checks.prices.second_opinion import warm_up
    from core.workflow.office.periods import month_of, months_of

    start_logging()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = waitress.create_server(
            create_app(site).server,
            host=host,
            port=port,
            threads=64,  # so that 50 clerks who wait for a case leave room for a save
            connection_limit=500,
            max_request_body_size=FILE_BYTES + 1,
            ident="Vaglio",
            clear_untrusted_proxy_headers=False,  # they are never believed, but they betray a proxy
            asyncore_use_poll=sys.platform != "win32",
        )
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {host}, port {port} ({error}). Choose another --port."
        ) from None
    port = getattr(server, "effective_port", port)
    address = site.public_url or f"http://{f'[{host}]' if ':' in host else host}:{port}"
    say(f"Vaglio is at {address} (Ctrl+C stops it)")
    ready(address)
    if months_of(site.workspace):
        warm_up(site.workspace, month_of(site.workspace, None))
    keep_what_is_loaded()  # or a collection of the libraries' objects would pause every request
    with ExitStack() as stack:
        compiling = threading.Timer(
            _QUIET_START, lambda: stack.callback(compile_in_background().kill)
        )
        compiling.daemon = True
        compiling.start()
        stack.callback(compiling.cancel)
        server.run()


@commands.command()
def catalogue(
    language: Annotated[str, typer.Argument(help="A code such as de, nl or pt_PT.")],
    out: Annotated[Path, typer.Option(help="The .po file to write. Name it after the language.")],
) -> None:
    """Write the texts of the clerk's pages, for an office to mend or to translate."""
    from app.words.catalogues import OFFICES, catalogue_file
    from core.files.writer import check_destination, replacing

    check_destination(out, ("po",))
    content = catalogue_file(language)
    with replacing(out) as stream:
        stream.write(content)
    say(f"Wrote {out}. The server reads it from the folder that {OFFICES} names, as {language}.po.")
