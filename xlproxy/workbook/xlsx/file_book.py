"""A workbook file. It is replaced in one move or not at all, and finished results always land somewhere."""

import hashlib
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from xlproxy import files
from xlproxy.errors import InputError
from xlproxy.workbook.book import Cells
from xlproxy.workbook.pages.page import Change
from xlproxy.workbook.xlsx.cells import CellReader
from xlproxy.workbook.xlsx.graft import graft
from xlproxy.workbook.xlsx.package import MAIN


class FileBook:
    def __init__(self, source: Path, output: Path | None = None) -> None:
        """With `output`, changes go there and the source is left alone."""
        self.name, self.path, self.target = source.name, source, output or source
        self._reader = CellReader(files.read_bytes(source), source.name)
        self._in_place = self.target.resolve() == source.resolve()
        self._backed_up = self.has_changed = False
        if self.target.suffix.lower() != source.suffix.lower():
            raise InputError(f"{self.target}: must end in {source.suffix}, like the book that it is made from.")
        if not self.target.parent.is_dir():
            raise InputError(f"{self.target.parent}: there is no such folder. Create it, or choose another output.")

    @property
    def sheets(self) -> Collection[str]:
        return self._reader.sheets

    @property
    def defined_names(self) -> Collection[str]:
        package = self._reader.package
        listed = package.peek(package.workbook).iterfind(f"{MAIN}definedNames/*")
        return [own.get("name", "") for own in listed if own.get("localSheetId") is None]

    def cells(self, sheet: str) -> Cells:
        return self._reader.cells(sheet)

    def is_protected(self, sheet: str | None) -> bool:
        package = self._reader.package
        part, tag, switch = (
            (self._reader.sheets[sheet], "sheetProtection", "sheet")
            if sheet
            else (package.workbook, "workbookProtection", "lockStructure")
        )
        if tag.encode() not in package.parts.get(part, b""):
            return False
        return any(own.get(switch) in ("1", "true") for own in package.peek(part).iterfind(MAIN + tag))

    @contextmanager
    def latest(self) -> Iterator["FileBook"]:
        """Another run, or a save from Excel, may have changed the file while we were calculating."""
        key = hashlib.sha256(os.fsencode(self.target.resolve())).hexdigest()[:16]
        with FileLock(Path(tempfile.gettempdir()) / f"xlproxy-{key}.lock", mode=0o666):
            if (
                self._in_place
                and self.path.exists()
                and (content := files.read_bytes(self.path)) != self._reader.content
            ):
                self._reader, self._backed_up, self.has_changed = CellReader(content, self.name), False, True
            yield self

    def apply(self, change: Change) -> None:
        content = graft(self._reader.content, self.name, change)
        obstacle = self._obstacle()
        try:
            if not obstacle:
                if self._in_place and not self._backed_up:
                    files.write_atomically(_beside(self.target, "backup"), self._reader.content)
                files.write_atomically(self.target, content)
        except OSError as error:
            obstacle = f"cannot be written ({error.strerror}); it may be open in Excel, read-only or on a full disk"
        if obstacle:
            raise InputError(f"{self.target}: {obstacle}. It is unchanged. {self._rescue(content)}")
        self._reader, self._backed_up = CellReader(content, self.name), True

    def _obstacle(self) -> str:
        """Outside Windows nothing stops a write, but Excel's next save would undo it."""
        name = self.target.name
        for owner in (f"~${name}", f".~lock.{name}#"):
            if self.target.with_name(owner).exists():
                return f"is open in a spreadsheet program; close it, or delete {owner} if it is not"
        return "is read-only" if self.target.exists() and not os.access(self.target, os.W_OK) else ""

    def _rescue(self, content: bytes) -> str:
        for folder in (self.target.parent, Path(tempfile.gettempdir()), Path.home()):
            names = (_beside(folder / self.target.name, f"unsaved-{number}") for number in range(1, 1_000))
            rescue = next((name for name in names if not name.exists()), None)
            try:
                if rescue:
                    files.write_atomically(rescue, content)
                    return f"The book with the new results is saved as {rescue}."
            except OSError:
                continue
        return "The new results could not be saved anywhere else either. Free some space and run again."


def _beside(path: Path, word: str) -> Path:
    return path.with_name(f"{path.stem}.{word}{path.suffix}")
