"""Tables in a spreadsheet's own format."""

from collections.abc import Sequence
from pathlib import Path

from roadblock.common import InputError
from roadblock.files._faults import faults_of
from roadblock.files._gdal import layer_types, read_layer
from roadblock.files._table import Names, Table, read_table, table_from_rows

WORKBOOKS = (".xlsx", ".xlsm", ".ods")


def sheet_tables(
    path: Path, sheets: Sequence[str], columns: Names, required: Sequence[Sequence[str]]
) -> dict[str, Table]:
    """Return the table of each of some sheets that has one. At least one must."""
    tables, first_error = {}, None
    for name in sheets:
        fields = read_layer(path, name, HEADERS="DISABLE", FIELD_TYPES="STRING").columns
        rows = [[str(cell or "") for cell in row] for row in zip(*fields.values(), strict=True)]
        if "Field1" not in fields:  # on a later sheet, GDAL may take a header all the same
            rows.insert(0, list(fields))
        try:
            tables[name] = table_from_rows(path.name, rows, columns=columns, required=required)
        except InputError as error:
            first_error = first_error or error
    if not tables:
        raise first_error or InputError(f"{path.name} is empty. Add rows, and save it.")
    return tables


def read_any_table(path: Path, *, columns: Names, required: Sequence[Sequence[str]]) -> Table:
    """As `read_table`, also for a workbook of which one sheet has such a table."""
    if path.suffix.lower() not in WORKBOOKS or not path.is_file():
        return read_table(path, columns=columns, required=required)
    with faults_of(path.name):
        tables = sheet_tables(path, list(layer_types(path)), columns, required)
    if len(tables) > 1:
        raise InputError(f"{path.name} has such a table in {' and '.join(tables)}. Keep one sheet.")
    return tables.popitem()[1]
