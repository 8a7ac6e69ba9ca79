"""Choosing columns from a header: by the user's word, by a usual name, or by rules about a name's words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from taxishare._formats.table import ByName, Wanted, describe_missing, plain_name
from taxishare._importers.header_words import NO_MEANING, Word, meaning_of
from taxishare._model.errors import InputError, suggest


class Rule(NamedTuple):
    """A name fits if it has all the meanings that are needed, and no others but those allowed."""

    needs: Word
    allows: Word = NO_MEANING


Rules = Sequence[Rule]  # the best first


def best_fits(header: Sequence[str], rules: Rules, taken: Iterable[int] = ()) -> list[int]:
    """The positions of the names that fit the first rule that any fits. Plain names beat those with more to them."""
    meanings = {position: meaning_of(name) for position, name in enumerate(header) if position not in taken}
    for rule in rules:
        fits = [
            position
            for position, meaning in meanings.items()
            if rule.needs in meaning and meaning in rule.needs | rule.allows
        ]
        plain_fits = [position for position in fits if not meanings[position] & (Word.UNKNOWN | Word.UTC)]
        if fits:
            return plain_fits or fits
    return []


@dataclass
class Choice:
    """The columns of one header, as they are being chosen."""

    source: str
    header: Sequence[str]
    positions: dict[str, int] = field(default_factory=dict)
    absent: set[str] = field(default_factory=set)  # as the user says
    by_words: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)

    def has(self, *columns: str) -> bool:
        return all(column in self.positions for column in columns)

    def name(self, column: str) -> str:
        return self.header[self.positions[column]] if self.has(column) else ""

    def meaning(self, column: str) -> Word:
        return meaning_of(self.name(column))

    def forget(self, *columns: str) -> None:
        for column in columns:
            self.positions.pop(column, None)

    def take_named(self, column: str, name: str, *, must_exist: bool) -> None:
        if not name:
            self.absent.add(column)
            return
        exact = [position for position, cell in enumerate(self.header) if cell == name]
        similar = [position for position, cell in enumerate(self.header) if plain_name(cell) == plain_name(name)]
        found = exact or similar
        if len(found) > 1:
            raise InputError(f"{self.source}: the column {name!r} appears {len(found)} times")
        if found:
            self.positions[column] = found[0]
        elif must_exist:
            raise InputError(f"{self.source}: --column {column}={name}: no such column; {suggest(name, self.header)}")

    def take_usual(self, usual_names: Wanted) -> None:
        wanted = {column: names for column, names in usual_names.items() if self._is_open(column)}
        free = ["" if position in self.positions.values() else name for position, name in enumerate(self.header)]
        self.positions |= ByName(wanted).positions(self.source, free)

    def take_by_words(
        self, column: str, rules: Rules, *, needed: bool = False, passed_over: Sequence[int] = ()
    ) -> None:
        """Where several names fit equally, a `needed` column is refused, and any other is left with a warning."""
        if not self._is_open(column):
            return
        fits = best_fits(self.header, rules, [*self.positions.values(), *passed_over])
        if len(fits) == 1:
            self.positions[column] = fits[0]
            self.by_words.add(column)
        elif fits:
            names = [self.header[position] for position in fits]
            doubt = f"{self.source}: {column} could be the column {' or '.join(map(repr, names))}"
            advice = f"choose one, as in --column '{column}={names[0]}'"
            if needed:
                raise InputError(f"{doubt}; {advice}")
            self.warnings.append(f"{doubt}, so none is read; {advice}")

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            advice = f"Name yours with --column {missing[0]}=NAME"
            raise InputError(f"{describe_missing(self.source, missing, self.header)}. {advice}")

    def _is_open(self, column: str) -> bool:
        return column not in self.positions and column not in self.absent
