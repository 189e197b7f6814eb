"""The command `gfisher download`."""

import argparse
import shlex
from pathlib import Path

from gfisher_core.cli.dashboard import DEFAULT_FOLDER, data_folder
from gfisher_core.cli.scans import progress_printer, say, stopping_on_termination
from gfisher_core.errors import InputError
from gfisher_core.io.download import PUBLIC_PANELS, download_panel


def download_command(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=_download)
    parser.add_argument("panel", choices=list(PUBLIC_PANELS), help="European or East Asian ancestry")
    # Without SUPPRESS, this default would overwrite a --data that came before the command.
    parser.add_argument(
        "--data",
        metavar="FOLDER",
        default=argparse.SUPPRESS,
        help=f"where to put it (default: {DEFAULT_FOLDER})",
    )


def _download(arguments: argparse.Namespace) -> None:
    panel, folder = PUBLIC_PANELS[arguments.panel], data_folder(arguments.data)
    if not folder:
        raise InputError("There is no data folder to put the panel in. Name one with --data FOLDER.")
    if panel.is_in(Path(folder)):
        say("The panel is there already.")
    else:
        say(f"Fetching {panel.offer}")
        report = progress_printer("megabyte")
        with stopping_on_termination():
            download_panel(
                panel, Path(folder), lambda done, size: report(-(-done // 10**6), -(-size // 10**6))
            )
    print(f"Choose it on the Genes page, or give: --panel {shlex.quote(str(Path(folder, panel.prefix)))}")
