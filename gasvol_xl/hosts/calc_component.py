"""The LibreOffice extension's code. It runs in LibreOffice's own Python, and forwards each call to the engine."""

from __future__ import annotations

import json
import os
import re
import struct
import subprocess
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.task import XJob
from com.sun.star.util import XModifyListener

CONFIGURATION = json.loads(Path(__file__).with_name("gasvol.json").read_text("utf-8"))
_BUILDERS = "GASVOL_SURFACE|GASVOL_MODEL"
_DIRECT = re.compile(rf"\{{?=(\w+\.)*({_BUILDERS})\(", re.IGNORECASE)
_NAME_ERROR = 525
_FORMULAS = 16
_reasons: dict[int, str] = {}


class Engine:
    """The child process, started at the first call and again if it dies. It ends when LibreOffice closes the pipe."""

    process: subprocess.Popen[str] | None = None

    @classmethod
    def ask(cls, request: dict[str, Any]) -> dict[str, Any]:
        for _ in range(2):
            try:
                process = cls.process = cls.process or cls._start()
                assert process.stdin and process.stdout
                process.stdin.write(json.dumps(request) + "\n")
                process.stdin.flush()
                return json.loads(process.stdout.readline())
            except (OSError, ValueError):
                cls.process = None
        return {
            "error": f"The engine does not start with {CONFIGURATION['python']}. Run gasvol addin check --libreoffice."
        }

    @staticmethod
    def _start() -> subprocess.Popen[str]:
        # LibreOffice points these at its own Python.
        environment = {name: value for name, value in os.environ.items() if name not in ("PYTHONPATH", "PYTHONHOME")}
        command = [CONFIGURATION["python"], "-P", "-m", "gasvol_xl.hosts.pipe"]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment, text=True)


def _formulas(document: Any, pattern: str) -> Iterator[tuple[Any, Any]]:
    """The first cell and the whole range of each formula that matches."""
    for sheet in document.Sheets:
        formulas = sheet.queryContentCells(_FORMULAS)
        search = formulas.createSearchDescriptor()
        search.SearchString, search.SearchRegularExpression = pattern, True
        found = formulas.findAll(search) if formulas.Count else None
        for area in found.RangeAddresses if found else ():
            for column in range(area.StartColumn, area.EndColumn + 1):
                row = area.StartRow
                while row <= area.EndRow:
                    cell = sheet.getCellByPosition(column, row)
                    block = sheet.createCursorByRange(cell)
                    if cell.getArrayFormula():
                        block.collapseToCurrentArray()
                    address = block.RangeAddress
                    if (address.StartColumn, address.StartRow) == (column, row):
                        yield cell, block
                    row = address.EndRow + 1


class Watcher(unohelper.Base, XModifyListener):
    """Recalculates a document when its models are no longer those that its formulas with no handle were given."""

    every: dict[str, Watcher] = {}  # noqa: RUF012

    def __init__(self, document: Any) -> None:
        self.document, self.key, self.busy = document, document.RuntimeUID, False
        self.given: set[tuple[str, ...]] = set()
        self._locate()
        document.addModifyListener(self)

    @classmethod
    def builders(cls, document: Any) -> tuple[str, ...]:
        if document.RuntimeUID not in cls.every:
            cls.every[document.RuntimeUID] = cls(document)
        watcher = cls.every[document.RuntimeUID]
        shown = watcher._shown()
        watcher.given.add(shown)
        return shown

    def _locate(self) -> None:
        self.cells = [cell for cell, _ in _formulas(self.document, _BUILDERS)]

    def _shown(self) -> tuple[str, ...]:
        """Reading a cell calculates it first if it is out of date."""
        shown = []
        for cell in self.cells:
            if cell.getError():
                shown += ["!" + cell.AbsoluteName.replace("$", "")] if _DIRECT.match(cell.Formula) else []
            elif (value := str(cell.getDataArray()[0][0])).startswith("gasvol:"):
                shown.append(value)
        return tuple(shown)

    def modified(self, event: Any) -> None:
        if self.busy or not self.given:
            return
        self.busy = True
        try:
            self._locate()
            if {self._shown()} != self.given:
                self.given = set()
                self.document.calculateAll()
        finally:
            self.busy = False

    def disposing(self, event: Any) -> None:
        self.every.pop(self.key, None)


def _error(reason: str) -> float:
    """A cell error whose code stands for the reason. A function is not told its cell, so the code must carry it."""
    code = 1000 + zlib.crc32(reason.encode()) % 30000
    _reasons[code] = reason
    return struct.unpack("<d", struct.pack("<Q", 0x7FF8000000000000 | code))[0]


def _explain(cells: Any) -> str:
    cell = cells.getCellByPosition(0, 0)
    code = cell.getError()
    if not code or code in _reasons:
        return _reasons.get(code, "")
    for source in cell.queryPrecedents(False).queryFormulaCells(4).Cells:
        if source.AbsoluteName != cell.AbsoluteName:
            where = source.AbsoluteName.replace("$", "")
            reason = _reasons.get(source.getError(), "Fix or clear that cell.")
            return f"It refers to {where}, which shows an error. {reason}"
    return "The error comes from the formula itself, or from before a restart. Recalculate with Ctrl+Shift+F9."


def _method(function: dict[str, Any]) -> Callable[..., Any]:
    def method(self: Any, document: Any, *given: Any) -> tuple[tuple[Any, ...], ...]:
        if function["role"] == "error":
            return ((_explain(given[0]),),)
        # A blank cell arrives as 0, which for these arguments means nothing else.
        arguments = {
            name: None if value == 0 and name not in CONFIGURATION["may_be_zero"] else value
            for name, value in zip(function["arguments"], given)  # noqa: B905 (LibreOffice 7 may run Python 3.8)
        }
        folder = str(Path(uno.fileUrlToSystemPath(document.URL)).parent) if document.URL.startswith("file:") else ""
        implied = arguments.get("model", True) in (None, "", (("",),))
        context = "\n".join(["calc", folder, *(Watcher.builders(document) if implied else ())])
        reply = Engine.ask({"name": function["name"], "arguments": list(arguments.values()), "context": context})
        if "error" in reply:
            return ((_error(reply["error"]),),)
        if not isinstance(rows := reply["value"], list):
            return ((rows,),)
        if function["role"] != "value" and document.NamedRanges.hasByName("gasvol_table_rows"):
            rows += [[""] * len(rows[0])] * (
                int(document.NamedRanges.getByName("gasvol_table_rows").Content) - len(rows)
            )
        return tuple(tuple(float(cell) if isinstance(cell, int) else cell for cell in row) for row in rows)

    return method


def _addin(context: Any) -> Any:
    # The interface is registered only once the extension is, so it cannot be imported at the top.
    interface = uno.getClass(CONFIGURATION["interface"])
    methods = {function["name"]: _method(function) for function in CONFIGURATION["functions"]}
    return type("Gasvol", (unohelper.Base, interface), methods)()


class Relink(unohelper.Base, XJob):
    """Runs on load. LibreOffice 7 does not recognise add-in functions in an xlsx file until they are entered again,
    and formulas with no handle are not watched until they have been calculated."""

    def __init__(self, context: Any) -> None:
        pass

    def execute(self, arguments: Any) -> None:
        environment = next(entry.Value for entry in arguments if entry.Name == "Environment")
        document = next((entry.Value for entry in environment if entry.Name == "Model"), None)
        if document is None or not document.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            return
        names = "|".join(function["name"] for function in CONFIGURATION["functions"])
        if not (found := list(_formulas(document, names))):
            return
        automatic, modified = document.isAutomaticCalculationEnabled(), document.isModified()
        document.enableAutomaticCalculation(False)
        for cell, block in found:
            formula = cell.Formula
            if not re.search(rf"(?<![.\w])({names})\(", formula, re.IGNORECASE):
                continue
            if formula.startswith("{"):
                block.setArrayFormula(formula[1:-1])
            else:
                cell.Formula = formula
        document.enableAutomaticCalculation(automatic)
        document.calculateAll()
        document.setModified(modified)


g_ImplementationHelper = unohelper.ImplementationHelper()
g_ImplementationHelper.addImplementation(
    _addin, CONFIGURATION["service"], (CONFIGURATION["service"], "com.sun.star.sheet.AddIn")
)
g_ImplementationHelper.addImplementation(Relink, CONFIGURATION["job"], ("com.sun.star.task.Job",))
