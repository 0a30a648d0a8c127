"""`windhouse init`"""

import shutil
from argparse import ArgumentParser, Namespace
from pathlib import Path

from resources import shipped
from resources.errors import UsageError
from resources.progress import say
from resources.store.files import replacing
from resources.workspace import Workspace

SHIPPED = Path(shipped.__file__).parent


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("directory", metavar="DIR", nargs="?", help="the folder to make; default: that of -w")
    parser.add_argument("--demo", action="store_true", help="with the La Haute Borne wind farm and the shipped studies")


def main(arguments: Namespace) -> int:
    folder = Path(arguments.directory or arguments.workspace).expanduser()
    if folder.exists() and not folder.is_dir():
        raise UsageError(f"{folder} is a file. Name a folder.")
    workspace = Workspace(folder)
    workspace.inbox.mkdir(parents=True, exist_ok=True)
    copies = {workspace.settings_file: SHIPPED / "settings" / ("demo.toml" if arguments.demo else "starter.toml")}
    if arguments.demo:
        copies |= {workspace.inbox / "haute_borne" / file.name: file for file in (SHIPPED / "la_haute_borne").iterdir()}
    for target, source in copies.items():
        if not target.exists():
            with replacing(target) as partial:
                shutil.copyfile(source, partial)
        elif target == workspace.settings_file:
            say(f"{target} exists, and is left as it is.")
    first = "" if arguments.demo else f"put each site's files in a folder of {workspace.inbox}, then "
    say(f"The workspace is ready. Next, {first}run `windhouse run -w {folder}`.")
    return 0
