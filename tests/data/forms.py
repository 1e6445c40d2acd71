"""One table, and the many ways in which people save it."""

import io

import numpy as np
import pandas as pd


def clean_frame(rows=120):
    rng = np.random.default_rng(0)
    dose, age = rng.normal(size=(2, rows))
    size = dose + age + rng.normal(size=rows)
    town = np.where(size + rng.normal(size=rows) > 0, "Zürich", "New York")
    income = (5000 + 3000 * (size + rng.normal(size=rows))).round(2)
    numbers = {"dose": dose.round(3), "age": (50 + 9 * age).round(), "größe": size.round(4)}
    return pd.DataFrame(numbers | {"town": town, "net income": income})


def csv(frame, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def binary(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


def grouped(frame, swap="", **options):
    text = frame["net income"].map("{:,.2f}".format)
    return csv(frame.assign(**{"net income": text.str.translate(dict(swap))}), **options)


def r_style(frame):
    return csv(frame.set_axis(frame.index + 1), sep=" ", index=True, index_label=False, quoting=2)


def after_a_sheet_of_notes(frame):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer) as book:
        pd.DataFrame({"Notes": ["See the next sheet"]}).to_excel(book, sheet_name="About")
        frame.to_excel(book, sheet_name="Data", index=False)
    return buffer.getvalue()


FORMS = {
    "csv": csv,
    "tsv": lambda f: csv(f, sep="\t"),
    "pipes": lambda f: csv(f, sep="|"),
    "spaces": lambda f: csv(f, sep=" "),
    "spaces and tabs": lambda f: csv(f, sep="\t", quoting=2).replace("\t-", "   -"),
    "padded": lambda f: csv(f, quoting=2).replace(",", " , "),
    "all quoted": lambda f: csv(f, quoting=1),
    "decimal commas": lambda f: csv(f, sep=";", decimal=","),
    "decimal commas, spaces": lambda f: csv(f, sep=" ", decimal=","),
    "decimal commas, quoted": lambda f: csv(f, decimal=","),
    "thousands": grouped,
    "German thousands": lambda f: grouped(f, {44: ".", 46: ","}, sep=";", decimal=","),
    "typographic minus": lambda f: csv(f).replace("-", "\u2212"),
    "Excel's hint": lambda f: "sep=;\n" + csv(f, sep=";"),
    "byte-order mark": lambda f: csv(f).encode("utf-8-sig"),
    "UTF-16": lambda f: csv(f, sep="\t", lineterminator="\r\n").encode("utf-16"),
    "UTF-16, no mark": lambda f: csv(f).encode("utf-16-be"),
    "code page": lambda f: csv(f).encode("cp1252"),
    "old Mac line ends": lambda f: csv(f, lineterminator="\r"),
    "title": lambda f: "Trial of 2024, second wave\n\n" + csv(f),
    "padded titles": lambda f: "Trial,,,,\nExported,2024-05-01,,,\n,,,,\n" + csv(f),
    "title, spaces": lambda f: "The second wave\n" + csv(f, sep=" "),
    "comments": lambda f: "# by the lab\n// checked\n" + csv(f) + "# the end\n",
    "commented header": lambda f: "# " + csv(f),
    "empty rows": lambda f: "\n" + csv(f).replace("\n", "\n\n,,,,\n", 9),
    "trailing delimiters": lambda f: csv(f).replace("\n", ",\n"),
    "trailing delimiters below": lambda f: csv(f).replace("\n", ",\n").replace(",\n", "\n", 1),
    "footer": lambda f: csv(f) + "\nSource: the lab\n",
    "totals": lambda f: csv(f) + "1,2,3,Total,4\n",
    "joined files": lambda f: csv(f[:50]) + csv(f[50:]),
    "index": lambda f: csv(f, index=True),
    "R's row names": r_style,
    "xlsx": lambda f: binary(f.to_excel, index=False),
    "xlsx with margins": lambda f: binary(f.to_excel, startrow=2, startcol=1),
    "xlsx after notes": after_a_sheet_of_notes,
    "parquet": lambda f: binary(f.to_parquet),
}


def as_file(content):
    return io.BytesIO(content.encode() if isinstance(content, str) else content)
