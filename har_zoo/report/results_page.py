"""What the page of an experiment's results shows."""

from har_zoo.evaluation.leaderboard import Results, boards
from har_zoo.plots.results import METRICS, figures_of
from har_zoo.plots.style import Gallery


def describe(experiments: list[Results], gallery: Gallery) -> dict[str, object]:
    sections = []
    number = 0
    for results in experiments:
        shown = []
        for board in boards(results):
            number += 1
            figures = {name: gallery.add(f"{name}_{number}", figure) for name, figure in figures_of(board).items()}
            timings = [row["file"] for row in board.rows if row["file"] and "median_ms" in row["file"]]
            machines = sorted({"{runtime} {runtime_version} on {device}".format(**timing) for timing in timings})
            intervals = [entry.interval() for entry in board.entries]
            shown.append({"board": board, "figures": figures, "machines": machines, "intervals": intervals})
        sections.append({"results": results, "boards": shown})
    return {"sections": sections, "metrics": METRICS}
