namespace TyphoidEnsemble.Common;

/// <summary>A reason to doubt a result. Of those on one topic, a run gives only the first.</summary>
internal sealed record Warning(string Topic, string Text)
{
    public Warning(string text)
        : this(text, text) { }
}
