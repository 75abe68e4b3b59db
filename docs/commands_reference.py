"""Write reference/commands.md from the commands' own help."""

from pathlib import Path

from seaload.cli import commands

PAGE = Path(__file__).parent / "reference/commands.md"
INTRODUCTION = """\
<!-- Written by `make reference`. Edit cli.py. -->
# Commands

`python -m seaload` is the same as `seaload`."""


def contents():
    """What the page should hold."""
    parts = [INTRODUCTION]
    parent = commands.context_class(commands, info_name="seaload", **commands.context_settings)
    for name, command in commands.commands.items():
        context = command.context_class(command, parent, name, terminal_width=100)
        parts += [f"## {name}", f"```text\n{command.get_help(context)}\n```"]
    return {PAGE: "\n\n".join(parts) + "\n"}


if __name__ == "__main__":
    PAGE.write_text(contents()[PAGE], encoding="utf-8")
