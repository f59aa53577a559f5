"""Writes Polynomials.cs beside this file. Needs mpmath. New coefficients change every random sequence."""

from collections.abc import Callable
from pathlib import Path

import mpmath as mp

mp.mp.dps = 60
Function = Callable[[mp.mpf], mp.mpf]


def fit(function: Function, low: float, high: float, terms: int) -> list[float]:
    coefficients, error = mp.chebyfit(function, [low, high], terms, error=True)
    print(f"{terms} terms on [{float(low):.3g}, {float(high):.3g}]: error {float(error):.1e}")
    return [float(c) for c in coefficients]


def away_from_zero(function: Function) -> Function:
    return lambda x: function(x if abs(x) > 1e-20 else mp.mpf("1e-20"))


def evaluation(coefficients: list[float], indent: str, by_horner: bool) -> str:
    """Horner's scheme takes the fewest instructions, and one level of Estrin's halves a long polynomial's chain."""
    if by_horner or len(coefficients) < 8:
        first, second, *rest = coefficients
        lines = [f"V p = L.Fma(x, {first!r}, {second!r});"] + [f"p = L.Fma(p, x, {c!r});" for c in rest]
        return "".join(f"{indent}{line}\n" for line in [*lines, "return p;"])
    odd = len(coefficients) % 2
    pairs = [f"L.Fma(x, {a!r}, {b!r})" for a, b in zip(coefficients[odd::2], coefficients[odd + 1 :: 2], strict=False)]
    lines = [
        "V square = x * x;",
        f"V p = L.Fma(square, {coefficients[0]!r}, {pairs[0]});" if odd else f"V p = {pairs[0]};",
    ]
    lines += [f"p = L.Fma(p, square, {pair});" for pair in pairs[1:]]
    return "".join(f"{indent}{line}\n" for line in [*lines, "return p;"])


def method(name: str, summary: str, coefficients: list[float], by_horner: bool = False) -> str:
    return (
        f"        /// <summary>{summary}</summary>\n        [MethodImpl(Inline)]\n"
        f"        public static V {name}(V x)\n        {{\n{evaluation(coefficients, ' ' * 12, by_horner)}        }}\n"
    )


def both(name: str, summary: str, function: Function, low: float, high: float, single: int, double: int) -> list[str]:
    return [
        method(f"{name}{precision}", summary, fit(away_from_zero(function), low, high, terms))
        for precision, terms in (("Single", single), ("Double", double))
    ]


def normal_ratio(x: mp.mpf) -> mp.mpf:
    y = mp.sqrt(-mp.expm1(-x))
    return mp.sqrt(2) * mp.erfinv(y) / y


def poisson_ratio(s: mp.mpf) -> mp.mpf:
    """The limit of quantile / mean at normal score s √mean: the root of 2 (1 - r + r log r) = s²."""
    return mp.findroot(lambda r: mp.sign(r - 1) * mp.sqrt(2 * (1 - r + r * mp.log(r))) - s, 1 + s + s * s / 6)


def poisson_constant(s: mp.mpf) -> mp.mpf:
    r = poisson_ratio(s)
    return mp.log(s * mp.sqrt(r) / (r - 1)) / mp.log(r)


def poisson_remainder(s: mp.mpf, mean: int) -> mp.mpf:
    """mean × what the first two orders leave of the x that solves Γ(x, mean) / Γ(x) = Φ(s √mean)."""
    guess = mean * poisson_ratio(s) + poisson_constant(s)
    tail = mp.log(mp.ncdf(-abs(s) * mp.sqrt(mean)))
    limits = (0, mean) if s > 0 else (mean, mp.inf)
    exact = mp.findroot(lambda x: mp.log(mp.gammainc(x, *limits, regularized=True)) - tail, guess)
    return mean * (exact - guess)


def poisson_second(s: mp.mpf) -> mp.mpf:
    return (poisson_remainder(s, 13) - poisson_remainder(s, 36)) / (mp.mpf(1) / 13 - mp.mpf(1) / 36)


LOW, HIGH = -0.76, 2.45
methods = [
    method(
        "LogSingle",
        "(log(1 + x) - x) / x², for 1 + x within a factor √2 of 1.",
        fit(away_from_zero(lambda x: (mp.log1p(x) - x) / x**2), mp.sqrt(0.5) - 1, mp.sqrt(2) - 1, 8),
    ),
    method(
        "MinusLogSingle",
        "-log(1 + x) / x, for 1 + x within a factor √2 of 1.",
        fit(away_from_zero(lambda x: -mp.log1p(x) / x), mp.sqrt(0.5) - 1, mp.sqrt(2) - 1, 8),
        by_horner=True,
    ),
    method(
        "HalfExpSingle",
        "(exp(x / 2) - 1) / x, for x from 0 to 5.75.",
        fit(away_from_zero(lambda x: mp.expm1(x / 2) / x), 0, 5.75, 9),
        by_horner=True,
    ),
    method(
        "LogDouble",
        "(2 atanh(s) - 2 s) / s³ at x = s², for |s| up to 0.172.",
        fit(away_from_zero(lambda x: 2 * (mp.atanh(mp.sqrt(x)) / mp.sqrt(x) - 1) / x), 0, 0.0295, 7),
    ),
    *both(
        "Exp",
        "(exp(x) - 1 - x) / x², for |x| up to log(2) / 2.",
        lambda x: (mp.expm1(x) - x) / x**2,
        -0.3466,
        0.3466,
        5,
        11,
    ),
    *both(
        "Sine",
        "(sin(r) - r) / r³ at x = r², for |r| up to π / 2.",
        lambda x: (mp.sinc(mp.sqrt(x)) - 1) / x,
        0,
        2.468,
        4,
        8,
    ),
    *both(
        "Ordinate",
        "√2 sin(π w / 2) / w at x = w², for |w| up to 1.",
        lambda x: mp.sqrt(2 / x) * mp.sin(mp.pi * mp.sqrt(x) / 2),
        0,
        1,
        5,
        9,
    ),
    *both(
        "Abscissa",
        "√2 cos(π w / 2) at x = w², for |w| up to 1.",
        lambda x: mp.sqrt(2) * mp.cos(mp.pi * mp.sqrt(x) / 2),
        0,
        1,
        5,
        9,
    ),
    method(
        "NormalCentre",
        "Φ⁻¹(1 - p) / (1 - 2 p) at x = -log(4 p (1 - p)) - 3, for |x| up to 3.",
        fit(lambda x: normal_ratio(x + 3 + mp.mpf("1e-25")), -3, 3, 11),
    ),
    method(
        "NormalTail",
        "The same ratio at x = √-log(4 p (1 - p)) - 4.25, for |x| up to 1.85.",
        fit(lambda x: normal_ratio((x + 4.25) ** 2), -1.85, 1.85, 13),
    ),
    method(
        "PoissonSkew",
        f"The Poisson quantile's term in z², at x = z / √mean from {LOW} to {HIGH}.",
        fit(lambda s: (poisson_ratio(s) - 1 - s) / s**2, LOW, HIGH, 14),
    ),
    method("PoissonConstant", "Its term of order 1.", fit(poisson_constant, LOW, HIGH, 13)),
    method(
        "PoissonFirst",
        "Its term in 1 / mean.",
        fit(lambda s: poisson_remainder(s, 36) - poisson_second(s) / 36, LOW, HIGH, 11),
    ),
    method("PoissonSecond", "Its term in 1 / mean².", fit(poisson_second, LOW, HIGH, 7)),
]

Path(__file__).with_name("Polynomials.cs").write_text(
    "// Written by fit_polynomials.py: change that, not this.\nnamespace TyphoidEnsemble.Kernels;\n\n"
    "internal static partial class Kernel<L, V, W>\n{\n    /// <summary>Chebyshev fits.</summary>\n"
    "    private static class Polynomials\n    {\n" + "\n".join(methods) + "    }\n}\n",
    encoding="utf-8",
)
