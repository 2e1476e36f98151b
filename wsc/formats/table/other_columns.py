"""What the columns beside the sets and the elements are: costs, flags, distances, or nothing that matters.

A heading or an option settles most. For the rest the values speak. A cost is the same on all rows of a set, a
distance belongs to the pair, and flags say only yes or no. A column that could be one of them is asked about.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wsc.arrays import Array
from wsc.builders import vocabulary
from wsc.builders.vocabulary import normal
from wsc.errors import InputError
from wsc.formats.questions import Choice, QuestionError
from wsc.formats.source import Part, Source
from wsc.formats.table import thresholds
from wsc.formats.table.grid import Grid
from wsc.formats.table.headings import as_cost, as_ignored, check_no_other_cost, column_for
from wsc.formats.table.numbers import FLAGS, any_numbers, values_of
from wsc.formats.table.pair_names import Side

_SAMPLE = 200  # distinct cells that show whether a column holds numbers


class Column:
    def __init__(self, grid: Grid, rows: Array, index: int, heading: str) -> None:
        self.heading, self._grid, self._rows = heading, grid, rows
        self.cells = grid.column(index, rows)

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

    def is_constant_for(self, side: Side) -> bool:
        """Whether all rows of each set, or of each element, have one value, where they have any."""
        is_filled = side.spread(self.cells) > 0
        owners, values = side.ids[is_filled], np.nan_to_num(side.spread(self.values)[is_filled], nan=-1)
        one_each = np.zeros(owners.max(initial=0) + 1)
        one_each[owners] = values
        return bool((one_each[owners] == values).all())

    def flags(self) -> Array:
        if not (self.values >= 0).all():
            bad = int(np.argmax(~(self.values >= 0)))
            raise InputError(f"{self._place(bad)} holds {self._grid.texts[self.cells[bad]]!r:.40}, not yes or no")
        return self.values > 0

    def distances(self, decimal: str | None) -> Array:
        return thresholds.distances_in(self._grid, self.cells, decimal, self._place)

    def _place(self, row: int) -> str:
        return f"{self._grid.place(self._rows[row])}: column {self.heading!r}"


@dataclass
class Roles:
    cost: Column | None = None
    flag: Column | None = None
    distance: Column | None = None


class OtherColumns:
    """Gives each column its role, or the reason why it is left out."""

    def __init__(self, source: Source, columns: list[Column], sets: Side, elements: Side) -> None:
        self._source, self._options, self._open = source, source.options, list(columns)
        self._sets, self._elements = sets, elements
        self._roles = Roles()

    def roles(self) -> Roles:
        options, roles = self._options, self._roles
        if options.distance_column is not None:
            roles.distance = self._take("distance", options.distance_column)
        if options.flag_column is not None:
            roles.flag = self._take("flag", options.flag_column)
        if not self._source.costs_follow:
            roles.cost = self._take("cost", options.cost_column)
        elif options.cost_column is not None and not self._source.shares_options:
            raise InputError("the costs are given apart, so --cost-column would do nothing")
        if roles.flag is None:
            roles.flag = self._take_only([column for column in self._open if column.says(vocabulary.FLAG)])
        if roles.distance is None and options.radius is not None:
            roles.distance = self._distance_column()
        if roles.distance is not None and options.radius is None:
            raise QuestionError("distances need a radius", [self._as_distance(roles.distance)])
        if roles.cost is not None and self._sets.rows is not None:
            cause = f"a row lists several sets, so {roles.cost.heading!r} cannot give their costs; use --costs for that"
            raise QuestionError(cause, [as_ignored(roles.cost.heading)._replace(needs_consent=True)])
        for column in self._open:
            self._source.left_out.append(Part(f"column {column.heading!r}", self._why_left_out(column)))
        return roles

    def _take(self, role: str, given: str | None) -> Column | None:
        found = column_for(role, [column.heading for column in self._open], given)
        return None if found is None else self._open.pop(found)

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
        cost = self._roles.cost
        headings = [column.heading for column in possible or numeric + ([cost] if cost else [])]
        if not headings:
            raise InputError("no column holds distances, so --radius would do nothing")
        choices = [Choice({"distance_column": name}, f"{name!r} holds the distances", True) for name in headings]
        raise QuestionError("it is not clear which column the radius is for", choices)

    def _is_described(self, column: Column) -> bool:
        return column.says(vocabulary.NAME, vocabulary.COORDINATE, vocabulary.ATTRIBUTE) or column.heading in ("x", "y")

    def _why_left_out(self, column: Column) -> str:
        """Raise a question instead if the column could change the cover."""
        if not column.cells.any():
            return "it is empty"
        if column.says(vocabulary.MAYBE_COST):
            if self._source.costs_follow or self._roles.cost is not None:
                return "the costs are elsewhere"
        elif self._only_describes(column):
            return "it numbers or describes the rows"
        choices = []
        if self._needs_costs and column.is_numeric and column.is_constant_for(self._sets) and not column.counts_rows:
            choices.append(as_cost(column.heading))
        if self._may_be_distances(column):
            choices.append(self._as_distance(column))
        may_be_flags = self._may_be_flags(column)
        if may_be_flags and self._roles.flag is None:
            choices.append(Choice({"flag_column": column.heading}, f"a row covers only where {column.heading!r} is on"))
        if choices or may_be_flags:
            ignore = as_ignored(column.heading)._replace(needs_consent=not choices)
            raise QuestionError(f"column {column.heading!r} may change the cover", [*choices, ignore])
        if self._needs_costs and column.has_digits:
            check_no_other_cost([column.heading])
        return "its numbers are neither costs nor distances" if column.is_numeric else "it holds text"

    def _only_describes(self, column: Column) -> bool:
        if not self._is_described(column) or column.says(vocabulary.DISTANCE, vocabulary.FLAG):
            return False
        return column.says(vocabulary.NAME) or not (column.is_flags and self._belongs_to_pair(column))

    @property
    def _needs_costs(self) -> bool:
        return self._roles.cost is None and not self._source.costs_follow and self._sets.rows is None

    def _belongs_to_pair(self, column: Column) -> bool:
        return not (column.is_constant_for(self._sets) or column.is_constant_for(self._elements) or column.counts_rows)

    def _may_be_distances(self, column: Column) -> bool:
        has_lists = self._sets.has_crowded_row or self._elements.has_crowded_row
        if self._roles.distance is not None or has_lists or not column.is_numeric:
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
        side = self._elements
        try:
            found = column.distances(self._options.decimal)
        except QuestionError:
            raise
        except InputError:
            found = np.zeros(len(column.cells))  # the fault is reported when this choice is tried
        if self._roles.flag is not None:
            found[~self._roles.flag.flags()] = np.inf
        choice = thresholds.radius_choice(side.spread(found), side.ids, side.names, f"{column.heading!r} holds")
        rivals = [other for other in self._open if other is not column and other.is_numeric]
        if column is self._roles.distance or not (rivals or column.says(vocabulary.MAYBE_COST)):
            return choice
        return choice._replace(options=choice.options | {"distance_column": column.heading})
