"""What an import used, what it ignored, and what looks wrong."""

from dataclasses import dataclass, field
from pathlib import Path

from taxishare._formats.table import Table


@dataclass
class Account:
    """Readers fill it in as they go. One may be started before there is an instance, and given to `Imported`."""

    files: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    settings: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def use_file(self, role: str, path: Path | str) -> None:
        """As in `use_file("network", path)`."""
        self.files.append(f"{role}: {path}")

    def use_columns(self, role: str, table: Table) -> None:
        """Records the table's file, and which of its columns were read as which of ours."""
        self.use_file(role, table.source)
        pairs = [ours if ours == theirs else f"{ours}={theirs}" for ours, theirs in table.names.items()]
        self.columns.append(f"{role}: {', '.join(pairs)}")
        if others := [name for name in table.header if name and name not in table.names.values()]:
            self.ignore(f"columns of {Path(table.source).name}", ", ".join(others))

    def use_setting(self, name: str, value: object, effect: str = "") -> None:
        """As in `use_setting("maxWaitTime", "600.0", "--max-wait 600")`."""
        self.settings.append(f"{name} = {value}, so {effect}" if effect else f"{name} = {value}")

    def ignore(self, what: str, detail: str) -> None:
        """Names a file, column or setting that could matter, with the reason or with what follows from it."""
        self.ignored.append(f"{what}: {detail}")

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def extend(self, other: "Account") -> None:
        self.files += other.files
        self.columns += other.columns
        self.settings += other.settings
        self.ignored += other.ignored
        self.warnings += other.warnings

    def input_lines(self) -> list[str]:
        sections = {
            "files used": self.files,
            "columns used": self.columns,
            "settings used": self.settings,
            "not used": self.ignored,
        }
        lines = []
        for title, entries in sections.items():
            if entries:
                lines.append(f"{title}:")
                lines += [f"  {entry}" for entry in dict.fromkeys(entries)]
        return lines
