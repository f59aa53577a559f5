using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Toml;

/// <summary>Typed access to one table. A value of the wrong kind is reported, and read as absent.</summary>
internal sealed class TomlFields(OrderedDictionary<string, TomlNode> table, string place, int line, Problems problems)
{
    public int Line => line;

    public IEnumerable<string> Keys => table.Keys;

    public TomlNode? this[string key] => table.GetValueOrDefault(key);

    public TomlFields Only(params string[] known)
    {
        foreach ((string key, TomlNode node) in table.Where(pair => !known.Contains(pair.Key)))
        {
            string kind = node.Table is not null || node.List is [{ Table: not null }, ..] ? "table" : "key";
            problems.Add(node.Line, $"Unknown {kind} '{Spelling.Excerpt(key)}' {place}.{Spelling.Hint(key, known)}");
        }

        return this;
    }

    public TomlFields Table(string key, string? name = null)
    {
        Expect(key, node => node.Table is not null, "a table");
        return new TomlFields(this[key]?.Table ?? [], $"in {name ?? $"[{key}]"}", this[key]?.Line ?? line, problems);
    }

    public string? Text(string key) => Expect(key, node => node.Value is string, "text in quotes")?.Value as string;

    public bool IsTrue(string key) => Expect(key, node => node.Value is bool, "true or false")?.Value is true;

    /// <summary>One of the words of an enumeration.</summary>
    public T? Word<T>(string key)
        where T : struct, Enum =>
        Expect(
            key,
            node => node.Value is string word && Words.Parse<T>(word) is not null,
            string.Join(" or ", Words.All<T>().Select(word => $"\"{word}\""))
        )?.Value
            is string given
            ? Words.Parse<T>(given)
            : null;

    public double? Positive(string key) =>
        Expect(key, node => node.Value is double and > 0 and < double.PositiveInfinity, "a number above zero")?.Value
        as double?;

    /// <summary>A number or an expression, as the text of an expression.</summary>
    public Entry? Expression(string key) =>
        Expect(key, IsExpression, "a finite number, or an expression in quotes") is { } found
            ? AsEntry(key, found)
            : null;

    /// <summary>One time, or a list of them. Each is an expression or a date.</summary>
    public List<Entry> Times(string key, Calendar? calendar)
    {
        static bool IsTime(TomlNode node) => IsExpression(node) || node.Value is DateOnly;
        TomlNode? found = Expect(
            key,
            node => IsTime(node) || (node.List is { Count: > 0 } items && items.All(IsTime)),
            "a finite number, a date or an expression in quotes, or a list of them"
        );
        return found is null ? [] : (found.List ?? [found]).ConvertAll(item => AsEntry(key, AsTime(item, calendar)));
    }

    /// <summary>The node, with its time in place of a date.</summary>
    public TomlNode AsTime(TomlNode node, Calendar? calendar)
    {
        if (calendar is null && node.Value is DateOnly)
        {
            problems.Add(node.Line, Dates.NeedStart);
            return node with { Value = 1.0 };
        }
        return calendar is not null && node.Date is { } date ? node with { Value = calendar.TimeOf(date) } : node;
    }

    /// <summary>
    /// Every key with its expression. A faulty one keeps its name, so that its uses are not errors too.
    /// </summary>
    /// <param name="mayBeTable">Says for which keys a list or a table will do too.</param>
    public List<Entry> Expressions(Func<string, bool>? mayBeTable = null) =>
        [
            .. table.Select(pair =>
                (pair.Value.List is not null || pair.Value.Table is not null) && mayBeTable?.Invoke(pair.Key) == true
                    ? new Entry(pair.Key, pair.Value.ToString(), pair.Value.Line) { Node = pair.Value }
                    : Expression(pair.Key) ?? new Entry(pair.Key, "1", pair.Value.Line)
            ),
        ];

    public List<Member>? Names(string key) =>
        Expect(
            key,
            node => node.List is { Count: > 0 } items && items.All(item => item.Value is string),
            "a list of names in quotes, such as [\"a\", \"b\"]"
        )
            ?.List!.ConvertAll(item => new Member((string)item.Value!, item.Line));

    public TomlNode? Expect(string key, Func<TomlNode, bool> isRight, string expectation)
    {
        if (this[key] is { } node && !isRight(node))
        {
            problems.Add(node.Line, $"'{Spelling.Excerpt(key)}' {place} must be {expectation}.");
            return null;
        }

        return this[key];
    }

    private static bool IsExpression(TomlNode node) =>
        node.Value is string or DateOnly { Year: >= Dates.FirstYear and <= Dates.LastYear }
        || (node.Value is double number && double.IsFinite(number));

    private static Entry AsEntry(string key, TomlNode node) =>
        new(key, node.Value as string ?? node.ToString(), node.Line);
}
