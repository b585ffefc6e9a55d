"""The exported file: a TFLite flatbuffer, followed by a ZIP with `labels.txt` and `har_zoo.json`."""

import io
import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

from har_zoo.errors import HarZooError, check_format

FORMAT = 1
METADATA = "har_zoo.json"
MAX_METADATA_BYTES = 64 * 2**20


def pack(flatbuffer: bytes, metadata: dict[str, Any]) -> bytes:
    stored = {"format": FORMAT, **metadata, "flatbuffer": {"bytes": len(flatbuffer), "crc32": zlib.crc32(flatbuffer)}}
    texts = {
        "labels.txt": "".join(" ".join(label.splitlines()) + "\n" for label in metadata["labels"]),
        METADATA: json.dumps(stored, separators=(",", ":")),
    }
    file = io.BytesIO(flatbuffer)
    with zipfile.ZipFile(file, "a") as archive:
        for name, text in texts.items():
            entry = zipfile.ZipInfo(name)  # without a date, so that the same model gives the same bytes
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, text, zipfile.ZIP_DEFLATED, compresslevel=9)
    return file.getvalue()


def unpack(path: Path) -> tuple[bytes, dict[str, Any]]:
    """The file's bytes and its metadata."""
    if not path.is_file():
        raise HarZooError(f"{path} is a folder, not a .tflite file" if path.exists() else f"{path} does not exist")
    content = path.read_bytes()
    if content[4:8] != b"TFL3":
        raise HarZooError(f"{path} is not a TFLite file")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, archive.open(METADATA) as stream:
            metadata = json.loads(stream.read(MAX_METADATA_BYTES))
        found = metadata["format"]
    except (zipfile.BadZipFile, zlib.error, KeyError, TypeError, ValueError) as error:
        raise HarZooError(f"{path} has no readable {METADATA}: it is truncated, or not from har_zoo export") from error
    check_format(found, FORMAT, path)
    expected = metadata.get("flatbuffer", {})
    if zlib.crc32(memoryview(content)[: expected.get("bytes")]) != expected.get("crc32"):
        raise HarZooError(f"{path} is damaged or truncated: its checksum does not match; export it again")
    return content, metadata
