"""The JSON that har_zoo stores, as typed dictionaries. docs/formats.md says what each key means."""

from typing import Any, Literal, NotRequired, TypedDict

Part = Literal["train", "validation", "test"]
Metric = Literal["accuracy", "macro_f1", "weighted_f1"]

PARTS: tuple[Part, ...] = ("train", "validation", "test")
HEADLINE: tuple[Metric, ...] = ("accuracy", "macro_f1", "weighted_f1")

RUN_FORMAT = 1
PRESET_FORMAT = 1
IN_MEMORY = "(in memory)"  # in a run's settings, where the data had no path
FIGURE_MAKER = "har_zoo with Matplotlib"  # stands in each figure's metadata
C_SIGNATURE = "Written by har_zoo export --c-source"

Keywords = dict[str, Any]  # settings or options by name, as a user gives them


class StoredSpec(TypedDict):
    window: int
    channels: list[str]
    rate_hz: float
    units: list[str]
    placement: str
    padded: bool
    cut_by: NotRequired[str]


class StoredSplit(TypedDict):
    kind: str
    train: list[str]
    validation: list[str]
    test: list[str]


class StoredData(TypedDict):
    dataset: str | None
    missing: str
    fingerprint: str
    copies: NotRequired[list[str]]  # test people whose recordings are also a training or validation person's


class Adaptation(TypedDict):
    """What `adapt` did to a run."""

    wearer: list[str]
    seconds: dict[str, float]  # learnt from, by class
    new_classes: list[str]
    held_out: bool  # whether the validation windows are the wearer's others; if not, they are the training windows
    seed: int


class Seen(TypedDict):
    """Everyone whose recordings have shaped a model's weights, in any run that they come from."""

    people: dict[str, list[str]]  # by public dataset; "" stands for the user's own data
    complete: bool  # false where a run in the chain did not record whose weights it began with


class Description(TypedDict):
    """run.json."""

    format: int
    model: str
    kind: str
    options: Keywords
    input: StoredSpec
    stride: int
    labels: list[str]
    split: StoredSplit
    seed: int
    settings: Keywords
    data: StoredData
    versions: dict[str, str]
    parameters: NotRequired[int]
    epochs: NotRequired[int]
    adapted: NotRequired[Adaptation]
    seen: NotRequired[Seen]
    written_by: NotRequired[str]  # `adapt` or `save`, whose runs `train` cannot resume
    preset: NotRequired[str]  # the shipped model that this is or was adapted from, whose stored windows are made up


class Epoch(TypedDict, total=False):
    """A row of history.csv. Only an epoch of the phase `classify` is validated."""

    epoch: int
    phase: str
    loss: float
    val_loss: float
    val_accuracy: float
    val_macro_f1: float
    learning_rate: float
    seconds: float
    steps: int


class Headline(TypedDict):
    accuracy: float
    macro_f1: float
    weighted_f1: float
    windows: int


class ClassScores(TypedDict):
    precision: float
    recall: float
    f1: float
    windows: int
    average_precision: NotRequired[float | None]


class Interval(TypedDict):
    """The 95% interval of macro F1."""

    low: float
    high: float
    resampled: str  # people, recordings, segments or folds
    units: int  # how many of those


class StoredUnits(TypedDict):
    """The test windows of each person or recording, as rows of the true class, the predicted one and a count."""

    kind: str
    counts: dict[str, list[list[int]]]


class Trial(TypedDict):
    options: Keywords
    validation_macro_f1: float


class Scores(Headline):
    nmi: float
    confusion_matrix: list[list[int]]
    per_class: NotRequired[dict[str, ClassScores]]  # result rows leave it out


class PartScores(Scores):
    subjects: list[str]
    per_subject: dict[str, Headline]
    per_source: NotRequired[dict[str, Headline]]
    interval: NotRequired[Interval]
    caveat: NotRequired[str]  # why the test scores say nothing of a new person
    wearer: NotRequired[bool]  # true where the windows are of a wearer whom the model was taught


class Change(TypedDict):
    before: Headline
    after: Headline


class Changes(TypedDict):
    wearer: Change | None
    test_people: Change


class Rejection(TypedDict):
    """How the class `unknown` is used, as shares of windows."""

    rejected: float  # of the test windows of the other classes
    accepted: dict[str, float]  # of each source of held-out background: those that got another class


class Metrics(TypedDict):
    """metrics.json."""

    format: int
    train: PartScores
    validation: PartScores
    test: PartScores
    unknown: NotRequired[Rejection]
    adapted: NotRequired[Changes]


class FileScores(Headline):
    subjects: list[str]
    split: str
    caveat: NotRequired[str]


class Agreement(TypedDict):
    macro_f1: NotRequired[float]  # of a run
    agreement: float
    max_difference: float
    windows: NotRequired[int]  # on which a user's own model was checked
    made_up: NotRequired[bool]


class SelfCheck(TypedDict):
    input: list[list[float]]
    output: list[float]
    tolerance: float
    shape: NotRequired[list[int]]  # of the tensor that `input` fills row by row, where it is another


class Checksum(TypedDict):
    bytes: int
    crc32: int


class FileMetadata(TypedDict):
    """har_zoo.json, inside an exported file. Packing adds `format` and `flatbuffer`.

    A user's own model has no `test`, and only those of its labels, rate and channels that were given.
    """

    format: NotRequired[int]
    model: str
    labels: NotRequired[list[str]]
    window: int
    channels: NotRequired[list[str]]
    rate_hz: NotRequired[float]
    units: NotRequired[list[str]]
    placement: str
    padded: bool
    cut_by: NotRequired[str]
    stride: int
    precision: str
    test: NotRequired[FileScores]
    labelling: NotRequired[str]  # where training was given one
    adapted: NotRequired[bool]
    seen: NotRequired[Seen]
    keras: Agreement
    self_check: SelfCheck
    har_zoo: str
    flatbuffer: NotRequired[Checksum]


class Machine(TypedDict):
    device: str
    abi: str
    runtime: str
    runtime_version: str
    serial: NotRequired[str]
    binary_sha256: NotRequired[str]


class Latency(TypedDict):
    median_ms: float | None
    p95_ms: float | None
    p99_ms: float | None
    mean_ms: float
    runs: int | None


class Timings(Latency):
    load_ms: float | None
    first_ms: float | None
    memory_mb: float | None
    encode_ms: NotRequired[float]
    classify_ms: NotRequired[float]


class Measurement(Timings, Machine):
    self_check: bool | None


class BenchmarkResult(Measurement):
    """One object of `benchmark --json`."""

    format: int
    file: str
    model: str
    precision: str | None
    size_kb: float
    threads: int
    cadence: bool
    stride_ms: float | None
    stride_share: float | None
    outside_xnnpack: NotRequired[list[str] | None]


class RowFile(TypedDict, total=False):
    """The exported file of a result row. The keys after `keras` come when it is timed."""

    size_kb: float
    precision: str
    keras: Agreement
    stand_in: bool
    median_ms: float | None
    p95_ms: float | None
    runtime: str
    runtime_version: str
    device: str
    threads: int


class WearerScores(TypedDict):
    """One test person, taught for `seconds` of each class. Each list is a confusion matrix."""

    person: str
    seconds: float
    later: dict[str, list[list[int]]]  # `before` and `after`, on the rest of the recordings that were learnt from
    other: dict[str, list[list[int]]]  # and on the person's other recordings


class ResultRow(TypedDict):
    """One finished cell of an experiment."""

    format: int
    settings: Keywords
    input: StoredSpec
    labels: list[str]
    split: StoredSplit
    missing: str
    parameters: int | None
    epochs: int
    steps: NotRequired[int]
    train_seconds: float
    validation: dict[Metric, float]
    test: Scores
    units: NotRequired[StoredUnits]
    tuning: NotRequired[list[Trial]]  # the one that was chosen first
    average_precision: NotRequired[dict[str, float | None]]
    caveat: NotRequired[str]
    wearer: NotRequired[list[WearerScores]]
    file: RowFile | None
    versions: dict[str, str]


class Paper(TypedDict):
    """A paper's scores by model, for the cells whose settings match `where`."""

    source: str
    metric: Metric
    where: Keywords
    scores: dict[str, float]


class ChannelFindings(TypedDict):
    channel: str
    columns: list[str]  # two where gravity is added to the rest
    unit: str
    unit_reason: str
    sign: str | None  # of an acceleration: android or apple
    sign_reason: str | None


class LayoutFindings(TypedDict):
    name: str
    files: list[str]
    clock: str
    labels: str
    channels: list[ChannelFindings]
