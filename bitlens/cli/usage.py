"""How `--help` lays out a command: its arguments as the manual writes them, with no types."""

from typing import Any

from typer.core import TyperCommand


class Command(TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(argument.metavar for argument in self._of_kind("argument", ctx))]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections = {
            "Arguments": [(one.metavar, one.help or "") for one in self._of_kind("argument", ctx)],
            "Options": [one.get_help_record(ctx) for one in self._of_kind("option", ctx)],
        }
        for title, rows in sections.items():
            with formatter.section(title):
                formatter.write_dl(rows)

    def _of_kind(self, kind: str, ctx: Any) -> list[Any]:
        return [one for one in self.get_params(ctx) if one.param_type_name == kind]
