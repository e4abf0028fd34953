"""The gasvol command."""

import io
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any

import click

from gasvol_xl import api, terminal
from gasvol_xl.desk.book import Book
from gasvol_xl.errors import Checks, GasvolError
from gasvol_xl.files import replacing
from gasvol_xl.hosts import excel, libreoffice, store
from gasvol_xl.hosts.calls import find_model
from gasvol_xl.model.surface import Model
from gasvol_xl.sample import LABEL, sample
from gasvol_xl.sheets import reports
from gasvol_xl.sheets.desk_workbook import write_desk_workbook
from gasvol_xl.tables import results
from gasvol_xl.tables.columns import MARK_COLUMNS
from gasvol_xl.tables.model_file import save_model
from gasvol_xl.version import __version__

_PATH = click.Path(path_type=Path)


class _Commands(click.Group):
    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except GasvolError as error:
            raise click.ClickException(str(error)) from error


class _ManyHistories(click.Command):
    """Lets one --history take several files, which Click's options cannot."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        spelled: list[str] = []
        for word in args:
            if spelled[-2:-1] == ["--history"] and not word.startswith("-") and not args[0].startswith("-"):
                spelled.append("--history")
            spelled.append(word)
        return super().parse_args(ctx, spelled)


def _ending(*suffixes: str) -> Callable[[click.Context, click.Parameter, Path | None], Path | None]:
    def check(ctx: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in suffixes:
            raise click.BadParameter(f"the name must end in {' or '.join(suffixes)}.")
        return path

    return check


def _spare_inputs(out: Path | None, *inputs: str | None) -> None:
    for name in filter(None, inputs):
        for part in name.split(";"):
            if out and out.exists() and os.path.exists(file := part.split("#")[0].strip()) and out.samefile(file):
                raise GasvolError(f"{out} is one of the inputs, and would be overwritten. Choose another name.")


def _build(*tables: Any) -> Model:
    with terminal.progress_bar() as progress:
        return api.build_model(*tables, progress=progress)


def _say_written(*paths: Path | None) -> None:
    for path in filter(None, paths):
        click.echo(f"Wrote {path}")


def _print_surface(model: Model, every_check: bool = False) -> None:
    product = model.pair.refined
    title = f"{product.name} on {model.market.day}: futures in {product.unit}, Black vols by moneyness K / F"
    terminal.print_table(title, results.grid_rows(model), product)
    terminal.print_checks(
        c for c in model.checks if every_check or c.level == "warning" or c.check in ("fit", "simulation")
    )
    click.echo(f"Handle: {model.handle}")


@click.group(cls=_Commands)
@click.version_option(__version__, prog_name="gasvol")
def main() -> None:
    """The ICE Gasoil volatility surface, from Brent's smiles and the history of the crack spread."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")


@main.command()
@click.option("--out", type=_PATH, default="gasvol_demo", show_default=True, help="The folder to write to.")
def demo(out: Path) -> None:
    """Build the synthetic sample's surface, print it and write its report."""
    data = sample()
    model = _build(data.brent_ivs, data.futures, data.history)
    click.echo(f"{LABEL}.\n")
    _print_surface(model)
    for name, rows in vars(data).items():
        # A sample file may since have been filled with real data.
        if not (out / f"{name}.csv").exists():
            reports.write_csv(out / f"{name}.csv", [[LABEL], *rows])
    reports.write_surface_report(out / "report.xlsx", model, LABEL)
    save_model(model, out / "model.json")
    click.echo(
        f"\nWrote {out / 'report.xlsx'}, with the model and the sample's tables beside it. Next, in {out}, try:\n"
        "  gasvol mark trades.csv --model model.json\n"
        "  gasvol surface brent_ivs.csv futures.csv --history history.csv --gasoil-quotes gasoil_quotes.csv\n"
        "  gasvol addin install     (with --libreoffice for Calc)\n"
        "  gasvol workbook          (then open gasvol_desk.xlsx)"
    )


@main.command(cls=_ManyHistories)
@click.argument("brent_ivs")
@click.argument("futures")
@click.option("--history", multiple=True, metavar="FILE...", help="Daily settlements, in one or more files.")
@click.option("--settings", metavar="TEXT|FILE", help='Such as "pair=wti-ulsd; seed=2", or a two-column file.')
@click.option("--gasoil-quotes", metavar="FILE", help="Gasoil quotes to anchor the surface to.")
@click.option("--h-nodes", metavar="FILE", help="Nodes that replace the estimate of h.")
@click.option("--out", type=_PATH, callback=_ending(".xlsx", ".csv"), help="An xlsx report, or the grid as CSV.")
@click.option("--save", type=_PATH, metavar="MODEL.json", help="Save the model.")
@click.option("--checks", is_flag=True, help="Print every check, not only the warnings.")
def surface(
    brent_ivs: str,
    futures: str,
    history: tuple[str, ...],
    settings: str | None,
    gasoil_quotes: str | None,
    h_nodes: str | None,
    out: Path | None,
    save: Path | None,
    checks: bool,
) -> None:
    """Build the surface from files of Brent quotes and of futures, and print it."""
    for path in (out, save):
        _spare_inputs(path, brent_ivs, futures, *history, settings, gasoil_quotes, h_nodes)
    model = _build(brent_ivs, futures, list(history), settings, gasoil_quotes, h_nodes)
    # Files come first, so that a closed pipe cannot stop them being written.
    if save:
        save_model(model, save)
    if out and out.suffix.lower() == ".csv":
        reports.write_csv(out, results.grid_rows(model))
    elif out:
        reports.write_surface_report(out, model)
    _print_surface(model, checks)
    _say_written(save, out)


@main.command()
@click.argument("trades")
@click.option("--model", "name", required=True, metavar="MODEL.json", help="A saved model, or a handle.")
@click.option("--previous", metavar="MODEL.json", help="An earlier model, to explain the change in value from.")
@click.option("--out", type=_PATH, callback=_ending(".xlsx", ".csv"), help="An xlsx or CSV file for the marks.")
def mark(trades: str, name: str, previous: str | None, out: Path | None) -> None:
    """Mark a book. The exit status is 1 if any trade fails."""
    _spare_inputs(out, trades)
    model, earlier = find_model(name), find_model(previous) if previous else None
    book = api.read_book(trades, model)
    rows, failed = results.mark_rows(book, Book(book.trades, earlier) if earlier else None)
    if out and out.suffix.lower() == ".csv":
        reports.write_csv(out, rows)
    elif out:
        reports.write_marks(out, rows, model, earlier)
    terminal.print_table(f"Marks on {model.market.day}, model {model.handle}", rows, model.pair.refined, MARK_COLUMNS)
    terminal.print_checks(check for check in model.checks if check.level == "warning")
    _say_written(out)
    if failed:
        raise GasvolError(f"{failed} of {len(book.trades)} trades failed, so there is no total. Their status says why.")


@main.command()
@click.argument("gasoil_ivs")
@click.option("--model", "name", required=True, metavar="MODEL.json", help="A saved model, or a handle.")
@click.option(
    "--out",
    type=_PATH,
    default="gasvol_compare.xlsx",
    show_default=True,
    callback=_ending(".xlsx"),
    help="The tables and figures.",
)
def compare(gasoil_ivs: str, name: str, out: Path) -> None:
    """Compare the four specs with Gasoil's market vols."""
    _spare_inputs(out, gasoil_ivs)
    model, checks = find_model(name), Checks()
    expiries = api.compare_with_market(gasoil_ivs, model, checks)
    reports.write_comparison(out, model, expiries)
    for title, by in (("Errors in normal vol", "overall"), ("By tenor", "tenor")):
        terminal.print_table(title, results.comparison_rows(expiries, by), model.pair.refined)
    terminal.print_checks(checks)
    click.echo(f"Wrote {out}, with the smiles on the z axis.")


@main.command()
@click.option("--out", type=_PATH, default="gasvol_desk.xlsx", show_default=True, callback=_ending(".xlsx"))
def workbook(out: Path) -> None:
    """Write the desk workbook, filled with the synthetic sample."""
    if out.exists():
        raise GasvolError(f"{out} exists, and may hold your data. Move it, or give another name with --out.")
    write_desk_workbook(out)
    _say_written(out)


@main.group()
def addin() -> None:
    """Build, install, remove and diagnose the add-in."""


_host = click.option(
    "--libreoffice",
    "host",
    is_flag=True,
    callback=lambda ctx, parameter, calc: libreoffice if calc else excel,
    help="For LibreOffice Calc, not Excel.",
)


def _exercise_engine() -> None:
    """Build a small model past the store, which compiles the numba kernels and caches them on disk."""
    data = sample()
    _build(data.brent_ivs[:3], data.futures, data.history, f"paths=1024; refinements=0; seed={os.getpid()}")


@addin.command()
@click.option("--out", type=_PATH, default=".", help="The folder to write to.")
@_host
def build(out: Path, host: ModuleType) -> None:
    """Write gasvol.xlam, or gasvol.oxt."""
    _say_written(host.build(out))


@addin.command()
@_host
def install(host: ModuleType) -> None:
    """Install the add-in, pointed at this Python, and compile the simulation."""
    message = host.install()
    _exercise_engine()
    click.echo(message)


@addin.command()
@_host
def remove(host: ModuleType) -> None:
    """Remove the add-in. Stored models stay."""
    click.echo(host.remove())


@addin.command()
@_host
def check(host: ModuleType) -> None:
    """Say what is wrong with the installation, and how to mend it."""
    problems = list(host.problems())
    try:
        with replacing(store.home() / "probe") as draft:
            draft.touch()
        (store.home() / "probe").unlink()
    except GasvolError:
        problems.append(f"{store.home()} cannot be written, so handles will not outlive a restart. Set GASVOL_HOME.")
    if problems:
        raise GasvolError("\n".join(problems))
    _exercise_engine()
    click.echo(f"The add-in is installed, and the engine builds a model. Models are stored in {store.home()}.")
