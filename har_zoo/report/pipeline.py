"""From a folder to its page."""

from pathlib import Path

import jinja2

from har_zoo import __version__, runs
from har_zoo.errors import HarZooError
from har_zoo.experiment.results import read_results
from har_zoo.files import PathLike, write_bytes
from har_zoo.report import gallery, results_page, run_page


def report(source: PathLike, out: PathLike | None = None) -> Path:
    """Write the page of a run folder or a results folder, and return its path.

    The page needs no other file and no network. Its figures are also written to the folder NAME_figures beside it.
    """
    folder = Path(source)
    page = folder / "report.html" if out is None else Path(out)
    if page.is_dir() or page.suffix.lower() not in (".html", ".htm"):
        raise HarZooError(f"--out names the page to write, such as report.html, not {page}")
    figures = gallery.Gallery(page.with_name(f"{page.stem}_figures"))
    with gallery.style():
        if (folder / runs.DESCRIPTION).exists():
            template, content = "run.html", run_page.describe(runs.open_run(folder), figures)
        else:
            template, content = "results.html", results_page.describe(read_results(folder), figures)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("har_zoo.report"), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["score"] = lambda value: "–" if value is None else f"{value:.3f}"
    templates.filters["amount"] = lambda value: (
        "–" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    )
    write_bytes(page, templates.get_template(template).render(version=__version__, **content).encode())
    return page
