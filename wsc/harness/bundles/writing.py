"""Writing a bundle into a run's folder."""

import contextlib
import logging
import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from wsc._support.files import file_digest, is_file, write_text
from wsc._support.wording import counted
from wsc.errors import StoreError
from wsc.harness.bundles.confinement import leads_out, words_of
from wsc.harness.bundles.contents import Contents
from wsc.harness.bundles.manifest import BUNDLE, FILES, MANIFEST, Manifest, has_bundle, read_manifest
from wsc.harness.bundles.reading import files_in, sweep_in
from wsc.harness.bundles.readme import MARK, README, readme_text
from wsc.harness.bundles.versions import requirements_text, versions_for
from wsc.harness.config.loading import Sweep
from wsc.harness.config.yaml_file import dump
from wsc.store.contents import planned_cases

_DRAFT = ".draft-bundle"
_MOST_LISTED = 40

_log = logging.getLogger("wsc")


@contextlib.contextmanager
def bundling(sweep: Sweep, folder: Path) -> Iterator[None]:
    """Copy the sweep's files before its runs, which may outlast an edit. They become the bundle once the runs are made.

    The folder must be locked.
    """
    contents = Contents(sweep)
    with drafting(folder) as draft:
        with writing_to(draft):
            manifest = _fill(draft, contents, sweep)
        _check_gives_the_sweep(draft, manifest, sweep)
        yield
        manifest.cases = planned_cases(folder)
        write_text(draft / MANIFEST, manifest.model_dump_json(indent=1) + "\n")
    if _is_ours(folder / README):
        write_text(folder / README, readme_text(sweep, contents, manifest, folder))
    else:
        _log.warning("%s is not wsc's, and is left as it is", folder / README)
    _list_files(folder / BUNDLE, manifest)


def warn_if_outdated(folder: Path) -> None:
    """For a sweep without --bundle, in a folder that has one."""
    with contextlib.suppress(StoreError):
        if has_bundle(folder) and read_manifest(folder).cases not in ([], planned_cases(folder)):
            _log.warning("%s is of an earlier config or earlier code; --bundle renews it", folder / BUNDLE)


@contextlib.contextmanager
def drafting(folder: Path) -> Iterator[Path]:
    """Give a path for a new bundle, which takes the place of the folder's own if all goes well."""
    draft, bundle = folder / _DRAFT, folder / BUNDLE
    if bundle.is_symlink() or (bundle.exists() and not has_bundle(folder)):
        raise StoreError(f"{bundle}: this is not a bundle of wsc's, and is left as it is; use another --out")
    shutil.rmtree(draft, ignore_errors=True)  # of a command that was killed
    try:
        yield draft
        with writing_to(bundle):
            if bundle.exists():
                shutil.rmtree(bundle)
            draft.rename(bundle)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


@contextlib.contextmanager
def writing_to(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise StoreError(f"{error.filename or path}: cannot copy it to the bundle: {error.strerror or error}") from None


def _fill(draft: Path, contents: Contents, sweep: Sweep) -> Manifest:
    # Code that lies above the config needs the folders between them.
    ups = max((Path(word).parts.count("..") for word in (*contents.files, *contents.folders)), default=0)
    root = (draft / FILES).resolve()
    home = root.joinpath(*sweep.document.folder.resolve().parts[-ups:]) if ups else root
    for place, word in words_of(contents.config):
        if leads_out(word, home, root):
            cause = f"a bundle cannot name {word!r}, a path outside it that is no file to copy; use a relative path"
            raise sweep.document.error(place, cause)
    name = next(name for name in (f"config{'-wsc' * k}.yaml" for k in range(99)) if name not in contents.files)
    for word in contents.folders:
        Path(os.path.normpath(home / word)).mkdir(parents=True, exist_ok=True)
    executable = []
    for word, content in (contents.files | {name: dump(contents.config).encode()}).items():
        path = Path(os.path.normpath(home / word))
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            shutil.copyfile(content, path)
        if is_file(original := sweep.document.folder / word) and os.access(original, os.X_OK):
            path.chmod(0o755)
            executable.append(path.relative_to(root).as_posix())
    versions = versions_for([*contents.imports, *(s.solver.package for s in sweep.settings if s.solver.package)])
    write_text(draft / "requirements.txt", requirements_text(versions))
    write_text(draft / "config-as-written.yaml", sweep.shareable_text())
    digests = {word: file_digest(path) for word, path in files_in(draft).items()}
    config = (home / name).relative_to(root).as_posix()
    return Manifest(config=config, files=digests, executable=executable, versions=versions)


def _check_gives_the_sweep(draft: Path, manifest: Manifest, sweep: Sweep) -> None:
    """Find out now, and not on the reader's machine, if the bundle does not load."""
    copy = sweep_in(draft, manifest)
    for ours, theirs in (
        ([source.name for source in each.sources] for each in (sweep, copy)),
        ([(s.solver.name, s.limits, s.seeds) for s in each.settings] for each in (sweep, copy)),
    ):
        if ours != theirs:
            raise StoreError(f"{sweep.document.name}: its bundle would ask for other runs, so none is written")


def _is_ours(readme: Path) -> bool:
    return not readme.exists() or (is_file(readme) and readme.read_bytes().startswith(MARK.encode()))


def _list_files(bundle: Path, manifest: Manifest) -> None:
    words = list(manifest.files)
    lines = [f"{bundle / FILES} holds {counted(len(words), 'file')}:", *words[:_MOST_LISTED]]
    if len(words) > _MOST_LISTED:
        lines.append(f"and {len(words) - _MOST_LISTED:,} more, which {bundle / MANIFEST} lists")
    _log.info("%s", "\n  ".join(lines))
