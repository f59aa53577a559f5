using System.Xml;
using System.Xml.Linq;
using TyphoidEnsemble.Common;

namespace TyphoidEnsemble.Models.Sbml;

/// <summary>
/// Access to SBML's elements. Each level and version has a namespace of its own, so a child is sought in its parent's.
/// </summary>
internal static class SbmlElements
{
    private const int MostDepth = 1000;

    /// <summary>A document type declaration is passed over, so no entity is ever resolved or expanded.</summary>
    public static XElement Parse(string text, Problems problems)
    {
        int blankLines = text.AsSpan(0, text.IndexOf('<')).Count('\n');
        var settings = new XmlReaderSettings
        {
            DtdProcessing = DtdProcessing.Ignore,
            XmlResolver = null,
            LineNumberOffset = blankLines,
        };
        XmlReader Open() => XmlReader.Create(new StringReader(text.TrimStart()), settings);
        try
        {
            using (XmlReader scan = Open())
            {
                while (scan.Read())
                {
                    if (scan.Depth > MostDepth)
                    {
                        throw new XmlException(
                            $"Elements are nested deeper than the limit of {MostDepth}.",
                            null,
                            ((IXmlLineInfo)scan).LineNumber,
                            1
                        );
                    }
                }
            }

            using XmlReader reader = Open();
            return XDocument.Load(reader, LoadOptions.SetLineInfo).Root!;
        }
        catch (XmlException error)
        {
            problems.Add(error.LineNumber, $"The XML cannot be read: {error.Message}");
            throw problems.ToException();
        }
    }

    public static int Line(this XElement element) => ((IXmlLineInfo)element).LineNumber;

    public static string? Text(this XElement element, string attribute) => element.Attribute(attribute)?.Value.Trim();

    public static bool Flag(this XElement element, string attribute, bool ifAbsent = false) =>
        element.Text(attribute) switch
        {
            null => ifAbsent,
            "true" or "1" => true,
            "false" or "0" => false,
            var other => throw new FormatException(
                $"'{attribute}' must be true or false, not '{Spelling.Excerpt(other)}'"
            ),
        };

    public static double? Number(this XElement element, string attribute) =>
        element.Text(attribute) is { } text ? Number(text) : null;

    public static double Number(string text) =>
        Numbers.TryParse(text, out double value)
            ? value
            : throw new FormatException($"'{Spelling.Excerpt(text)}' is not a finite number");

    public static XElement? Child(this XElement element, string name) => element.Element(element.Name.Namespace + name);

    /// <summary>The members of a list such as listOfSpecies, without its notes.</summary>
    public static IEnumerable<XElement> Members(this XElement element, string list) =>
        element
            .Elements(element.Name.Namespace + list)
            .Elements()
            .Where(member =>
                member.Name.Namespace == element.Name.Namespace
                && member.Name.LocalName is not ("notes" or "annotation")
            );

    public static XElement? Mathematics(this XElement? element) =>
        element?.Elements().FirstOrDefault(child => child is { Name.LocalName: "math", HasElements: true });

    /// <summary>What a message calls it, such as "reaction 'infection'".</summary>
    public static string Label(this XElement element) =>
        (element.Text("id") ?? element.Text("variable") ?? element.Text("symbol") ?? element.Text("name")) is { } id
            ? $"{element.Name.LocalName} '{Spelling.Excerpt(id)}'"
            : element.Name.LocalName;
}
