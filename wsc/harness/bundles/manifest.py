"""Where a bundle lies in a run's folder, and what it records of itself."""

from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from wsc._support.files import is_file
from wsc.errors import StoreError

BUNDLE = "bundle"  # within a run's folder
FILES = "files"  # within the bundle: the config, and all that it names
MANIFEST = "manifest.json"


class Manifest(BaseModel):
    """Its paths are relative to `FILES`. A bundle is released with a paper, so this layout must always open."""

    format: Literal[1] = 1
    config: str
    files: dict[str, str]  # the SHA-256 of each
    executable: list[str]  # an archive may have lost that mode
    versions: dict[str, str]  # of Python and the packages
    cases: list[int] = []  # the store's case for each instance and setting, in the config's order


def has_bundle(folder: Path) -> bool:
    return is_file(folder / BUNDLE / MANIFEST)


def read_manifest(folder: Path) -> Manifest:
    path = folder / BUNDLE / MANIFEST
    try:
        return Manifest.model_validate_json(path.read_bytes())
    except OSError as error:
        raise StoreError(f"{path}: cannot read it: {error.strerror}") from None
    except ValidationError as error:
        fault = error.errors()[0]
        if fault["loc"] == ("format",):
            raise StoreError(f"{path}: a later wsc wrote this bundle; upgrade wsc") from None
        place = "".join(f"{part}: " for part in fault["loc"])
        raise StoreError(f"{path}: it is damaged: {place}{fault['msg']}") from None
