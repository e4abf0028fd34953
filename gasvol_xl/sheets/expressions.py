"""Formulas that know their own values, so that one layout serves the live workbook and the report of values."""

from typing import Any, NamedTuple

from gasvol_xl import udfs


class Expression(NamedTuple):
    text: str
    value: Any

    def item(self, row: int, column: int) -> "Expression":
        return Expression(f"INDEX({self.text},{row},{column})", self.value[row - 1][column - 1])


def call(name: str, *arguments: Expression | str | float | None) -> Expression:
    """A worksheet function's formula, and what it returns from Python."""
    texts, values = [], []
    for argument in arguments:
        literal = "" if argument is None else f'"{argument}"' if isinstance(argument, str) else str(argument)
        texts.append(argument.text if isinstance(argument, Expression) else literal)
        values.append(argument.value if isinstance(argument, Expression) else argument)
    return Expression(f"{name}({','.join(texts)})", getattr(udfs, name)(*values))
