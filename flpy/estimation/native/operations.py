"""CasADi's operations in LLVM's text form, on vectors, with the results that C gives at NaN and infinity."""

import casadi

from flpy.estimation.native import elementary

_ONE = "splat (double 1.0)"
_BOOLEAN = "{r} = select <{n} x i1> {r}.is, {v} {one}, {v} zeroinitializer"
_BOTH = "{r}.a = fcmp une {v} {a}, zeroinitializer\n{r}.b = fcmp une {v} {b}, zeroinitializer\n"
_FIRST_UNLESS = (
    "{r}.nan = fcmp uno {v} {a}, {a}\n{r}.or = or <{n} x i1> {r}.is, {r}.nan\n"
    "{r} = select <{n} x i1> {r}.or, {v} {b}, {v} {a}"
)

# The result is {r}, the operands are {a} and {b}, and {v} is the type of a vector of {n} numbers.
INLINE = {
    casadi.OP_ASSIGN: "{r} = bitcast {v} {a} to {v}",
    casadi.OP_ADD: "{r} = fadd {v} {a}, {b}",
    casadi.OP_SUB: "{r} = fsub {v} {a}, {b}",
    casadi.OP_MUL: "{r} = fmul {v} {a}, {b}",
    casadi.OP_DIV: "{r} = fdiv {v} {a}, {b}",
    casadi.OP_NEG: "{r} = fneg {v} {a}",
    casadi.OP_SQ: "{r} = fmul {v} {a}, {a}",
    casadi.OP_TWICE: "{r} = fadd {v} {a}, {a}",
    casadi.OP_INV: "{r} = fdiv {v} {one}, {a}",
    casadi.OP_SQRT: "{r} = call {v} @llvm.sqrt.v{n}f64({v} {a})",
    casadi.OP_FABS: "{r} = call {v} @llvm.fabs.v{n}f64({v} {a})",
    casadi.OP_LT: "{r}.is = fcmp olt {v} {a}, {b}\n" + _BOOLEAN,
    casadi.OP_LE: "{r}.is = fcmp ole {v} {a}, {b}\n" + _BOOLEAN,
    casadi.OP_EQ: "{r}.is = fcmp oeq {v} {a}, {b}\n" + _BOOLEAN,
    casadi.OP_NE: "{r}.is = fcmp une {v} {a}, {b}\n" + _BOOLEAN,
    casadi.OP_NOT: "{r}.is = fcmp oeq {v} {a}, zeroinitializer\n" + _BOOLEAN,
    casadi.OP_AND: _BOTH + "{r}.is = and <{n} x i1> {r}.a, {r}.b\n" + _BOOLEAN,
    casadi.OP_OR: _BOTH + "{r}.is = or <{n} x i1> {r}.a, {r}.b\n" + _BOOLEAN,
    casadi.OP_FMIN: "{r}.is = fcmp olt {v} {b}, {a}\n" + _FIRST_UNLESS,
    casadi.OP_FMAX: "{r}.is = fcmp ogt {v} {b}, {a}\n" + _FIRST_UNLESS,
    casadi.OP_IF_ELSE_ZERO: (
        "{r}.is = fcmp une {v} {a}, zeroinitializer\n{r} = select <{n} x i1> {r}.is, {v} {b}, {v} zeroinitializer"
    ),
    casadi.OP_SIGN: (
        "{r}.is = fcmp one {v} {a}, zeroinitializer\n{r}.unit = call {v} @llvm.copysign.v{n}f64({v} {one}, {v} {a})\n"
        "{r} = select <{n} x i1> {r}.is, {v} {r}.unit, {v} {a}"
    ),
}

_NAMES_IN_C = (
    "pow sin cos tan asin acos atan floor ceil fmod copysign erf sinh cosh tanh asinh acosh atanh atan2 log1p "
    "expm1 hypot remainder"
)
FROM_C = {getattr(casadi, f"OP_{name.upper()}"): name for name in _NAMES_IN_C.split()} | {casadi.OP_CONSTPOW: "pow"}

ELEMENTARY = {casadi.OP_EXP: "exp", casadi.OP_LOG: "log"}

KNOWN = {*INLINE, *ELEMENTARY, *FROM_C, casadi.OP_CONST, casadi.OP_INPUT, casadi.OP_OUTPUT}


def inline(operation: int, result: str, first: str, second: str, width: int) -> str:
    return INLINE[operation].format(r=result, a=first, b=second, n=width, v=f"<{width} x double>", one=_ONE)


def declarations(width: int) -> str:
    """What the operations call. `@each` applies a function of the C library to the numbers of two vectors in memory.

    It goes through them lane by lane, and keeps the last result while the operands stay the same. So what depends on
    the parameters alone is worked out once for all the rows of a vector.
    """
    vector = f"<{width} x double>"
    repeats = width // 8
    return f"""{elementary.definitions(width)}
declare {vector} @llvm.sqrt.v{width}f64({vector})
declare {vector} @llvm.fabs.v{width}f64({vector})
declare {vector} @llvm.copysign.v{width}f64({vector}, {vector})

define internal void @each(ptr %function, ptr %results, ptr %firsts, ptr %seconds) noinline nounwind {{
entry:
  br label %number
number:
  %count = phi i64 [0, %entry], [%next, %store]
  %last.a = phi i64 [0, %entry], [%a, %store]
  %last.b = phi i64 [0, %entry], [%b, %store]
  %last.result = phi double [0.0, %entry], [%result, %store]
  %lane = udiv i64 %count, {repeats}
  %repeat = urem i64 %count, {repeats}
  %before = mul i64 %repeat, 8
  %place = add i64 %before, %lane
  %at.a = getelementptr i64, ptr %firsts, i64 %place
  %at.b = getelementptr i64, ptr %seconds, i64 %place
  %a = load i64, ptr %at.a
  %b = load i64, ptr %at.b
  %change.a = xor i64 %a, %last.a
  %change.b = xor i64 %b, %last.b
  %change = or i64 %change.a, %change.b
  %is.same = icmp eq i64 %change, 0
  %is.later = icmp ne i64 %count, 0
  %is.known = and i1 %is.same, %is.later
  br i1 %is.known, label %store, label %call
call:
  %first = bitcast i64 %a to double
  %second = bitcast i64 %b to double
  %fresh = call double %function(double %first, double %second)
  br label %store
store:
  %result = phi double [%last.result, %number], [%fresh, %call]
  %at.result = getelementptr double, ptr %results, i64 %place
  store double %result, ptr %at.result
  %next = add i64 %count, 1
  %is.done = icmp eq i64 %next, {width}
  br i1 %is.done, label %end, label %number
end:
  ret void
}}
"""
