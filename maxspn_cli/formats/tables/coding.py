"""Turning the words of a data column into the values 0, 1, ... of a variable."""

from collections import Counter
from decimal import Decimal

import numpy as np

from maxspn_cli.arrays import Ints
from maxspn_cli.errors import InputError
from maxspn_cli.formats.fields import quoted
from maxspn_cli.formats.tables.cells import Cells, Notify
from maxspn_cli.formats.tables.header import MISSING, NUMBER

MAX_CATEGORIES = 1000

_MISSING_AMONG_NUMBERS = {"-", "--", ".", "none", "missing", "unknown", "inf", "-inf"}
_SMALL_NUMBERS = 16  # whole numbers below this are always their own values
_IDENTIFIER_ROWS = 20  # with more rows than this, all different, a column is no variable

Category = int | str


class Column:
    """One file's cells of one variable, as distinct words."""

    def __init__(self, cells: Cells, place: int, title: str):
        self.cells, self.title = cells, title
        self._codes = np.ascontiguousarray(cells.codes[:, place], np.uint32)
        self._distinct, counts = np.unique(self._codes, return_counts=True)
        self.words = [cells.words[code] for code in self._distinct.tolist()]
        self.counts: list[int] = counts.tolist()

    def fault(self, word: str, cause: str) -> InputError:
        code = self._distinct[self.words.index(word)]
        line = int(self.cells.lines[np.argmax(self._codes == code)])
        return InputError(f"{self.title} {cause}", self.cells.path, line)

    def coded(self, values: list[int]) -> Ints:
        """`values` has an entry for each of `words`."""
        return np.array(values, np.uint16)[np.searchsorted(self._distinct, self._codes)]


def code_variable(
    columns: list[Column], match_case: bool, notify: Notify
) -> tuple[tuple[str, ...], list[Ints]]:
    """The names of a variable's values, and each file's column in those values. The first file leads."""
    categories = [[_category(column, word, match_case) for word in column.words] for column in columns]
    training, known = columns[0], set(categories[0])
    where = f"{training.cells.path}: {training.title}"
    _check_training(training, categories[0], notify)
    everything = set().union(*categories)
    numbers = [category for category in everything if isinstance(category, int)]
    for column, found in zip(columns[1:], categories[1:], strict=True):
        _check_further(column, found, known, notify)
    if len(everything) > MAX_CATEGORIES:
        cause = f"has {len(everything):,} different values, over the limit of {MAX_CATEGORIES:,}"
        raise InputError(
            f"{training.title} {cause}; bin it, or leave it out with --ignore", training.cells.path
        )

    order: list[Category]
    if len(numbers) == len(everything) and 0 <= min(numbers) <= max(numbers) < max(
        _SMALL_NUMBERS, 2 * len(numbers)
    ):
        order = list(range(max(2, max(numbers) + 1)))
    else:
        order = sorted(
            everything, key=lambda category: (category not in known, isinstance(category, str), category)
        )
        if len(numbers) == len(everything):
            notify(f"{where} is read as categories: value 0 stands for {order[0]}, and so on")

    spellings: dict[Category, Counter[str]] = {}
    for column, found in zip(columns, categories, strict=True):
        for word, category, count in zip(column.words, found, column.counts, strict=True):
            if isinstance(category, str):
                spellings.setdefault(category, Counter())[word] += count
    if mixed := next((list(words) for words in spellings.values() if len(words) > 1), None):
        notify(
            f"{where}: {quoted(mixed[0])} and {quoted(mixed[1])} count as one value; --match-case parts them"
        )

    value = {category: place for place, category in enumerate(order)}
    names = tuple(spellings[c].most_common(1)[0][0] if c in spellings else str(c) for c in order)
    return names, [
        column.coded([value[c] for c in found]) for column, found in zip(columns, categories, strict=True)
    ]


def _missing(column: Column, word: str) -> InputError:
    shown = quoted(word) if word else "an empty cell"
    return column.fault(
        word, f"has a missing value ({shown}); fill it in, name it as a category, or remove the row"
    )


def _category(column: Column, word: str, match_case: bool) -> Category:
    if word.casefold() in MISSING:
        raise _missing(column, word)
    if not NUMBER.fullmatch(word) or len(word) > 100:
        return word if match_case else word.casefold()
    number = Decimal(word)
    if number != number.to_integral_value():
        cause = f"holds {quoted(word)}, which is not a whole number; bin a continuous column, or use --ignore"
        raise column.fault(word, cause)
    return int(number)


def _check_training(column: Column, categories: list[Category], notify: Notify) -> None:
    rows = sum(column.counts)
    if len(categories) == rows > _IDENTIFIER_ROWS:
        cause = f"{column.title} differs in every row, as an identifier does; leave it out with --ignore"
        raise InputError(cause, column.cells.path, int(column.cells.lines[0]))
    text = [place for place, category in enumerate(categories) if isinstance(category, str)]
    if not 0 < len(text) < len(categories):
        return
    word = column.words[text[0]]
    if all(column.words[place].casefold() in _MISSING_AMONG_NUMBERS for place in text):
        raise _missing(column, word)
    if sum(column.counts[place] for place in text) <= max(1, rows // 100):
        cause = (
            f"holds numbers, but here {quoted(word)}; mend the cell, or write all of its categories as text"
        )
        raise column.fault(word, cause)
    notify(
        f"{column.cells.path}: {column.title} mixes numbers with text ({quoted(word)}); all are categories"
    )


def _check_further(column: Column, categories: list[Category], known: set[Category], notify: Notify) -> None:
    """A rare value may turn up only in a further file. Another coding of the same column may not."""
    new = [(word, c) for word, c in zip(column.words, categories, strict=True) if c not in known]
    kinds = set(map(type, known))
    for word, category in new:
        if type(category) not in kinds or (len(new) == len(categories) > 1):
            seen = ", ".join(quoted(str(c)) for c in sorted(known, key=str)[:5])
            raise column.fault(word, f"holds {quoted(word)}, but the training file codes it as {seen}")
    if new and not known | set(categories) <= {0, 1}:
        notify(str(column.fault(new[0][0], f"holds {quoted(new[0][0])}, which the training file never does")))
