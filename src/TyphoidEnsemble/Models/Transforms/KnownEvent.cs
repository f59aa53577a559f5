using System.Text.Json.Serialization;
using TyphoidEnsemble.Expressions;
using TyphoidEnsemble.Models.Events;

namespace TyphoidEnsemble.Models.Transforms;

/// <summary>An event as a later version of its model recognises it: by its name, or else by when it fires.</summary>
/// <param name="Label">What its state is stored under.</param>
/// <param name="Name">The name that its file gives it, if any.</param>
/// <param name="Timing">By their words, the parts that say when it fires.</param>
/// <param name="Text">All of it in one line.</param>
internal sealed record KnownEvent(string Label, string? Name, Dictionary<string, string> Timing, string Text)
{
    /// <summary>The event of the forecast's model that goes on from it, once those are matched.</summary>
    [JsonIgnore]
    public KnownEvent? Successor { get; init; }

    /// <summary>Whether that one fires when this one did.</summary>
    [JsonIgnore]
    public bool KeepsTiming { get; init; }

    public static KnownEvent[] AllOf(ModelDefinition model) =>
        [
            .. (model.Draft.Unexpanded ?? model.Draft).Events.Select(draft => new KnownEvent(
                draft.Label,
                draft.Name,
                EventReader.TimingOf(draft).ToDictionary(),
                EventReader.Describe(draft)
            )),
        ];

    /// <summary>
    /// Some events of a fit, each with its successor in a model. Of those without names that fire alike, one that is
    /// unchanged is matched first.
    /// </summary>
    public static KnownEvent[] Matched(KnownEvent[] fitted, ModelDefinition model)
    {
        Func<KnownEvent, KnownEvent, bool>[] rules =
        [
            (before, now) => before.Name is not null && before.Name == now.Name,
            (before, now) => before.Text == now.Text,
            (before, now) => before.FiresLike(now, model),
        ];
        List<KnownEvent> free = [.. AllOf(model)];
        KnownEvent[] matched = Array.ConvertAll(fitted, before =>
            before with
            {
                Successor = null,
                KeepsTiming = false,
            }
        );
        foreach (Func<KnownEvent, KnownEvent, bool> rule in rules)
        {
            for (int k = 0; k < matched.Length; k++)
            {
                if (matched[k].Successor is null && free.Find(now => rule(matched[k], now)) is { } found)
                {
                    matched[k] = matched[k] with
                    {
                        Successor = found,
                        KeepsTiming = matched[k].FiresLike(found, model),
                    };
                    free.Remove(found);
                }
            }
        }

        return matched;
    }

    private static bool AreAlike(Expr a, Expr b) =>
        (a.Op, a.Value, a.Name, a.Operands.Length) == (b.Op, b.Value, b.Name, b.Operands.Length)
        && a.Operands.Zip(b.Operands).All(pair => AreAlike(pair.First, pair.Second));

    /// <summary>Spaces, brackets and the spelling of numbers make no difference.</summary>
    private static bool ParseAlike(string a, string b, ModelDefinition model)
    {
        Expr Parse(string text) => model.Layout?.Parse(text) ?? ExpressionParser.Parse(text, model.Draft.Dates);
        try
        {
            return a == b || AreAlike(Parse(a), Parse(b));
        }
        catch (FormatException)
        {
            return false;
        }
    }

    private bool FiresLike(KnownEvent other, ModelDefinition model)
    {
        string[] Items(string word, string text) => word == "at" ? text.Split(", ") : [text];
        return Timing.Count == other.Timing.Count
            && Timing.All(part =>
                other.Timing.TryGetValue(part.Key, out string? text)
                && Items(part.Key, part.Value)
                    .SequenceEqual(
                        Items(part.Key, text),
                        EqualityComparer<string>.Create((a, b) => ParseAlike(a!, b!, model))
                    )
            );
    }
}
