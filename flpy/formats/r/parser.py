"""R's serialisation format, versions 2 and 3 (R Core Team, R Internals, section 1.8, and R's `serialize.c`).

Each item starts with a word of flags, which gives its type and says whether it has attributes and a tag. Code has no
stated length, so it is walked to find its end, and then dropped. Nothing is evaluated, and no package is looked for.
"""

from flpy._errors import InputError
from flpy.formats.r.compact import expanded
from flpy.formats.r.objects import NULL, RObject
from flpy.formats.r.stream import Stream, check_r_limit, damaged

_SYMBOL, _PAIRLIST, _ENVIRONMENT, _CALL, _STRING, _CHARACTER, _BYTE_CODE = 1, 2, 4, 6, 9, 16, 21
_COMPACT, _ATTRIBUTED_PAIRLIST, _ATTRIBUTED_CALL, _SHARED_USE, _SHARED_CELL, _REFERENCE = 238, 239, 240, 243, 244, 255
_ARRAYS = {
    10: ("logical", "i4"),
    13: ("integer", "i4"),
    14: ("double", "f8"),
    15: ("complex", "c16"),
    24: ("raw", "u1"),
}
_LISTS = {19: "list", 20: "expression"}
_CELLS = {_PAIRLIST: "pairlist", 3: "closure", 5: "promise", _CALL: "language", 17: "..."}
_BYTE_CODE_CELLS = (_PAIRLIST, _CALL, _ATTRIBUTED_PAIRLIST, _ATTRIBUTED_CALL, _SHARED_CELL)
_BUILT_IN = (7, 8)
_POINTER, _WEAK_REFERENCE, _S4 = 22, 23, 25
_NAMED_ENVIRONMENTS = (247, 248, 249)  # Persistent names, packages and namespaces.
_AN_ENVIRONMENT = RObject("environment")
_CONSTANTS = {254: NULL, 252: RObject("unbound value"), 251: RObject("missing argument")}
_CONSTANTS |= dict.fromkeys((241, 242, 250, 253), _AN_ENVIRONMENT)  # Base, empty, base's namespace and global.
_HAS_ATTRIBUTES, _HAS_TAG, _IS_LATIN_1 = 1 << 9, 1 << 10, 1 << 14
_NULL_SLOT = "\x01NULL\x01"


def parse(stream: Stream) -> RObject:
    """The one object in a stream, from its version number on."""
    version = stream.integer()
    if version not in (2, 3):
        raise InputError(f"is in version {version} of R's format, and flpy reads 2 and 3; save it with version = 3")
    stream.take(8)  # The versions of R that wrote it, and that can read it.
    encoding = bytes(stream.take(stream.integer())).decode("latin-1") if version == 3 else ""
    whole = _Parser(stream, encoding).item(0)
    if stream.remaining:
        raise damaged(f"{stream.remaining:,} bytes follow its end")
    return whole


class _Parser:
    def __init__(self, stream: Stream, native_encoding: str) -> None:
        self._stream = stream
        is_windows_page = native_encoding.upper() in (f"CP{page}" for page in (*range(1250, 1259), 932, 936))
        self._legacy_encoding = native_encoding if is_windows_page else "cp1252"
        self._references: list[RObject] = []

    def item(self, depth: int, flags: int | None = None) -> RObject:
        check_r_limit("levels of nesting", depth)
        self._stream.count("objects and strings", 1)
        flags = self._stream.integer() if flags is None else flags
        code = flags & 0xFF
        if code in _CONSTANTS:
            return _CONSTANTS[code]
        if code == _REFERENCE:
            return self._referred_to(flags >> 8 or self._stream.integer())
        if code == _SYMBOL:
            self._references.append(RObject("symbol", [self._string(self._stream.integer()) or ""]))
            return self._references[-1]
        if code in _CELLS:
            return self._cells(flags, depth + 1)
        if code == _ENVIRONMENT or code in _NAMED_ENVIRONMENTS:
            self._skip_environment(code, depth + 1)
            return _AN_ENVIRONMENT
        if code == _COMPACT:
            return self._compact(depth + 1)
        value = self._value(flags, depth + 1)
        if flags & _HAS_ATTRIBUTES:
            value.attributes.update(_as_attributes(self.item(depth + 1)))
        return value

    def _value(self, flags: int, depth: int) -> RObject:
        """An item whose attributes come after it."""
        stream = self._stream
        code = flags & 0xFF
        if code in _ARRAYS:
            kind, element = _ARRAYS[code]
            return RObject(kind, stream.array(element))
        if code == _CHARACTER:
            return RObject("character", self._strings())
        if code == _STRING:
            return RObject("character", [self._string(flags)])
        if code in _LISTS:
            members = [self.item(depth) for _ in range(stream.length())]
            return RObject(_LISTS[code], members if _LISTS[code] == "list" else ())
        if code == _S4:
            return RObject("S4")
        if code in _BUILT_IN:
            stream.take(stream.integer())
            return RObject("builtin")
        if code == _BYTE_CODE:
            stream.integer()  # The number of shared cells.
            self._skip_byte_code(depth)
            return RObject("bytecode")
        if code in (_POINTER, _WEAK_REFERENCE):
            self._references.append(RObject("externalptr"))
            if code == _POINTER:
                self.item(depth)  # What it protects.
                self.item(depth)  # Its tag.
            return RObject("externalptr")
        raise damaged(f"it has an item of type {code}, which R does not write")

    def _referred_to(self, number: int) -> RObject:
        if not 1 <= number <= len(self._references):
            raise damaged("it refers to an item that it does not hold")
        return self._references[number - 1]

    def _strings(self) -> list[str | None]:
        length = self._stream.length()
        self._stream.count("objects and strings", length)
        return [self._string(self._stream.integer()) for _ in range(length)]

    def _string(self, flags: int) -> str | None:
        if flags & 0xFF != _STRING:
            raise damaged("something else stands where a string should")
        size = self._stream.integer()
        if size == -1:
            return None
        content = self._stream.take(size)
        if flags & _IS_LATIN_1:
            return str(content, "cp1252", "replace")
        try:
            return str(content, "utf-8")
        except UnicodeDecodeError:
            return str(content, self._legacy_encoding, "replace")

    def _cells(self, flags: int, depth: int) -> RObject:
        """A chain of cells, each with a tag, a value and the rest. Its length does not count as nesting."""
        kind = _CELLS[flags & 0xFF]
        attributes: dict[str, RObject] = {}
        names: list[str] = []
        members: list[RObject] = []
        while flags & 0xFF in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                attributes = _as_attributes(self.item(depth)) | attributes
            tag = self.item(depth) if flags & _HAS_TAG else NULL
            names.append(tag.values[0] if tag.kind == "symbol" else "")
            members.append(self.item(depth))
            flags = self._stream.integer()
        self.item(depth, flags)  # NULL ends a list. The body ends a function.
        if kind != "pairlist":
            return RObject(kind)
        return RObject(kind, members, attributes | {"names": RObject("character", names)})

    def _compact(self, depth: int) -> RObject:
        description = self.item(depth)
        state = self.item(depth)
        attributes = _as_attributes(self.item(depth))
        if description.kind != "pairlist" or description.values[0].kind != "symbol":
            raise damaged("a compact vector does not name its form")
        return expanded(description.values[0].values[0], state, attributes, self._stream)

    def _skip_environment(self, code: int, depth: int) -> None:
        self._references.append(_AN_ENVIRONMENT)
        self._stream.integer()  # Whether it is locked, or 0 before a name.
        if code in _NAMED_ENVIRONMENTS:
            self._strings()
            return
        for _ in ("enclosure", "frame", "hash table", "attributes"):
            self.item(depth)

    def _skip_byte_code(self, depth: int) -> None:
        check_r_limit("levels of nesting", depth)
        self.item(depth)  # The instructions.
        for _ in range(self._stream.length()):  # The constants.
            code = self._stream.integer()
            if code == _BYTE_CODE:
                self._skip_byte_code(depth + 1)
            else:
                self._skip_constant(code, depth + 1)

    def _skip_constant(self, code: int, depth: int) -> None:
        """Within byte code, calls have a form of their own, in which cells can be shared."""
        check_r_limit("levels of nesting", depth)
        while code in _BYTE_CODE_CELLS:
            if code == _SHARED_CELL:
                self._stream.integer()  # Its number.
                code = self._stream.integer()
            if code in (_ATTRIBUTED_PAIRLIST, _ATTRIBUTED_CALL):
                self.item(depth)
            self.item(depth)  # The tag.
            self._skip_constant(self._stream.integer(), depth + 1)
            code = self._stream.integer()
        if code == _SHARED_USE:
            self._stream.integer()
        else:
            self.item(depth)


def _as_attributes(cells: RObject) -> dict[str, RObject]:
    if cells.kind not in ("pairlist", "NULL"):
        raise damaged("something else stands where attributes should")
    return {name: each for name, each in cells.items() if not (each.kind == "symbol" and each.values == [_NULL_SLOT])}
