using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using TyphoidEnsemble.Common;
using TyphoidEnsemble.Results;

namespace TyphoidEnsemble.Reporting;

/// <summary>One plot in the report's style.</summary>
internal sealed partial class Chart(string title, int height = 310)
{
    /// <summary>A page has room for two charts side by side, or for one main chart.</summary>
    public const int UsualWidth = 480;

    private const int PageWidth = 980,
        FurtherHeightOfMain = 70,
        PixelsOfTitleLetter = 9,
        LongestTitle = 150;

    /// <summary>Okabe and Ito's colours, which people with any common colour blindness can tell apart.</summary>
    public static IReadOnlyList<OxyColor> Colours { get; } =
    [.. "0072B2 D55E00 009E73 CC79A7 E69F00 56B4E9 000000 999999".Split().Select(hex => OxyColor.Parse($"#{hex}"))];

    public string Title => title;

    /// <summary>Whether it takes the page's width.</summary>
    public bool IsMain { get; set; }

    /// <summary>Whether it is a heat map, which gains nothing from more width.</summary>
    public bool IsMap => Plot.Axes.Any(axis => axis is LinearColorAxis);

    /// <summary>The size of a diagram, which is never laid out again.</summary>
    public int? FixedWidth { get; init; }

    /// <summary>Dashes set lines apart in grey, where colours do not.</summary>
    public static LineStyle StyleOf(int line) =>
        new[]
        {
            LineStyle.Solid,
            LineStyle.Dash,
            LineStyle.DashDot,
            LineStyle.Dot,
            LineStyle.LongDash,
            LineStyle.DashDotDot,
            LineStyle.DashDashDot,
            LineStyle.LongDashDot,
        }[line % 8];

    public PlotModel Plot { get; } =
        new()
        {
            TitleFontSize = 15,
            TitleHorizontalAlignment = TitleHorizontalAlignment.CenteredWithinView,
            DefaultFontSize = 13,
            DefaultFont = "Arial",
            Background = OxyColors.White,
            PlotAreaBorderColor = OxyColors.Gray,
            PlotAreaBorderThickness = new OxyThickness(1, 0, 0, 1),
            Padding = new OxyThickness(8, 6, 22, 8),
            ClipTitle = false,
        };

    /// <summary>
    /// A user's text, short enough to fit and kept from being read as OxyPlot's markup for sub- and superscripts.
    /// </summary>
    public static string Label(string text, int length = 60)
    {
        Rune[] runes = [.. text.Printable().EnumerateRunes()];
        string shortened = string.Concat(runes.Take(length)) + (runes.Length > length ? "…" : "");
        return shortened.Replace("{", "\u200B{", StringComparison.Ordinal);
    }

    /// <summary>
    /// An axis that covers the values. It is logarithmic if asked, or if allowed and they span over two decades.
    /// </summary>
    public Chart With(
        AxisPosition position,
        string label,
        IEnumerable<double> values,
        bool mayBeLogarithmic = false,
        double padding = 0,
        bool isLogarithmic = false
    )
    {
        double[] finite =
        [
            .. values
                .Where(value => Math.Abs(value) < 1e300 && (value > 0 || !isLogarithmic))
                .DefaultIfEmpty(isLogarithmic ? 1 : 0),
        ];
        (double min, double max) = (finite.Min(), finite.Max());
        bool logarithmic = isLogarithmic || (mayBeLogarithmic && min > 0 && max > 100 * min);
        (min, max) = isLogarithmic
            ? (Math.Pow(10, Math.Floor(Math.Log10(min) - 0.1)), Math.Pow(10, Math.Ceiling(Math.Log10(max))))
            : (min, max);
        double margin =
            max - min > 1e-9 * Math.Abs(max) ? padding * (max - min)
            : max == 0 ? 1
            : Math.Abs(max) / 20;
        (min, max) = logarithmic
            ? (min, max)
            : ((min >= 0 && min < 0.2 * max && padding > 0 ? 0 : min) - (margin / 4), max + margin);

        Axis axis = logarithmic ? new LogarithmicAxis() : new LinearAxis();
        (axis.Position, axis.Title, axis.Minimum, axis.Maximum, axis.MinorTickSize) = (
            position,
            Wrapped(label, position == AxisPosition.Left ? 30 : 56),
            min,
            max,
            0
        );
        (axis.IntervalLength, axis.TicklineColor, axis.LabelFormatter) = (
            position == AxisPosition.Left ? 36 : Math.Max(56, 10 * Captions.Number(Math.Round(max)).Length),
            OxyColors.Gray,
            value => Captions.Number(Math.Abs(value) < 1e-9 * (max - min) && !logarithmic ? 0 : value)
        );
        (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, OxyColor.FromRgb(235, 235, 235));
        axis.AxisTitleDistance = 8;
        Plot.Axes.Add(axis);
        return this;
    }

    /// <summary>An axis of a run's times, as dates if it has them.</summary>
    public Chart WithTime(Layout layout, double? from = null, double? to = null)
    {
        (double start, double last) = (from ?? layout.Times[0], to ?? layout.Until);
        double end = last + (0.01 * (last - start));
        With(AxisPosition.Bottom, Captions.Time(layout), [start, end]);
        return AsDates(layout.Model.Calendar, "date");
    }

    /// <summary>Marks the last axis with dates, if there is a calendar and it spans some days.</summary>
    public Chart AsDates(Calendar? calendar, string? label = null)
    {
        Axis plain = Plot.Axes[^1];
        if (
            calendar?.DateOf(plain.Minimum) is not null
            && calendar.DateOf(plain.Maximum) is not null
            && (plain.Maximum - plain.Minimum) * calendar.DaysPerUnit >= 5
        )
        {
            Plot.Axes[^1] = new DateAxis(calendar)
            {
                Position = plain.Position,
                Title = label ?? plain.Title,
                Minimum = plain.Minimum,
                Maximum = plain.Maximum,
                TicklineColor = OxyColors.Gray,
                MajorGridlineStyle = LineStyle.Solid,
                MajorGridlineColor = plain.MajorGridlineColor,
                AxisTitleDistance = 8,
            };
        }

        return this;
    }

    public Chart WithColours(string unit, double[] values)
    {
        Plot.Axes.Add(
            new LinearColorAxis
            {
                Position = AxisPosition.Right,
                Palette = OxyPalettes.Viridis(64),
                Title = Wrapped(unit, 30),
                LabelFormatter = Captions.Number,
                AxisTitleDistance = 10,
                Minimum = values.Min(),
                Maximum =
                    values.Max() > values.Min() ? values.Max() : values.Min() + Math.Max(1, Math.Abs(values.Min())),
                MinorTickSize = 0,
            }
        );
        return this;
    }

    public Chart WithLegend()
    {
        Plot.Legends.Add(
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.BottomCenter,
                LegendOrientation = LegendOrientation.Horizontal,
                LegendSymbolLength = 30,
                LegendMargin = 2,
                LegendPadding = 6,
                LegendItemSpacing = 8,
                LegendFontSize = 12,
            }
        );
        return this;
    }

    /// <param name="id">Sets the chart's element ids apart from those of others in the same page.</param>
    /// <param name="isNarrow">Whether even a main chart is to have the usual width, as for a phone.</param>
    public string ToSvg(int id, bool isNarrow = false)
    {
        bool isWide = IsMain && !isNarrow && FixedWidth is null;
        int width = FixedWidth ?? (isWide ? PageWidth : UsualWidth);
        Plot.Title = Wrapped(title, (width - 30) / PixelsOfTitleLetter);

        // A legend or title of several lines must not squeeze the plot.
        int legendWidth = Plot.Legends.Count == 0
                ? 0
                : Plot.Series.Sum(series => series.Title is { } entry ? 50 + (8 * entry.Length) : 0),
            furtherLines = (legendWidth / (width - 120)) + Plot.Title.Count('\n'),
            fullHeight = height + (isWide && Plot.Legends.Count > 0 ? FurtherHeightOfMain : 0) + (18 * furtherLines);

        XElement svg = XElement.Parse(
            SvgExporter.ExportToString(Plot, width, fullHeight, isDocument: false, new PixelMeasurer())
        );
        foreach (XAttribute attribute in svg.Descendants().Attributes().ToList())
        {
            attribute.Value =
                attribute.Name.LocalName is "id" or "clip-path"
                    ? attribute.Value.Replace("clipPath", $"c{id}-", StringComparison.Ordinal)
                : attribute.Name.LocalName is "font-family" ? "Arial, Helvetica, sans-serif"
                : attribute.Name.LocalName is "style" ? attribute.Value
                : SpareDigits().Replace(attribute.Value, "");
        }

        svg.SetAttributeValue("viewBox", $"0 0 {width} {fullHeight}");
        svg.SetAttributeValue("role", "img");
        svg.AddFirst(new XElement(svg.Name.Namespace + "title", title.Printable()));
        return svg.ToString(SaveOptions.DisableFormatting);
    }

    private static string Wrapped(string text, int letters)
    {
        List<string> lines = [];
        foreach (string word in Label(text, LongestTitle).Split(' '))
        {
            if (lines.Count > 0 && lines[^1].Length + word.Length < letters)
            {
                lines[^1] += $" {word}";
            }
            else
            {
                lines.Add(word);
            }
        }

        return string.Join('\n', lines);
    }

    [GeneratedRegex(@"(?<=\.\d)\d+")]
    private static partial Regex SpareDigits();

    /// <summary>
    /// OxyPlot's own font metrics are in points, and an SVG is laid out in pixels. Where Arial is missing, the font in
    /// its place is up to a fifth wider.
    /// </summary>
    private sealed class PixelMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight)
        {
            OxySize size = base.MeasureText(text, fontFamily, fontSize * 96 / 72, fontWeight);
            return new OxySize(1.2 * size.Width, size.Height);
        }
    }
}
