"""A small writer of R's format (R Internals, section 1.8), and of FLR's classes in it.

None is NULL, a string or a list of strings is a character vector, a dict is a named list, any other list is a plain
one, and numbers are a vector or an array. `Value` adds attributes. Bytes are written as they are.
"""

import bz2
import gzip
import lzma
import struct

import numpy as np

COMPRESSIONS = {"none": bytes, "gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress}
ATTRIBUTES, TAG = 1 << 9, 1 << 10
S4 = object()


class Value:
    def __init__(self, value, attributes=(), **more):
        self.value = value
        self.attributes = dict(attributes) | more


def words(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def string(text, encoding="utf-8"):
    if text is None:
        return words(9, -1)
    content = text.encode(encoding)
    return words(9 | {"utf-8": 1 << 15, "latin-1": 1 << 14}.get(encoding, 0), len(content)) + content


def symbol(name):
    return words(1) + string(name)


def pairlist(members):
    return b"".join(words(2 | TAG) + symbol(name) + item(each) for name, each in members.items()) + item(None)


def compact(form, state, attributes=None):
    description = words(2) + symbol(form) + words(2) + symbol("base") + words(2) + item(13) + item(None)
    return words(238) + description + item(state) + pairlist(attributes or {})


def item(value):
    if value is None:
        return words(254)
    if isinstance(value, bytes):
        return value
    value, attributes = (value.value, value.attributes) if isinstance(value, Value) else (value, {})
    value = [value] if isinstance(value, str) else value
    if isinstance(value, dict):
        value, attributes = list(value.values()), {"names": list(value)} | attributes
        code, body = 19, words(len(value)) + b"".join(map(item, value))
    elif value is S4:
        code, body = 25, b""
    elif isinstance(value, list) and value and all(isinstance(each, str) for each in value):
        code, body = 16, words(len(value)) + b"".join(map(string, value))
    elif isinstance(value, list):
        code, body = 19, words(len(value)) + b"".join(map(item, value))
    else:
        array = np.asarray(value)
        attributes = {"dim": np.array(array.shape)} | attributes if array.ndim > 1 else attributes
        code, element = {"b": (10, ">i4"), "i": (13, ">i4"), "f": (14, ">f8")}[array.dtype.kind]
        body = words(array.size) + array.astype(element).tobytes(order="F")
    return words(code | ATTRIBUTES * bool(attributes)) + body + (pairlist(attributes) if attributes else b"")


def serialised(value, version=3, encoding="UTF-8"):
    native = words(len(encoding)) + encoding.encode() if version == 3 else b""
    return b"X\n" + words(version, 0x40300, 0x30500 if version == 3 else 0x20300) + native + item(value)


def save_rds(path, value, version=3, compression="none"):
    path.write_bytes(COMPRESSIONS[compression](serialised(value, version)))
    return path


def save(path, objects, version=3, compression="none"):
    path.write_bytes(COMPRESSIONS[compression](b"RDX%d\n" % version + serialised(pairlist(objects), version)))
    return path


def named(numbers):
    return Value(np.array(list(numbers.values()), dtype=float), names=list(numbers))


def quant(values, units="NA", *, ages=(1, 2, 3), years=(2000, 2001), first="age", has_iter=True, **others):
    """An FLQuant from values over (age, year) or (age, year, iter). `others` are labels, such as unit=["F", "M"]."""
    values = np.asarray(values, dtype=float)
    count = values.shape[2] if values.ndim == 3 else 1
    labels = {first: ages, "year": years, "unit": ["unique"], "season": ["all"], "area": ["unique"]}
    labels |= {"iter": range(1, count + 1)} | others
    values = np.broadcast_to(
        np.atleast_3d(values)[:, :, None, None, None] if values.ndim > 1 else values,
        [len(each) for each in labels.values()],
    )
    if not has_iter:
        del labels["iter"]
        values = values[..., 0]
    dimnames = {name: [str(label) for label in each] for name, each in labels.items()}
    return Value(values, {"class": "FLQuant"}, dimnames=dimnames, units=units)


NUMBERS = np.array([[1000.0, 1200], [600, 700], [300, 350]])
WEIGHT = np.array([[0.5, 0.5], [1, 1], [2, 2]])
F, M = 0.3, 0.2
CAUGHT = NUMBERS * F / (F + M) * -np.expm1(-F - M)
STOCK_RANGE = {"min": 1, "max": 3, "plusgroup": 3, "minyear": 2000, "maxyear": 2001, "minfbar": 2, "maxfbar": 3}
INDEX_RANGE = {"min": 1, "max": 3, "plusgroup": np.nan, "startf": 0.25, "endf": 0.5}


def s4(slots):
    return Value(S4, {name: each for name, each in slots.items() if each is not None})


def flstock(slots=(), entries=(), **labels):
    """Three ages in two years. `slots` and `entries` of the range replace its own, and None leaves a slot out."""
    own = {
        "name": "COD",
        "desc": "A test",
        "range": named(STOCK_RANGE | dict(entries)),
        "catch": quant([(CAUGHT * WEIGHT).sum(axis=0)], "t", **labels | {"ages": ["all"]}),
        "catch.n": quant(CAUGHT, "1000", **labels),
        "catch.wt": quant(WEIGHT, "kg", **labels),
        "discards.n": quant(np.nan, **labels),
        "stock.n": quant(NUMBERS, "1000", **labels),
        "stock.wt": quant(WEIGHT, "kg", **labels),
        "m": quant(M, "m", **labels),
        "mat": quant([[0, 0], [0.5, 0.5], [1, 1]], "", **labels),
        "harvest": quant(F, "f", **labels),
        "harvest.spwn": quant(0, "", **labels),
        "m.spwn": quant(0, "", **labels),
        "class": "FLStock",
    }
    return s4(own | dict(slots))


def flindex(slots=(), entries=(), **labels):
    own = {
        "name": "Survey",
        "type": "numbers",
        "range": named(INDEX_RANGE | dict(entries)),
        "index": quant(NUMBERS / 100, **labels),
        "index.var": quant(np.nan, **labels),
        "effort": quant(1, **labels | {"ages": ["all"]}),
        "class": "FLIndex",
    }
    return s4(own | dict(slots))


def long_flstock(seed, ages=10, years=60, iterations=1):
    """A stock of a usual size, with all its slots, each with all the iterations."""
    chance = np.random.default_rng(seed)
    shape = (ages, years, iterations)
    labels = {"ages": range(1, ages + 1), "years": range(1960, 1960 + years)}
    numbers, f, weight = chance.uniform(100, 1000, shape), chance.uniform(0.1, 0.5, shape), chance.uniform(1, 2, shape)
    caught = numbers * f / (f + M) * -np.expm1(-f - M)
    slots = {"name": f"stock {seed}", "class": "FLStock", "harvest": quant(f, "f", **labels)}
    slots["range"] = named({"plusgroup": ages, "minfbar": 1, "maxfbar": ages})
    for part, count in {
        "stock": numbers,
        "catch": caught,
        "landings": 0.75 * caught,
        "discards": 0.25 * caught,
    }.items():
        slots[part] = quant((count * weight).sum(axis=0, keepdims=True), "t", **labels | {"ages": ["all"]})
        slots[f"{part}.n"] = quant(count, "1000", **labels)
        slots[f"{part}.wt"] = quant(weight, "kg", **labels)
    for slot, value in {"m": M, "mat": 0.5, "harvest.spwn": 0, "m.spwn": 0}.items():
        slots[slot] = quant(np.full(shape, value), **labels)
    return s4(slots)


def code():
    """One of each thing that is skipped, by name. Each holds a symbol or an environment, as those are numbered."""
    call = words(6) + symbol("system") + words(2) + item("false") + item(None)
    environment = words(4, 0, 253) + pairlist({"x": 1.0}) + item(None) + item(None)
    shared_call = words(244, 0, 6) + item(None) + words(0) + symbol("f") + words(2, 254, 243, 0, 0, 254)
    inner = item(np.array([12, 1])) + words(1, 14) + item(2.0)
    compiled = words(21, 1) + item(np.array([12, 1])) + words(3) + shared_call + words(21) + inner + words(243, 0)
    return {
        "call": call,
        "environment": environment,
        "function": words(3 | TAG) + environment + pairlist({"x": words(251)}) + call,
        "compiled": words(3 | TAG, 253) + item(None) + compiled,
        "promise": words(5 | TAG, 253, 252) + call,
        "namespace": words(249, 0, 2) + string("FLCore") + string("2.6"),
        "pointer": words(22, 254, 254),
        "primitive": words(8, 3) + b"sum",
    }
