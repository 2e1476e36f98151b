"""`wsc run FOLDER --out NEW`: a bundled folder's sweep, ready to be run in another folder and compared."""

import logging
import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from wsc._support.files import is_file, write_text
from wsc._support.wording import listing
from wsc.errors import InputError, StoreError
from wsc.harness.bundles.comparison import Comparison, check_comparable, compare
from wsc.harness.bundles.confinement import check_plain_files
from wsc.harness.bundles.manifest import BUNDLE, MANIFEST, has_bundle, read_manifest
from wsc.harness.bundles.reading import changed_files, files_in, sweep_in
from wsc.harness.bundles.readme import code_of
from wsc.harness.bundles.versions import present_versions
from wsc.harness.bundles.writing import drafting, writing_to
from wsc.harness.config.loading import ConfigLike, Sweep, shipped_configs
from wsc.store.contents import planned_cases
from wsc.store.database import locked
from wsc.store.schema import FILE_NAME


def names_a_run_folder(config: ConfigLike) -> bool:
    """A shipped config's name goes before a folder of that name, unless the folder has a bundle."""
    if isinstance(config, Mapping):
        return False
    return has_bundle(Path(config)) or (is_file(Path(config, FILE_NAME)) and str(config) not in shipped_configs())


class Repetition:
    """A checked bundle, and the folder in which to make its runs again. Making one says what code would run."""

    def __init__(self, folder: Path, out: str | os.PathLike[str] | None) -> None:
        if not has_bundle(folder):
            raise StoreError(f"{folder}: it has no bundle to run again; its author makes one with wsc run --bundle")
        if out is None:
            raise InputError(f"{folder} is a run's folder; give --out a new folder, to make its runs again there")
        self._folder, self.out = folder, Path(out)
        if self.out.resolve().is_relative_to(folder.resolve()) or folder.resolve().is_relative_to(
            (self.out / BUNDLE).resolve()
        ):
            raise InputError(f"{out}: the runs are made again apart from {folder}, which is never changed")
        for path in (folder / BUNDLE, *folder.glob(f"{FILE_NAME}*")):
            check_plain_files(path)
        self._manifest = read_manifest(folder)
        self.sweep = sweep_in(folder / BUNDLE, self._manifest)
        self._announce()
        check_comparable(folder, self._manifest, len(self.sweep.sources) * len(self.sweep.settings))

    def unpack(self) -> Sweep:
        """Copy the bundle to the new folder, and return its sweep there. Whatever its code writes then lands there."""
        with locked(self.out), drafting(self.out) as draft, writing_to(draft):
            shutil.copytree(self._folder / BUNDLE, draft, copy_function=shutil.copyfile)
            for path in (draft, *draft.rglob("*")):  # the bundled folder may be read-only
                if path.is_dir():
                    path.chmod(0o755)
            for word, path in files_in(draft).items():
                if word in self._manifest.executable:
                    path.chmod(0o755)
            self._write_manifest(draft, [])  # its cases are those of another store
        return sweep_in(self.out / BUNDLE, self._manifest)

    def conclude(self) -> Comparison:
        """Compare the new runs with the bundled ones. The new folder is then a bundled one in its turn."""
        self._write_manifest(self.out / BUNDLE, planned_cases(self.out))
        comparison = compare(self._folder, self._manifest, self.out)
        if changed := changed_files(self._folder / BUNDLE, self._manifest):
            comparison.changes.append(f"These files have changed since they were bundled: {listing(changed)}.")
        before, now = self._manifest.versions, present_versions(self._manifest.versions)
        if other := [
            f"{key} {old}, now {now.get(key, 'missing')}" for key, old in before.items() if now.get(key) != old
        ]:
            comparison.changes.append(f"These versions differ: {'; '.join(other)}.")
        return comparison

    def _announce(self) -> None:
        log = logging.getLogger("wsc")
        if code := code_of(self.sweep):
            log.warning("%s holds code that will run, with your rights: %s", self._folder, listing(code, 20))
        else:
            log.info("%s holds no code that will run: its config names only wsc's own solvers.", self._folder)

    def _write_manifest(self, bundle: Path, cases: list[int]) -> None:
        manifest = self._manifest.model_copy(update={"cases": cases})
        write_text(bundle / MANIFEST, manifest.model_dump_json(indent=1) + "\n")
