"""Writes hospital.xlsx beside this file. All of its data are made up, from a fixed seed."""

import math
import random
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from xml.sax.saxutils import escape

Cell = str | int | datetime | None

FIRST_DAY = datetime(2024, 2, 13)
NOW = datetime(2024, 3, 12, 8)
# Arrivals an hour, for each three hours from midnight.
RATES = [0.6, 0.4, 1.2, 3.4, 2.8, 2.6, 2.2, 1.2]
# For each type: its share, the median minutes of treatment, and the spread of their logarithm.
TYPES = {"Minor": (0.7, 22.0, 0.5), "Major": (0.3, 55.0, 0.4)}

MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
PACKAGE = "http://schemas.openxmlformats.org/package/2006"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
CONTENT = "application/vnd.openxmlformats-officedocument.spreadsheetml"


def log() -> list[list[Cell]]:
    source = random.Random(1)
    rows: list[list[Cell]] = [["Urgent care centre: visits (made-up data)"], []]
    rows.append(["visit no", "type", "arrived", "seen", "left"])
    time = FIRST_DAY
    while (time := time + timedelta(hours=source.expovariate(max(RATES)))) < NOW - timedelta(
        hours=8
    ):
        if source.random() > RATES[time.hour // 3] / max(RATES):
            continue
        kind = "Minor" if source.random() < TYPES["Minor"][0] else "Major"
        _, median, spread = TYPES[kind]
        seen = time + timedelta(minutes=source.expovariate(1 / 15))
        left = seen + timedelta(minutes=source.lognormvariate(math.log(median), spread))
        # A few leave without being seen.
        treatment = [None, None] if source.random() < 0.01 else [seen, left]
        rows.append([10_000 + len(rows), kind, time, *treatment])
    return rows


def census() -> list[list[Cell]]:
    present = [("Major", "in service", 35, 50), ("Minor", "in service", 5, 45)]
    present += [
        ("Minor", "waiting", 40, 40),
        ("Major", "waiting", 12, 12),
        ("Minor", "waiting", 3, 3),
    ]
    rows: list[list[Cell]] = [["type", "node", "state", "since", "arrived"]]
    for kind, state, spent, age in present:
        rows.append(
            [kind, "treatment", state, NOW - timedelta(minutes=spent), NOW - timedelta(minutes=age)]
        )
    return rows


def cell_xml(place: str, value: Cell) -> str:
    if isinstance(value, datetime):
        days = (value.replace(microsecond=0) - datetime(1899, 12, 30)) / timedelta(days=1)
        return f'<c r="{place}" s="1"><v>{days:.9f}</v></c>'
    if isinstance(value, str):
        return f'<c r="{place}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
    return "" if value is None else f'<c r="{place}"><v>{value}</v></c>'


def sheet_xml(rows: list[list[Cell]]) -> str:
    body = ""
    for number, row in enumerate(rows, 1):
        cells = "".join(
            cell_xml(f"{'ABCDE'[column]}{number}", value) for column, value in enumerate(row)
        )
        body += f'<row r="{number}">{cells}</row>'
    widths = '<cols><col min="1" max="5" width="18" customWidth="1"/></cols>'
    return f'<worksheet xmlns="{MAIN}">{widths}<sheetData>{body}</sheetData></worksheet>'


def relationships(targets: list[tuple[str, str]]) -> str:
    links = "".join(
        f'<Relationship Id="r{number}" Type="{OFFICE}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{PACKAGE}/relationships">{links}</Relationships>'


def write(path: Path, sheets: dict[str, list[list[Cell]]]) -> None:
    files = [f"worksheets/sheet{number}.xml" for number in range(1, len(sheets) + 1)]
    kinds = [
        ("workbook.xml", "sheet.main"),
        ("styles.xml", "styles"),
        *((file, "worksheet") for file in files),
    ]
    types = "".join(
        f'<Override PartName="/xl/{file}" ContentType="{CONTENT}.{kind}+xml"/>'
        for file, kind in kinds
    )
    of_links = "application/vnd.openxmlformats-package.relationships+xml"
    types += f'<Default Extension="rels" ContentType="{of_links}"/>'
    names = "".join(
        f'<sheet name="{name}" sheetId="{n}" r:id="r{n}"/>' for n, name in enumerate(sheets, 1)
    )
    links = [*(("worksheet", file) for file in files), ("styles", "styles.xml")]
    # The second format of cells is Excel's own for a date with a time.
    styles = "<fonts><font/></fonts><fills><fill><patternFill/></fill></fills>"
    styles += "<borders><border/></borders>"
    styles += '<cellXfs><xf numFmtId="0"/><xf numFmtId="22" applyNumberFormat="1"/></cellXfs>'
    book = f'<workbook xmlns="{MAIN}" xmlns:r="{OFFICE}"><sheets>{names}</sheets></workbook>'
    parts = {
        "[Content_Types].xml": f'<Types xmlns="{PACKAGE}/content-types">{types}</Types>',
        "_rels/.rels": relationships([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": book,
        "xl/_rels/workbook.xml.rels": relationships(links),
        "xl/styles.xml": f'<styleSheet xmlns="{MAIN}">{styles}</styleSheet>',
        **{
            f"xl/{file}": sheet_xml(rows) for file, rows in zip(files, sheets.values(), strict=True)
        },
    }
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            # A bare ZipInfo has a fixed date, so the file does not change from one run to the next.
            archive.writestr(zipfile.ZipInfo(name), xml, zipfile.ZIP_DEFLATED)


if __name__ == "__main__":
    write(Path(__file__).with_name("hospital.xlsx"), {"Log": log(), "Now": census()})
