"""What a person has said about a file, which outranks every guess."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from apps.audit.transactions import exclusive
from apps.sheets.models import RememberedMatches


@dataclass(frozen=True)
class Matches:
    # The kind of import. With one, what was said of an earlier file with the same headings holds too.
    purpose: str = ""
    # A column's key, or blank for none, by plain heading.
    columns: dict[str, str] = field(default_factory=dict)
    # By column key, then by folded text: the value that it means, or blank for none.
    values: dict[str, dict[str, str]] = field(default_factory=dict)
    # Whether to read a sheet, by its name.
    sheets: dict[str, bool] = field(default_factory=dict)
    # The row of the headings, or 0 if there are none.
    header: int | None = None
    # Whether to leave a row out, by its number as text.
    rows: dict[str, bool] = field(default_factory=dict)

    def over(self, earlier: "Matches") -> "Matches":
        taken = set(self.columns.values()) - {""}
        return replace(
            self,
            columns={name: key for name, key in earlier.columns.items() if key not in taken} | self.columns,
            values={
                key: earlier.values.get(key, {}) | self.values.get(key, {}) for key in earlier.values | self.values
            },
            sheets=earlier.sheets | self.sheets,
            rows=earlier.rows | self.rows,
            header=earlier.header if self.header is None else self.header,
        )

    def with_remembered(self, headings: Iterable[str]) -> "Matches":
        earlier = self.purpose and RememberedMatches.objects.filter(signature=self.signature(headings)).first()
        return self.over(Matches(columns=earlier.columns, values=earlier.values)) if earlier else self

    def remember(self, headings: Iterable[str]) -> None:
        # A file with no headings has nothing to be known by.
        if self.purpose and self.header != 0 and (self.columns or self.values):
            with exclusive():
                RememberedMatches.objects.update_or_create(
                    signature=self.signature(headings), defaults={"columns": self.columns, "values": self.values}
                )

    def signature(self, headings: Iterable[str]) -> str:
        return hashlib.sha256(ascii([self.purpose, *sorted(headings)]).encode()).hexdigest()


NOTHING_SAID = Matches()
