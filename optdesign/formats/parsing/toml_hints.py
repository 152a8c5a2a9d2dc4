"""Says what is wrong with TOML that does not parse.

A mistake with one cure is named only if that cure makes the line parse, and the mended line is shown. So a line that
merely looks like a known mistake does not get its hint.
"""

import re
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations

_LONGEST_LINE = 400
_MOST_BYTES_TO_PARSE = 2_000_000
_TEXT = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_KEY = r"[\w.-]+"
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_ENDS = r"\s*(?:[,\]}#]|$)"
_UNIT = (
    r"(?:[kcm]?m|deg(?:rees?)?|rad|s(?:ec(?:onds?)?)?|min(?:utes?)?|h(?:ours?|rs?)?|d(?:ays?)?|years?|orbits?|kg|[°%])"
)
_MEANT_AS_NUMBER = re.compile(r"\w+_(?:km\d?|m|deg|h|s|kg|days|orbits)\s*=\s*(?:[-+.\d]|(?i:pi|nan|inf)\b)")
_GENERAL = (
    "A line is either a [table] or key = value, where the value is a number, true, false, text in quotes or a list."
)
_BACKSLASH_HINT = "Between double quotes a backslash starts an escape, so a Windows path takes single quotes."


def _outside_text(pattern: str, new: str | Callable[[re.Match[str]], str], line: str) -> str:
    """Replace `pattern` wherever it is not in quotes or in a comment."""

    def replace(found: re.Match[str]) -> str:
        if found["kept"] is not None:
            return found[0]
        return found.expand(new) if isinstance(new, str) else new(found)

    return re.sub(f"{pattern}|(?P<kept>{_TEXT}|#.*)", replace, line)


def _swap(pattern: str, new: str | Callable[[re.Match[str]], str]) -> Callable[[str], str]:
    return partial(_outside_text, pattern, new)


def _quoted(text: str) -> str:
    return f"'{text}'" if "\\" in text and "'" not in text else '"' + text.replace("\\", "/") + '"'


def _literal_paths(line: str) -> str:
    return re.sub(r'"([^"]*)"', lambda found: _quoted(found[1]), line)


def _quote_words(line: str) -> str:
    """Put quotes round a bare value, or round the bare items of a list or an inline table."""

    def quote(found: re.Match[str]) -> str:
        return found[0] if _parses(f"key = {found[2]}") else found[1] + _quoted(found[2])

    if re.match(rf"\s*{_KEY}\s*=\s*[^\s\[{{\"']", line):
        return re.sub(r"(=\s*)([^\"#=]*?[^\"#=\s])(?=\s*(?:#|$))", quote, line, count=1)
    return _outside_text(rf"((?:^|[\[,=])\s*)([^\W\d][^\"'#=,\[\]{{}}]*?)(?={_ENDS})", quote, line)


def _close_quotes(line: str) -> str:
    return re.sub(r"""(=\s*)(?:(["'])([^"'#]*?)["']?|([^"'#\s][^"'#]*)["'])(\s*(?:#.*)?)$""", _requote, line)


def _requote(found: re.Match[str]) -> str:
    return found[1] + _quoted(found[3] or found[4] or "") + found[5]


def _close_brackets(line: str) -> str:
    code = re.match(rf"(?:{_TEXT}|[^#])*", line)[0]  # type: ignore[index]
    unclosed: list[str] = []
    for mark in re.findall(r"[][{}]", re.sub(_TEXT, "", code)):
        unclosed = [*unclosed, mark] if mark in "[{" else unclosed[:-1]
    if not unclosed or code.rstrip().endswith(("[", "{", ",")):
        return line
    return code.rstrip() + "".join("]" if mark == "[" else " }" for mark in reversed(unclosed))


# Mistakes with one cure, in the order in which cures are tried and combined.
_CURES: tuple[tuple[str, Callable[[str], str]], ...] = (
    ("The line holds a no-break or other special space.", _swap(r"[^\S \t]", " ")),
    ("Text goes in straight quotes.", partial(re.sub, "[\u201c\u201d\u201e\u2018\u2019\u00ab\u00bb`]", '"')),
    ("The minus sign is a plain hyphen.", _swap(r"[\u2212\u2013](?<!\d.)(?=[\d.])", "-")),
    (_BACKSLASH_HINT, _literal_paths),
    ("A comment starts with #.", _swap(r"(?:^|(?<=\s))(?://|[;%!])(?=\s*\S)(.*)", r"#\1")),
    ("A line ends with no comma or semicolon.", _swap(r"\s*[,;](?=\s*(?:#|$))", "")),
    ("A limit is a table with max.", _swap(rf"^({_KEY})\s*<=?\s*({_NUMBER})", r"\1 = { max = \2 }")),
    ("A limit is a table with min.", _swap(rf"^({_KEY})\s*>=?\s*({_NUMBER})", r"\1 = { min = \2 }")),
    (
        "A key and its value are joined by one =.",
        _swap(r"""((?:^|[{,])\s*(["']?)[a-zA-Z][\w.-]*\2)\s*(?::=?|==)\s*""", r"\1 = "),
    ),
    ("A number needs a digit before its point.", _swap(r"(?<![\w.])\.(?=\d)", "0.")),
    ("A number needs a digit after its point.", _swap(r"(?<=\d)\.(?=[eE][-+]?\d|[\s,\]}#]|$)", ".0")),
    ("A number has no leading zeros.", _swap(r"(?<![\w.:+-])([-+]?)0+(?=\d)", r"\1")),
    ("An exponent is written with e.", _swap(r"(?<=\d)[dD](?=[-+]?\d)", "e")),
    (
        "Thousands take no separator.",
        _swap(
            r"(=\s*\d{1,3}(?:[ ']\d{3})+|=\s*\d{1,3}(?:,\d{3})+(?=\.\d))",
            lambda found: "= " + re.sub(r"\D", "", found[0]),
        ),
    ),
    (
        "A switch is true or false, in lower case.",
        _swap(
            rf"(=\s*)(?i:(true|yes|on)|false|no|off)(?={_ENDS})",
            lambda found: found[1] + ("true" if found[2] else "false"),
        ),
    ),
    (
        "A range is a table.",
        _swap(
            rf"=\s*([-+]?\d+(?:\.\d+)?)(?:\s*(?:\.\.\.?|to|\u2013)\s*|-)({_NUMBER})(?={_ENDS})",
            r"= { min = \1, max = \2 }",
        ),
    ),
    ("A list goes in square brackets.", _swap(r"(=\s*)[({]([^=:(){}]+)[)}]", r"\1[\2]")),
    (
        "A list goes in square brackets.",
        partial(re.sub, rf"^({_KEY}\s*=\s*)((?:(?:{_TEXT}|{_NUMBER}),\s*)+(?:{_TEXT}|{_NUMBER}))", r"\1[\2]"),
    ),
    (
        "Items are separated by commas.",
        _swap(rf"""((?<!\w){_NUMBER}|{_TEXT})(?:\s*;\s*|\s+)(?=[\w"'-][^#]*[\]}}])""", r"\1, "),
    ),
    ("An inline table ends with no comma.", _swap(r",(\s*})", r"\1")),
    ("Text needs the same quote at each end.", _close_quotes),
    ("A bracket is not closed.", _close_brackets),
    ("A key's words are joined by _.", _swap(r"^\w+(?: +\w+)+(?=\s*=)", lambda found: "_".join(found[0].split()))),
    ("A key and its value are joined by one =.", _swap(rf"""^(\w+)\s+(?={_NUMBER}\s*(?:#|$)|["'\[{{])""", r"\1 = ")),
    ("Text goes in quotes.", _quote_words),
)

# Mistakes whose cure only the writer knows. The patterns see the line with its texts emptied and its comment gone.
_ADVICE = (
    (r"^\[+\w+(?: +\w+)+\]+$", "A table's name is one word."),
    (r"^```", "Remove the lines of backticks, which came with a paste."),
    (r"[\u200b-\u200f\u2060\xad]", "The line holds an invisible character. Type it again."),
    (rf"^{_KEY}\s*=\s*(?i:none|null|nil)?$", "Give a value, or leave the line out to take the default."),
    (
        r"=\s*(?=[\d./-]*\d{4})\d{1,4}([-/.])\d{1,2}\1\d{1,4}(?:[ T][\d:.]+(?: ?[A-Z]{1,3})?)?$",
        'Write a date in quotes and with the year first, as in "2026-03-31T12:00:00".',
    ),
    (rf"[=\[,]\s*{_NUMBER}\s*{_UNIT}(?:[/^\d]+\w*)*{_ENDS}", "Write the number alone. Its unit is in the key's name."),
    (
        r"=\s*[-+]?\d+(?:,\d+)+\s*(?:[,}]|$)|\d,\d+;",
        "Decimals take a point, not a comma, and thousands no separator. A list goes in square brackets.",
    ),
    (
        r"=\s*\(?[-+]?[\d.]+(?:[eE]\d+)?(?:\s*(?:[+*/^]| - |\*\*)[\s(]*(?:[\d.]+|pi)\)?)+\s*(?:[,}]|$)",
        "TOML does no arithmetic. Write the result.",
    ),
    (r"^[^}]*\{(?:[^{}]*,)?$", "A table in { } must open and close on one line."),
    (
        rf"^\[+{_KEY}\]+\s*\S*\w.*=|^{_KEY}\s*=[^\[{{=]*[\s,;]\w+\s*=",
        "Give each heading and each key a line of its own.",
    ),
)


def explain(text: str, error: ValueError) -> str:
    """The line at fault, the parser's reason and a hint. `text` must end with a line feed."""
    if not isinstance(error, tomllib.TOMLDecodeError):  # Python limits the digits of an integer.
        return "a number has too many digits. Shorten it."
    lines = text.split("\n")
    found = re.search(r"\(at line (\d+),", str(error))
    number = int(found[1]) - 1 if found else len(lines) - 1
    start = _start_of_statement(lines, number, at_end=not found)
    if start == number:
        hint = _hint_for_statement(lines[number].strip(" \t"), str(error))
    elif found and (in_list := _hint_for_item(lines[number].strip(" \t"))):
        hint = in_list
    else:
        number = start
        hint = _cure(lines[start].strip(" \t"), _parses) or "What this line opens is never closed. Close it."
    line = "".join(each if each.isprintable() else " " for each in lines[number].strip())
    return f"{line if len(line) <= 80 else line[:77] + '...'}: this is not TOML: {error}. {hint}"


def _start_of_statement(lines: list[str], number: int, at_end: bool) -> int:
    """The line on which the list or text begins that is still open at line `number`; if none is, that line."""
    earlier = [k for k in reversed(range(number)) if re.match(rf"\s*{_KEY}\s*=", lines[k])]
    # Each try parses the file again, so a large one gets few.
    tries = max(_MOST_BYTES_TO_PARSE // sum(len(line) + 1 for line in lines), 1)
    candidates = [*([] if at_end else [number]), *earlier[:tries]]
    return next((k for k in candidates if _parses("\n".join(lines[:k]))), number)


def _hint_for_statement(line: str, reason: str) -> str:
    if reason.startswith(("Cannot ", "Duplicate ")):
        if line.startswith("["):
            return "This table is given twice. Put all its keys under one heading."
        return "A key is given twice. Keep one."
    if re.match(r"name\s*=", line) and _parses(quoted := _quote_words(line[:_LONGEST_LINE])):
        return f"Text goes in quotes. Write: {quoted}"
    hint = _advice(line) or _cure(line, _parses_or_opens_list) or _GENERAL
    if hint.startswith("Text goes in quotes") and _MEANT_AS_NUMBER.match(line):
        return "Write a plain decimal number. Its unit is in the key's name."
    return hint


def _hint_for_item(line: str) -> str | None:
    """For a line within a list. None if it is rather the next statement, so that the list was not closed."""

    def is_item(item: str) -> bool:
        return _parses(f"key = [\n{item}\n]") or _parses(f"key = [\n{item}")

    if is_item(line):
        return "Items are separated by commas. Put one at the end of the line before."
    return (
        None if _parses_or_opens_list(line) else _cure(line, is_item) or _advice(line) or "Check this item of the list."
    )


def _advice(line: str) -> str | None:
    code = re.sub(f"({_TEXT})|#.*", lambda found: '""' if found[1] else "", line[:_LONGEST_LINE]).strip()
    return next((hint for pattern, hint in _ADVICE if re.search(pattern, code)), None)


def _cure(line: str, is_valid: Callable[[str], bool]) -> str | None:
    if len(line) > _LONGEST_LINE:
        return None
    for cures in _few_at_a_time():
        mended = line
        for _, cure in cures:
            before, mended = mended, cure(mended)
            if mended == before:
                break
        else:
            if is_valid(mended):
                return f"{' '.join(dict.fromkeys(hint for hint, _ in cures))} Write: {mended}"
    return None


def _few_at_a_time() -> Iterator[tuple[tuple[str, Callable[[str], str]], ...]]:
    """The last cure makes text of anything, so it is tried after every other and pair of others."""
    *specific, last = _CURES
    yield from combinations(specific, 1)
    yield from combinations(specific, 2)
    yield (last,)
    yield from ((each, last) for each in specific)


def _parses_or_opens_list(line: str) -> bool:
    return _parses(line) or (bool(re.search(r"[\[,]\s*(#.*)?$", line)) and _parses(f"{line}\n]"))


def _parses(text: str) -> bool:
    try:
        tomllib.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def path_with_escapes(text: str) -> str | None:
    r"""The hint for a path such as "data\fleet.tle", which parses, but with a form feed in place of \f."""
    for line in text.split("\n"):
        if "\\" in line and len(line) <= _LONGEST_LINE:
            for token in re.findall(f"{_TEXT}|#.*", line):
                escapes = set(re.findall(r"\\(.)", token)) if token.startswith('"') else set()
                if escapes & set("bfnrt") and re.search(r'^"[a-zA-Z]:\\|\.[a-zA-Z]\w{0,4}"$', token):
                    return f"{token}: this path is misread. {_BACKSLASH_HINT} Write: {_quoted(token[1:-1])}"
    return None
