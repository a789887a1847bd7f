"""What was understood of typed text. The text itself is always kept as typed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Understood:
    # Shown beside the box, like "45 years".
    words: str = ""
    # Set when the text fits two readings, or none.
    question: str = ""
    # Texts that would each settle the question.
    options: tuple[str, ...] = ()
