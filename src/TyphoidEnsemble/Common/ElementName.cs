namespace TyphoidEnsemble.Common;

/// <summary>Names as the flat model has them: <c>I[0-4,north]</c> is an element of the family <c>I</c>.</summary>
internal static class ElementName
{
    extension(string name)
    {
        /// <summary>The name without its indices.</summary>
        public string Family => name.IndexOf('[') is >= 0 and var bracket ? name[..bracket].Trim() : name.Trim();

        public bool HasIndices => name.Contains('[');
    }
}
