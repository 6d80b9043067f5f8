"""The command line: it parses arguments, calls the library and prints."""

import io
import sys
import warnings
from typing import Annotated, Any

import typer

import fsim
from fsim.cli import fronts, running, scenarios, studies
from fsim.cli.groups import with_groups

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)
for command in (
    running.simulate,
    running.solve,
    fronts.pareto,
    studies.study,
    studies.risk,
    studies.compare,
    scenarios.generate,
    scenarios.convert,
    scenarios.examples,
    scenarios.template,
    scenarios.schema,
):
    app.command()(with_groups(command))


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"fsim {fsim.__version__} ({fsim.vector_path()} path)")
        raise typer.Exit


@app.callback(epilog="To begin: fsim solve just_in_time --plot gantt.png")
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help="Show the version and vector path."
        ),
    ] = False,
) -> None:
    """Simulate and optimize production schedules whose times are only roughly known."""


def main(arguments: list[str] | None = None) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(
            errors="backslashreplace"
        )  # a name that the terminal cannot show is no failure
    with warnings.catch_warnings():
        warnings.simplefilter("default", fsim.FsimWarning)
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="fsim")
        except fsim.FsimError as error:
            typer.echo(f"Error: {error}", err=True)
            sys.exit(2)


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    typer.echo(f"Warning: {message}", err=True)
