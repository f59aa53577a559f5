using System.Globalization;

namespace TyphoidEnsemble.Tests.Generated;

/// <summary>
/// A rate both as a model's text and as a function, so that the tests' own solvers owe nothing to the program's parser.
/// </summary>
/// <param name="Text">The text, given how each compartment is spelt.</param>
/// <param name="At">The value at a state and a time.</param>
internal sealed record Rate(Func<Func<int, string>, string> Text, Func<double[], double, double> At)
{
    /// <summary>In place of a compartment, asks how the time is spelt.</summary>
    public const int Time = -1;

    public static implicit operator Rate(double value) =>
        new(_ => value.ToString("R", CultureInfo.InvariantCulture), (_, _) => value);

    public static Rate operator +(Rate a, Rate b) =>
        new(name => $"({a.Text(name)} + {b.Text(name)})", (x, t) => a.At(x, t) + b.At(x, t));

    public static Rate operator -(Rate a, Rate b) =>
        new(name => $"({a.Text(name)} - {b.Text(name)})", (x, t) => a.At(x, t) - b.At(x, t));

    public static Rate operator *(Rate a, Rate b) =>
        new(name => $"{a.Text(name)} * {b.Text(name)}", (x, t) => a.At(x, t) * b.At(x, t));

    public static Rate operator /(Rate a, Rate b) =>
        new(
            name => $"{a.Text(name)} / ({b.Text(name)})",
            (x, t) => a.At(x, t) is var top && top == 0 ? 0 : top / b.At(x, t)
        );

    public static Rate Count(int compartment) => new(name => name(compartment), (x, _) => Math.Max(x[compartment], 0));

    public static Rate Season(double amplitude, double period) =>
        new(
            name => FormattableString.Invariant($"(1 + {amplitude} * cos(2 * pi * {name(Time)} / {period}))"),
            (_, t) => 1 + (amplitude * Math.Cos(2 * Math.PI * t / period))
        );

    /// <summary>A factor that is 1, except that it rises smoothly to a height around one time.</summary>
    public static Rate Surge(double height, double centre, double width) =>
        new(
            name => FormattableString.Invariant($"(1 + {height} * exp(-(({name(Time)} - {centre}) / {width})^2))"),
            (_, t) => 1 + (height * Math.Exp(-Math.Pow((t - centre) / width, 2)))
        );

    public static Rate IfAbove(Rate value, Rate threshold, Rate above, Rate otherwise) =>
        new(
            name => $"if({value.Text(name)} > {threshold.Text(name)}, {above.Text(name)}, {otherwise.Text(name)})",
            (x, t) => (value.At(x, t) > threshold.At(x, t) ? above : otherwise).At(x, t)
        );

    public static Rate Min(Rate a, Rate b) =>
        new(name => $"min({a.Text(name)}, {b.Text(name)})", (x, t) => Math.Min(a.At(x, t), b.At(x, t)));

    /// <summary>1 − exp(−a).</summary>
    public static Rate Escape(Rate a) =>
        new(name => $"(1 - exp(-{a.Text(name)}))", (x, t) => Math.Tanh(a.At(x, t) / 2) * (1 + Math.Exp(-a.At(x, t))));
}
