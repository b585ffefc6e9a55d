"""From a folder to its page."""

from collections.abc import Mapping
from pathlib import Path

import jinja2

from har_zoo import __version__, runs
from har_zoo._support.arguments import command
from har_zoo._support.files import PathLike
from har_zoo.errors import HarZooError
from har_zoo.plots import style
from har_zoo.report import results_page, run_page
from har_zoo.runs import layout
from har_zoo.storage import outputs
from har_zoo.storage.results import read_results


@command
def report(source: PathLike, out: PathLike | None = None) -> Path:
    """Draw a run, or an experiment's results, as one HTML page, and return its path.

    The page needs no other file and no network. Its figures are also written to the folder NAME_figures beside it.

    Args:
        source: A run folder, a results folder, or a folder of results folders.
        out: The page to write. By default report.html in that folder.

    Example:
        >>> report("runs/small").name
        'report.html'
    """
    folder = Path(source)
    page = folder / "report.html" if out is None else Path(out)
    if page.is_dir() or page.suffix.lower() not in (".html", ".htm"):
        raise HarZooError(f"--out names the page to write, such as report.html, not {page}")
    subject = runs.open_run(folder) if (folder / layout.DESCRIPTION).exists() else read_results(folder)
    output, figure_folder = outputs.Output(page, outputs.PAGE), page.with_name(f"{page.stem}_figures")
    outputs.check_writable(figure_folder)

    figures = style.Gallery()
    with style.applied():
        if isinstance(subject, runs.Run):
            html = _render("run.html", run_page.describe(subject, figures))
        else:
            html = _render("results.html", results_page.describe(subject, figures))
    # All are checked before any is written.
    files = {outputs.Output(figure_folder / name, outputs.FIGURE): image for name, image in figures.files.items()}
    for file, content in (files | {output: html.encode()}).items():
        file.write(content)
    return page


def _render(template: str, content: Mapping[str, object]) -> str:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("har_zoo.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters |= {"score": _score, "amount": _amount, "percent": "{:.1%}".format}
    return templates.get_template(template).render(version=__version__, **content)


def _score(value: float | None) -> str:
    return "–" if value is None else f"{value:.3f}"


def _amount(value: float | None) -> str:
    if value is None:
        return "–"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
