"""How a public dataset is customarily cut and split."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Conventions:
    """Each is the default of the setting of the same name. A user's own data has these values, and no `name`."""

    name: str = ""
    placement: str = "unknown"
    channels: tuple[str, ...] = ()
    window_s: float = 3.0
    labelling: str = "majority"
    split: str = "subject"
    test_subjects: tuple[str, ...] = ()
    test_recordings: tuple[str, ...] = ()  # for a split by recording

    @property
    def is_public(self) -> bool:
        return bool(self.name)
