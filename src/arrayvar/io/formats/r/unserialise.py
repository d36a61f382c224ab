"""R's serialisation, versions 2 and 3 (R Internals, section 1.8), as a tree of plain data.

The libraries for this are too slow for a whole run, or fail on Bioconductor's classes:
`benchmarks/platforms.py` has the comparison.
"""

from __future__ import annotations

import re
import struct
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

import numpy as np

from arrayvar.errors import CutShortError, InputError
from arrayvar.io.files.limits import MOST_FEATURES
from arrayvar.io.formats.r.stream import NA_INTEGER, BinaryStream, DamagedError, TextStream, decoded

_HEADER = re.compile(
    rb"(?P<workspace>RD[XAB][23]\r?\n)?"
    rb"(?P<form>X\n(?=\0\0\0[\2\3])|B\n(?=[\2\3]\0\0\0)|A\r?\n(?=[23]\r?\n\d{6}\r?\n\d{6}\r?\n))"
)
_HAS_ATTRIBUTES, _HAS_TAG = 1 << 9, 1 << 10
# A sequence such as 1:n takes a few bytes in the file. This many of their numbers are written out.
_MOST_EXPANDED = 5 * MOST_FEATURES
_DAMAGE = (DamagedError, struct.error, ValueError, TypeError, OverflowError, LookupError)


class _Type(IntEnum):
    SYMBOL = 1
    PAIRLIST = 2
    CLOSURE = 3
    ENVIRONMENT = 4
    PROMISE = 5
    CALL = 6
    SPECIAL = 7
    BUILTIN = 8
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    DOTS = 17
    LIST = 19
    EXPRESSION = 20
    BYTECODE = 21
    POINTER = 22
    WEAK_REFERENCE = 23
    RAW = 24
    S4 = 25
    ALTREP = 238
    PAIRLIST_WITH_ATTRIBUTES = 239
    CALL_WITH_ATTRIBUTES = 240
    SHARED_CALL_USE = 243
    SHARED_CALL = 244
    PERSISTENT = 247
    PACKAGE = 248
    NAMESPACE = 249
    REFERENCE = 255


# NULL, the missing argument, the unbound value, and R's own environments.
_WITHOUT_CONTENT = (241, 242, 250, 251, 252, 253, 254)
_PAIRS = (_Type.PAIRLIST, _Type.CLOSURE, _Type.PROMISE, _Type.CALL, _Type.DOTS)
_ATTRIBUTED_CALLS = (_Type.PAIRLIST_WITH_ATTRIBUTES, _Type.CALL_WITH_ATTRIBUTES)
_COMPILED_CALLS = (_Type.PAIRLIST, _Type.CALL, _Type.SHARED_CALL, *_ATTRIBUTED_CALLS)
# The kind of node, the numpy kind, and how many of those make one element.
_NUMBERS: dict[int, tuple[str, str, int]] = {
    _Type.LOGICAL: ("logical", "i4", 1),
    _Type.INTEGER: ("integer", "i4", 1),
    _Type.DOUBLE: ("double", "f8", 1),
    _Type.COMPLEX: ("other", "f8", 2),
    _Type.RAW: ("other", "u1", 1),
}


@dataclass(eq=False, repr=False)
class Node:
    """An R object. The slots of an S4 object are among its attributes.

    `value` is an array for the kinds logical, integer and double; a list of text or None for
    character; a list of nodes for list; and a dict of nodes for environment.
    """

    kind: str
    value: Any = ()
    attributes: dict[str, Node] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Node:
        """Find an element, or else an attribute or slot, by name. NULL if there is none."""
        return self.elements().get(name) or self.attribute(name)

    def __bool__(self) -> bool:
        return self.kind != "null"

    def attribute(self, name: str) -> Node:
        found = self.attributes.get(name, NULL)
        # An empty slot holds a symbol that stands for NULL.
        return NULL if found.kind == "symbol" else found

    def elements(self) -> dict[str, Node]:
        """Return the named contents of a list or an environment."""
        if self.kind == "environment":
            return dict(self.value)
        names = self.attribute("names").texts() if self.kind == "list" else []
        return {name: node for name, node in zip(names, self.value, strict=False) if name}

    def texts(self) -> list[str]:
        """Return the elements of a vector as text, with missing ones empty."""
        if self.kind == "character":
            return [text or "" for text in self.value]
        if self.kind == "double":
            return ["" if number != number else f"{number:.15g}" for number in self.value.tolist()]
        if self.kind == "logical":
            return [{NA_INTEGER: "", 0: "FALSE"}.get(n, "TRUE") for n in self.value.tolist()]
        if self.kind == "integer":
            return ["" if number == NA_INTEGER else str(number) for number in self.value.tolist()]
        return []

    @property
    def classes(self) -> list[str]:
        return self.attribute("class").texts()


NULL = Node("null")


def is_r_data(content: bytes) -> bool:
    return bool(_HEADER.match(content))


def read_objects(content: bytes, name: str) -> dict[str, Node]:
    """Read the objects of a workspace by name. The one object of an .rds file is `object`."""
    header = _HEADER.match(content)
    if not header:
        raise InputError(f"{name} is not a file of R data.")
    form, start = header["form"][:1], header.end()
    order = ">" if form == b"X" else "<"
    stream = TextStream(content, start) if form == b"A" else BinaryStream(content, start, order)
    try:
        version, _writer, _oldest_reader = (stream.integer() for _ in range(3))
        if version == 3:
            stream.encoding = stream.text(stream.integer()).decode()
        top = _Parser(stream).item()
        return top.elements() if header["workspace"] else {"object": top}
    except RecursionError:
        raise InputError(
            f"{name} holds objects that are nested too deeply. Save the arrays alone, with saveRDS."
        ) from None
    except _DAMAGE as error:
        cause = str(error) if isinstance(error, DamagedError) else "it is cut short or garbled"
        raise (InputError if isinstance(error, DamagedError) else CutShortError)(
            f"{name} is a damaged file of R data: {cause}. Copy or download it again."
        ) from None


class _Parser:
    def __init__(self, stream: BinaryStream | TextStream) -> None:
        self._stream = stream
        self._shared: list[Node] = []
        self._expanded = 0

    def item(self, flags: int | None = None) -> Node:
        flags = self._stream.integer() if flags is None else flags
        kind = flags & 0xFF
        if kind in _WITHOUT_CONTENT:
            return NULL
        if kind == _Type.REFERENCE:
            return self._shared[(flags >> 8 or self._stream.integer()) - 1]
        if kind == _Type.SYMBOL:
            return self._share(Node("symbol", "".join(self.item().texts())))
        if kind in (_Type.PERSISTENT, _Type.PACKAGE, _Type.NAMESPACE):
            self._stream.integer()
            self._stream.strings(self._length())
            return self._share(Node("other"))
        if kind == _Type.ENVIRONMENT:
            return self._environment()
        if kind == _Type.ALTREP:
            return self._altrep()
        if kind in _PAIRS:
            return self._pairs(flags)
        node = self._vector(kind, flags) or self._opaque(kind)
        if flags & _HAS_ATTRIBUTES:
            node.attributes = self.item().elements()
        return node

    def _vector(self, kind: int, flags: int) -> Node:
        if kind in _NUMBERS:
            name, dtype, width = _NUMBERS[kind]
            return Node(name, self._stream.numbers(dtype, width * self._length()))
        if kind == _Type.CHARACTER:
            return Node("character", self._stream.strings(self._length()))
        if kind in (_Type.LIST, _Type.EXPRESSION):
            return Node("list", [self.item() for _ in range(self._length())])
        if kind == _Type.STRING:
            size = self._stream.integer()
            text = b"" if size < 0 else self._stream.text(size)
            return Node("character", [decoded(text, flags, self._stream.encoding)])
        return NULL

    def _opaque(self, kind: int) -> Node:
        """Step over an object that has no data but its attributes."""
        node = Node("other")
        if kind in (_Type.POINTER, _Type.WEAK_REFERENCE):
            self._share(node)
            for _ in range(2 * (kind == _Type.POINTER)):
                self.item()
        elif kind in (_Type.SPECIAL, _Type.BUILTIN):
            self._stream.text(self._stream.integer())
        elif kind == _Type.BYTECODE:
            self._stream.integer()
            self._skip_bytecode()
        elif kind != _Type.S4:
            raise DamagedError(f"it holds an object of the unknown type {kind}")
        return node

    def _pairs(self, flags: int) -> Node:
        """Read a linked list in a loop, since it may be too long for recursion."""
        kind, names, values, attributes = flags & 0xFF, [], [], []
        while flags & 0xFF in _PAIRS:
            attributes.append(self.item().elements() if flags & _HAS_ATTRIBUTES else {})
            tag = self.item() if flags & _HAS_TAG else NULL
            names.append(tag.value if tag.kind == "symbol" else None)
            values.append(self.item())
            flags = self._stream.integer()
        self.item(flags)
        if kind == _Type.PROMISE:
            # This is the value if R had already worked it out, and NULL if not.
            return values[0]
        if kind != _Type.PAIRLIST:
            return Node("other")
        return Node("list", values, attributes[0] | {"names": Node("character", names)})

    def _environment(self) -> Node:
        self._stream.integer()
        node = self._share(Node("environment", {}))
        _parent, frame, table, attributes = (self.item() for _ in range(4))
        for bucket in [frame, *(table.value if table.kind == "list" else ())]:
            node.value.update(bucket.elements())
        node.attributes = attributes.elements()
        return node

    def _altrep(self) -> Node:
        """Write out a vector that R keeps in a compact form."""
        about, state, attributes = (self.item() for _ in range(3))
        form, node = str(about.value[0].value if about.kind == "list" else ""), Node("other")
        if form in ("compact_intseq", "compact_realseq") and state.kind in ("double", "integer"):
            size, first, step = state.value.tolist()
            if self._may_expand(size):
                kind, dtype = ("integer", "i4") if "int" in form else ("double", "f8")
                node = Node(kind, (first + step * np.arange(int(size))).astype(dtype))
        elif state.kind == "list" and form.startswith("wrap_"):
            node = Node(state.value[0].kind, state.value[0].value)
        elif state.kind == "list" and form == "deferred_string":
            node = Node("character", state.value[0].texts())
        node.attributes = attributes.elements()
        return node

    def _may_expand(self, size: float) -> bool:
        if not 0 <= size <= min(MOST_FEATURES, _MOST_EXPANDED - self._expanded):
            return False
        self._expanded += int(size)
        return True

    def _skip_bytecode(self) -> None:
        self.item()
        for _ in range(self._stream.integer()):
            if (kind := self._stream.integer()) == _Type.BYTECODE:
                self._skip_bytecode()
            else:
                self._skip_constant(kind)

    def _skip_constant(self, kind: int) -> None:
        while kind in _COMPILED_CALLS:
            if kind == _Type.SHARED_CALL:
                _place, kind = self._stream.integer(), self._stream.integer()
            if kind in _ATTRIBUTED_CALLS:
                self.item()
            _tag = self.item()
            self._skip_constant(self._stream.integer())
            kind = self._stream.integer()
        if kind == _Type.SHARED_CALL_USE:
            self._stream.integer()
        else:
            self.item()

    def _length(self) -> int:
        length = self._stream.integer()
        if length == -1:
            length = self._stream.integer() << 32 | self._stream.integer() & 0xFFFFFFFF
        if length < 0:
            raise DamagedError("a vector has a negative length")
        return length

    def _share(self, node: Node) -> Node:
        self._shared.append(node)
        return node
