"""What the columns beside the sets and the elements are: costs, flags, distances, or nothing that matters.

A heading or an option settles most. For the rest the values speak. A cost is the same on all rows of a set, a
distance belongs to the pair, and flags say only yes or no. A column that could be one of them is asked about.
"""

from functools import cached_property

import numpy as np

from wsc._support.wording import counted
from wsc.arrays import Array
from wsc.builders import vocabulary
from wsc.builders.vocabulary import normal
from wsc.errors import InputError
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Part, Source
from wsc.formats.table import thresholds
from wsc.formats.table.headings import as_cost, as_ignored, check_no_other_cost, column_for, columns_for
from wsc.formats.table.numbers import FLAGS, any_numbers, values_of
from wsc.formats.table.pair_names import Side
from wsc.formats.table.reader import Table

_SAMPLE = 200  # distinct cells that show whether a column holds numbers
_SLIPS = 0.2  # the share of the rows on which a cost may differ from its set's by mistake


class Column:
    def __init__(self, table: Table, index: int) -> None:
        self.heading, self._table, self._grid = table.headings[index], table, table.grid
        self.cells = table.grid.column(index, table.rows)

    def says(self, *vocabularies: vocabulary.Words) -> bool:
        return any(words.fullmatch(normal(self.heading)) for words in vocabularies)

    @cached_property
    def _distinct(self) -> tuple[Array, list[str]]:
        return self._grid.numbered(self.cells)

    @cached_property
    def values(self) -> Array:
        """For each row a number, with 1 or 0 for a flag and NaN for any other word."""
        numbering, texts = self._distinct
        return values_of(texts, FLAGS)[numbering]

    @cached_property
    def is_numeric(self) -> bool:
        texts = [text for text in self._distinct[1][:_SAMPLE] if text.casefold() not in thresholds.NO_WAY]
        with_unit = sum(bool(thresholds.WITH_UNIT.fullmatch(text)) for text in texts)
        return bool(texts) and 2 * (np.isfinite(any_numbers(texts)).sum() + with_unit) >= len(texts)

    @property
    def is_flags(self) -> bool:
        """Whether it says yes on some rows, no on the others, and nothing else."""
        texts = self._distinct[1][:_SAMPLE]
        return set(values_of([text for text in texts if text.casefold() not in ("na", "nan")], FLAGS)) == {0, 1}

    @property
    def has_digits(self) -> bool:
        return any(map(str.isdigit, "".join(self._distinct[1][:_SAMPLE])))

    @property
    def counts_rows(self) -> bool:
        return len(self.cells) > 4 and self.values[0] in (0, 1) and bool((np.diff(self.values) == 1).all())

    def variation(self, side: Side) -> float:
        """The share of the rows with a value on which that differs from another of the same set, or element."""
        is_filled = side.spread(self.cells) > 0
        owners, values = side.ids[is_filled], np.nan_to_num(self.values, nan=-1)
        one_each, values = np.zeros(len(side.names)), side.spread(values)[is_filled]
        one_each[owners] = values
        return np.count_nonzero(one_each[owners] != values) / max(len(values), 1)

    def flags(self) -> Array:
        if not (self.values >= 0).all():
            bad = int(np.argmax(~(self.values >= 0)))
            raise InputError(f"{self._place(bad)} holds {self._grid.texts[self.cells[bad]]!r:.40}, not yes or no")
        return self.values > 0

    def measures(self) -> Array:
        return thresholds.measures_in(self._grid, self.cells, self._table.source.options, self._place)

    def _place(self, row: int) -> str:
        return f"{self._grid.place(self._table.rows[row])}: column {self.heading!r}"


class OtherColumns:
    """Gives each column its role, or the reason why it is left out, and enters that in the source's account."""

    def __init__(self, source: Source, columns: list[Column], sets: Side, elements: Side) -> None:
        self._source, self._options, self._open = source, source.options, list(columns)
        self._sets, self._elements, options = sets, elements, source.options
        self.distance = self._take("distance", options.distance_column) if options.distance_column else None
        self.flag = self._take("flag", options.flag_column) if options.flag_column else None
        self.cost = None if source.costs_follow else self._take("cost", options.cost_column)
        options.refuse(["cost_column"] * (source.costs_follow and not source.shares_options), "the costs are apart")
        self.flag = self.flag or self._take_only([column for column in self._open if column.says(vocabulary.FLAG)])
        if options.threshold:
            self.distance = self.distance or self._distance_column()
        elif self.distance:
            raise QuestionError("distances need a radius", [self._as_distance(self.distance)])
        if self.cost and sets.rows is not None:
            cause = f"a row lists several sets, so {self.cost.heading!r} cannot give their costs; use --costs for that"
            raise QuestionError(cause, [as_ignored(self.cost.heading)._replace(needs_consent=True)])
        source.left_out += [Part(f"column {column.heading!r}", self._why_left_out(column)) for column in self._open]
        self._tell()

    def _tell(self) -> None:
        parts, notes = self._source.parts, self._source.notes
        if self.flag:
            off = counted(int((~self.flag.flags()).sum()), "row")
            parts.append(Part(f"column {self.flag.heading!r}", f"whether the row covers; it is off on {off}"))
            notes.append(f"only where {self.flag.heading!r} is on")
        if self.distance:
            role = "the scores" if self._options.radius is None else "the distances"
            parts.append(Part(f"column {self.distance.heading!r}", role))

    def _take(self, role: str, given: str | None) -> Column | None:
        """The column that an option names, or the one that is headed so. Numbers of the pairs are no costs."""
        headings = [column.heading for column in self._open]
        if given is None and (fitting := columns_for(role, headings)):
            if len(fitting) > 1 and any(self._is_for_pairs(self._open[c]) for c in fitting):
                return None  # each is asked about
            if len(fitting) == 1 and not self._options.threshold and self._is_for_pairs(self._open[fitting[0]]):
                column = self._open[fitting[0]]
                choices = [as_cost(column.heading), self._as_distance(column)]
                raise QuestionError(f"the numbers of column {column.heading!r} vary with the pair", choices)
        found = column_for(role, headings, given)
        return None if found is None else self._open.pop(found)

    def _is_for_pairs(self, column: Column) -> bool:
        """Whether a column that is headed like costs varies more than slips would make it. Most repeat their cell."""
        same_set = self._sets.rows is None and self._sets.ids[1:] == self._sets.ids[:-1]
        if np.any(same_set) and not (same_set & (column.cells[1:] != column.cells[:-1])).any():
            return False
        return column.variation(self._sets) > _SLIPS and self._may_be_distances(column)

    def _take_only(self, columns: list[Column]) -> Column | None:
        if len(columns) != 1 or not (columns[0].is_flags or columns[0].is_numeric):
            return None
        self._open.remove(columns[0])
        return columns[0]

    def _distance_column(self) -> Column:
        numeric = [column for column in self._open if column.is_numeric]
        likely = [column for column in numeric if column.says(vocabulary.DISTANCE)]
        possible = likely or [column for column in numeric if not self._is_described(column)]
        if len(possible) == 1 and not possible[0].says(vocabulary.MAYBE_COST):
            self._open.remove(possible[0])
            return possible[0]
        headings = [column.heading for column in possible or numeric + ([self.cost] if self.cost else [])]
        if not headings:
            raise InputError(f"no further column holds numbers, so {self._options.threshold} would do nothing")
        choices = [Choice({"distance_column": name}, f"it is for {name!r}", True) for name in headings]
        raise QuestionError(f"it is not clear which column {self._options.threshold} is for", choices)

    def _is_described(self, column: Column) -> bool:
        return column.says(vocabulary.NAME, vocabulary.COORDINATE, vocabulary.ATTRIBUTE) or column.heading in ("x", "y")

    def _why_left_out(self, column: Column) -> str:
        """Raise a question instead if the column could change the cover."""
        if not column.cells.any():
            return "it is empty"
        if column.says(vocabulary.MAYBE_COST):
            if (self._source.costs_follow or self.cost) and not self._is_for_pairs(column):
                return "the costs are elsewhere"
        elif self._only_describes(column):
            return "it numbers or describes the rows"
        choices = []
        if self._needs_costs and column.is_numeric and not column.variation(self._sets) and not column.counts_rows:
            choices.append(as_cost(column.heading))
        if self._may_be_distances(column):
            choices.append(self._as_distance(column))
        may_be_flags = self._may_be_flags(column)
        if may_be_flags and self.flag is None:
            choices.append(Choice({"flag_column": column.heading}, f"a row covers only where {column.heading!r} is on"))
        if choices or may_be_flags:
            ignore = as_ignored(column.heading)._replace(needs_consent=not choices)
            raise QuestionError(f"column {column.heading!r} may change the cover", [*choices, ignore])
        if self._needs_costs and column.has_digits and not (self.distance and self._belongs_to_pair(column)):
            check_no_other_cost([column.heading])
        return "its numbers are neither costs nor distances" if column.is_numeric else "it holds text"

    def _only_describes(self, column: Column) -> bool:
        if not self._is_described(column) or column.says(vocabulary.DISTANCE, vocabulary.FLAG):
            return False
        return column.says(vocabulary.NAME) or not (column.is_flags and self._belongs_to_pair(column))

    @property
    def _needs_costs(self) -> bool:
        return self.cost is None and not self._source.costs_follow and self._sets.rows is None

    def _belongs_to_pair(self, column: Column) -> bool:
        return bool(column.variation(self._sets) and column.variation(self._elements)) and not column.counts_rows

    def _may_be_distances(self, column: Column) -> bool:
        has_lists = self._sets.has_crowded_row or self._elements.has_crowded_row
        if self.distance is not None or has_lists or not column.is_numeric:
            return False
        if column.says(vocabulary.DISTANCE):
            return True
        return not column.is_flags and not column.says(vocabulary.QUANTITY) and self._belongs_to_pair(column)

    def _may_be_flags(self, column: Column) -> bool:
        if column.is_flags or column.says(vocabulary.FLAG):
            return not (self._elements.spread(column.values) > 0).all()
        has_zeros = column.is_numeric and bool((column.values[column.cells > 0] == 0).any())
        is_quantity = column.says(vocabulary.QUANTITY) or self._belongs_to_pair(column)
        return has_zeros and is_quantity and not column.says(vocabulary.DISTANCE)

    def _as_distance(self, column: Column) -> Choice:
        side = self._sets if self._options.transpose else self._elements
        try:
            found = column.measures()
        except QuestionError:
            raise
        except InputError:
            found = np.zeros(len(column.cells))  # the fault is reported when this choice is tried
        if self.flag is not None:
            found[~self.flag.flags()] = np.nan
        choice = thresholds.radius_choice(side.spread(found), side.ids, side.names, f"{column.heading!r} holds")
        rivals = [other for other in self._open if other is not column and other.is_numeric]
        if column is self.distance or not (rivals or column.says(vocabulary.MAYBE_COST)):
            return choice
        return choice._replace(options=choice.options | {"distance_column": column.heading})
