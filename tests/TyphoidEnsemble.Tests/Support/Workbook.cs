using System.IO.Compression;

namespace TyphoidEnsemble.Tests.Support;

/// <summary>Writes the least that an xlsx file can hold. A sheet is given as CSV without quotes, in which ^ is merged with the cell above.</summary>
internal static class Workbook
{
    private const string Schemas = "http://schemas.openxmlformats.org",
        Main = $"xmlns='{Schemas}/spreadsheetml/2006/main'",
        Relationships = $"{Schemas}/officeDocument/2006/relationships";

    public static void Write(string path, params (string Name, string Csv)[] sheets)
    {
        using ZipArchive archive = ZipFile.Open(path, ZipArchiveMode.Create);
        void Add(string name, string xml)
        {
            using var writer = new StreamWriter(archive.CreateEntry(name).Open());
            writer.Write(xml);
        }

        string Each(Func<string, int, string> xml) =>
            string.Concat(sheets.Select((sheet, k) => xml(sheet.Name, k + 1)));
        Add(
            "xl/workbook.xml",
            $"<workbook {Main} xmlns:r='{Relationships}'><sheets>{Each((name, k) => $"<sheet name='{name}' sheetId='{k}' r:id='r{k}'/>")}</sheets></workbook>"
        );
        Add(
            "xl/_rels/workbook.xml.rels",
            $"<Relationships xmlns='{Schemas}/package/2006/relationships'>"
                + $"{Each((_, k) => $"<Relationship Id='r{k}' Type='{Relationships}/worksheet' Target='worksheets/sheet{k}.xml'/>")}</Relationships>"
        );
        foreach ((int k, (_, string csv)) in sheets.Index())
        {
            Add(
                $"xl/worksheets/sheet{k + 1}.xml",
                $"<worksheet {Main}><sheetData>{string.Concat(csv.Split('\n').Select(Row))}</sheetData>{Merges(csv)}</worksheet>"
            );
        }
    }

    private static string Merges(string csv)
    {
        string[][] rows = [.. csv.Split('\n').Select(line => line.Split(','))];
        IEnumerable<string> ranges =
            from row in rows.Index()
            from cell in row.Item.Index()
            let below = rows.Skip(row.Index + 1).TakeWhile(cells => cells.ElementAtOrDefault(cell.Index) == "^").Count()
            let column = (char)('A' + cell.Index)
            where cell.Item != "^" && below > 0
            select $"<mergeCell ref='{column}{row.Index + 1}:{column}{row.Index + 1 + below}'/>";
        return csv.Contains('^') ? $"<mergeCells>{string.Concat(ranges)}</mergeCells>" : "";
    }

    private static string Row(string line, int row) =>
        $"<row r='{row + 1}'>{string.Concat(line.Split(',').Select((cell, column) => Cell(cell, $"{(char)('A' + column)}{row + 1}")))}</row>";

    private static string Cell(string text, string place) =>
        text is "" or "^" ? ""
        : text is "#REF!" or "#N/A" ? $"<c r='{place}' t='e'><v>{text}</v></c>"
        : double.TryParse(text, out _) ? $"<c r='{place}'><v>{text}</v></c>"
        : $"<c r='{place}' t='inlineStr'><is><t>{text}</t></is></c>";
}
