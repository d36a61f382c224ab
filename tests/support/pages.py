"""Reading and working the report in a browser."""

import io
from pathlib import Path

import pandas as pd


def column(table, heading):
    number = table.locator("th").all_text_contents().index(heading) + 1
    return table.locator(f"tbody td:nth-child({number})").all_text_contents()


def paste(page, text):
    box = page.locator("#pasted")
    box.fill(text)
    box.press("Control+Enter")


def saved(page, table, button):
    with page.expect_download() as download:
        table.get_by_role("button", name=button).click()
    return Path(download.value.path()).read_bytes()


def saved_table(page, table):
    text, names = io.BytesIO(saved(page, table, "Save as text")), ("feature", "symbol", "entrez")
    types = dict.fromkeys(names, str)
    return pd.read_csv(text, sep="\t", dtype=types, keep_default_na=False, na_values=[""])
