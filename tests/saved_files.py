"""Small data files of our own, and the ways in which people save text."""

import codecs
import re

CATCH = [[1250.5, 20, 3], [40, 50.25, 6], [70, 80, 9.5]]
ROWS = "1250.5 20 3\n40 50.25 6\n70 80 9.5"
TUNING = """Þorskur surveys
102
3Q survey
2001 2002
1 1 0.5 0.75
1 2
2 10 20
0 30 40
Acoustic
2000 2002
1 1 0 0.25
-1 -1
1 100.5
1 -1
1 300
"""
LONG = """year,age,catch_numbers,m
2000,1,1250.5,0.2
2000,2,20,0.2
2000,3,3,0.2
2001,1,40,0.2
2001,2,50.25,0.2
2001,3,6,0.2
2002,1,70,0.2
2002,2,80,0.2
2002,3,9.5,0.2
"""
WIDE = "year,1,2,3\n2000,1250.5,20,3\n2001,40,50.25,6\n2002,70,80,9.5\n"

SAVINGS = {
    "as it is": lambda text: text.encode(),
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16, big end first": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "UTF-16, unmarked": lambda text: text.encode("utf-16-le"),
    "Windows code page": lambda text: text.encode("cp1252"),
    "Windows line ends": lambda text: text.replace("\n", "\r\n").encode(),
    "old Mac line ends": lambda text: text.replace("\n", "\r").encode(),
    "DOS end mark": lambda text: text.encode() + b"\x1a",
    "no last line end": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", "\n\n")).encode(),
    "trailing spaces": lambda text: text.replace("\n", "  \n").encode(),
}


def table(code=2, rows=ROWS, layout=1, title="Þorskur", years="2000 2002", ages="1 3"):
    return f"{title}\n1 {code}\n{years}\n{ages}\n{layout}\n{rows}\n"


def lowestoft_set():
    files = {
        "caton.txt": table(1, "1299.5\n158.5\n258.5", 5),
        "canum.txt": table(2),
        "weca.txt": table(3, "1 2 3", 2),
        "west.txt": table(4, "0.5 1.5 2.5", 2),
        "natmor.txt": table(5, "0.2", 3),
        "matprop.txt": table(6, "0 0.5 1", 2),
        "fprop.txt": table(7, "0.1", 3),
        "mprop.txt": table(8, "0.3", 3),
    }
    return files | {"index.txt": "\n".join(["Toy cod", "1", *files, ""]), "fleet.txt": TUNING}


def separated(text, separator, mark="."):
    """Lines of numbers with another separator, and another decimal mark."""

    def change(line):
        return line[0].replace(".", mark).replace(" ", separator)

    return re.sub(r"(?m)^[-0-9. ]+$", change, text)


def save(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder / next(iter(files)) if len(files) == 1 else folder
