"""Which label file belongs to which recording."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from har_zoo.errors import HarZooError
from har_zoo.reader.describe import paths
from har_zoo.reader.describe.grouping import blaming
from har_zoo.reader.labels.formats import Segment, Track, read_tracks
from har_zoo.reader.layout import Layout
from har_zoo.reader.options import ReadOptions
from har_zoo.reader.sources import Member, Source
from har_zoo.reader.vocabulary import find_sensor, words

LABEL_WORDS = {"label", "labels", "annotation", "annotations", "events", "elan", "boris", "audacity", "info"}
MOTION_WORDS = {"motion", "imu", "data", "wrist", "watch"}

Name = tuple[tuple[str, ...], tuple[str, ...]]  # the words of the folders, and those of the file


def given_tracks(options: ReadOptions) -> list[Track]:
    """Those of --labels."""
    tracks = []
    with Source(Path(options.labels or "")) as source:
        for member in source.members:
            with blaming(member.name):
                tracks += read_tracks(member, options, insist=True) if _may_hold_labels(member, source) else []
    if not tracks:
        raise HarZooError(
            f"--labels {options.labels} holds no labels: a table of label with start and end, with start and duration "
            "or with file, or an export of Sensor Logger, ELAN, BORIS, Audacity or Label Studio"
        )
    return tracks


def tracks_beside(
    members: Sequence[Member], layouts: Sequence[Layout], options: ReadOptions, all_of_them: bool
) -> list[Track]:
    """Those among files that gave no motion. Unless `all_of_them`, only files whose names suggest it are opened."""
    with_motion = {sheet.table.name for layout in layouts for sheet in layout.sheets}
    stems = {_name(layout.name)[1] for layout in layouts}
    tracks = []
    for member in members:
        is_suggestive = LABEL_WORDS & set(words(member.name)) or _name(member.name)[1] in stems
        if member.name not in with_motion and _may_hold_labels(member) and (all_of_them or is_suggestive):
            try:
                with blaming(member.name):
                    tracks += read_tracks(member, options, insist=False)
            except HarZooError:
                if LABEL_WORDS & set(words(member.name.rpartition("/")[2])):
                    raise
    return tracks


def assign(tracks: Sequence[Track], layouts: Sequence[Layout], anywhere: bool) -> dict[Layout, list[Track]]:
    """A track belongs to the recording that it or its file names. Or else to those beside it, or `anywhere`."""
    names = {layout: _name(layout.name) for layout in layouts}
    by_stem: dict[tuple[str, ...], list[Layout]] = {}
    for layout, (_, stem) in names.items():
        by_stem.setdefault(stem, []).append(layout)
    named: dict[Layout, list[Track]] = {}
    nearby: dict[Layout, list[Track]] = {}
    tracks_in = Counter(track.file for track in tracks)
    for track in tracks:
        folder, own_stem = _name(track.file)
        target_folder, target_stem = _name(track.target.replace("\\", "/"))
        is_plainly_named = not own_stem or bool(LABEL_WORDS & set(words(paths.stem(track.file))))
        theirs = by_stem.get(target_stem, []) if target_stem else []
        theirs = theirs or (by_stem.get(own_stem, []) if own_stem else [])
        theirs = [each for each in theirs if set(folder) <= set(names[each][0])] or (theirs if anywhere else [])
        theirs = [each for each in theirs if set(target_folder) <= set(names[each][0])] or theirs
        for layout in theirs:
            named.setdefault(layout, []).append(track)
        # A file with tracks for several recordings may well be read beside only some of them.
        is_for_another = track.needs_its_target or (track.target and tracks_in[track.file] > 1)
        if not theirs and not is_for_another:
            beside = [each for each in layouts if _folder(each) == paths.folder_of(track.file)]
            beside = [each for each in beside if anywhere or is_plainly_named or len(beside) == 1]
            for layout in beside or (layouts if anywhere else []):
                nearby.setdefault(layout, []).append(track)
    return {layout: _without_copies(found) for layout, found in (nearby | named).items()}


def by_file_name(layout: Layout) -> list[Track]:
    """Edge Impulse begins a sample's name with its label and a dot."""
    name = layout.name.rpartition("/")[2]
    label = name.partition(".")[0]
    if layout.sheets[0].app != "Edge Impulse" or label == "testing":
        return []
    return [Track(name, "Edge Impulse's file name", [Segment("0", None, label)], counts_from_start=True)]


def _may_hold_labels(member: Member, source: Source | None = None) -> bool:
    is_the_only_one = source is not None and len(source.members) == 1
    return is_the_only_one or bool(re.search(r"\.(csv|tsv|txt|json|labels|xlsx)(\.gz)?$", member.name, re.IGNORECASE))


def _folder(layout: Layout) -> str:
    return paths.folder_of(layout.sheets[0].table.name)


def _name(path: str) -> Name:
    def telling(text: str) -> tuple[str, ...]:
        return tuple(word for word in find_sensor(words(text))[1] if word not in LABEL_WORDS | MOTION_WORDS)

    return telling(paths.folder_of(path)), telling(paths.stem(path))


def _without_copies(tracks: list[Track]) -> list[Track]:
    """An Edge Impulse export lists each file in two places."""
    return list({(track.format, tuple(track.stretches)): track for track in tracks}.values())
