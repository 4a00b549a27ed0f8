"""The envelopes that publishers' APIs put around their rows."""

from typing import Any, NamedTuple


class Page(NamedTuple):
    records: list[dict[str, Any]]
    pages: int = 1
    next_link: str = ""
    total: int | None = None
    """How many rows all the pages hold, if the reply says."""


def unpack(reply: Any) -> Page:
    """The rows of a JSON document. Raises ValueError for an error reply, or one with no table."""
    pages, next_link, records, total = 1, "", reply, None
    if isinstance(reply, list) and reply and isinstance(reply[0], dict):
        if len(reply) == 1 and "message" in reply[0]:  # the World Bank's errors have status 200
            raise ValueError(f"the reply is an error: {_words(reply[0]['message'])}")
        if len(reply) == 2 and "pages" in reply[0]:
            pages, records, total = reply[0]["pages"], reply[1] or [], reply[0].get("total")
    elif isinstance(reply, dict):
        if error := reply.get("error") or reply.get("Error"):
            raise ValueError(f"the reply is an error: {_words(error)}")
        pages, next_link = reply.get("TotalPages", 1), reply.get("@odata.nextLink") or ""
        records, total = _table_in(reply), reply.get("@odata.count", reply.get("RecordCount"))
    if not _is_records(records) or not str(pages or 0).isdigit():
        raise ValueError("the JSON holds no list of rows with named fields, or nests it too deep")
    count = int(str(total)) if str(total).isdecimal() else None
    return Page(records, int(pages or 0), str(next_link), count)


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)


def _table_in(reply: dict[str, Any]) -> Any:
    for key in ("value", "Data", "data"):
        if _is_records(reply.get(key)):
            return reply[key]
    values = list(reply.values())
    if len(tables := [value for value in values if value and _is_records(value)]) == 1:
        return tables[0]
    # A table saved column by column, as pandas does by default.
    if len(values) > 1 and all(isinstance(value, dict) for value in values):
        return [{name: column.get(key) for name, column in reply.items()} for key in values[0]]
    if len(values) > 1 and all(isinstance(v, list) and len(v) == len(values[0]) for v in values):
        return [dict(zip(reply, row, strict=True)) for row in zip(*values, strict=True)]
    return None


def _words(error: Any) -> str:
    if isinstance(error, dict | list):
        return " ".join(map(_words, error.values() if isinstance(error, dict) else error))[:300]
    return "".join(filter(str.isprintable, str(error)[:300])).rstrip(".")
