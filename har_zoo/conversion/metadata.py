"""TFLITE_METADATA, through which standard tools find an exported file's labels.

The library that writes it, tflite-support, needs NumPy 1. So the few tables of its metadata_schema.fbs are built here,
with each field at its position in that schema.
"""

import flatbuffers

from har_zoo.runtime.container import LABELS, METADATA

NAME = b"TFLITE_METADATA"
DESCRIPTIONS, TENSOR_AXIS_LABELS = 1, 2  # of the enum AssociatedFileType
FEATURE_PROPERTIES = 1  # of the union ContentProperties
RAW_WINDOW = f"Raw sensor values (1, time, channels), as {METADATA} describes them"
OWN_WINDOW = f"One window, in the shape, units and scaling that the Keras model took; see {METADATA}"

Offset = int


def describe(window: str, outputs: int) -> bytes:
    """The metadata of a file whose outputs are `probabilities` and, if there are two, `attention`."""
    builder = flatbuffers.Builder(512)
    taken = _tensor(builder, "window", window)
    labels = _file(builder, LABELS, TENSOR_AXIS_LABELS)
    results = [_tensor(builder, "probabilities", "One for each label", labels)]
    if outputs > 1:
        results.append(_tensor(builder, "attention", "One weight for each sample"))
    graph = _table(builder, {2: _vector(builder, [taken]), 3: _vector(builder, results)})
    fields = {
        0: builder.CreateString("har_zoo activity classifier"),
        3: _vector(builder, [graph]),
        6: _vector(builder, [_file(builder, METADATA, DESCRIPTIONS)]),
        7: builder.CreateString("1.0.0"),  # the oldest parser that can read it
    }
    builder.Finish(_table(builder, fields), file_identifier=b"M001")
    return bytes(builder.Output())


def _tensor(builder: flatbuffers.Builder, name: str, description: str, *files: Offset) -> Offset:
    content = _table(builder, {1: _table(builder, {})}, codes={0: FEATURE_PROPERTIES})
    fields = {0: builder.CreateString(name), 1: builder.CreateString(description), 3: content}
    if files:
        fields[6] = _vector(builder, list(files))
    return _table(builder, fields)


def _file(builder: flatbuffers.Builder, name: str, kind: int) -> Offset:
    return _table(builder, {0: builder.CreateString(name)}, codes={2: kind})


def _table(builder: flatbuffers.Builder, offsets: dict[int, Offset], codes: dict[int, int] | None = None) -> Offset:
    codes = codes or {}
    builder.StartObject(max([*offsets, *codes], default=-1) + 1)
    for position, offset in offsets.items():
        builder.PrependUOffsetTRelativeSlot(position, offset, 0)
    for position, code in codes.items():
        builder.PrependInt8Slot(position, code, 0)
    return int(builder.EndObject())


def _vector(builder: flatbuffers.Builder, items: list[Offset]) -> Offset:
    builder.StartVector(4, len(items), 4)
    for item in reversed(items):
        builder.PrependUOffsetTRelative(item)
    return int(builder.EndVector())
