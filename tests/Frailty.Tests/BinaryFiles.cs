using System.IO.Compression;
using System.Text;

namespace Frailty.Tests;

/// <summary>Writes small workbooks, Stata files and gzip streams for the readers to read.</summary>
internal static class BinaryFiles
{
    private const string Schemas = "http://schemas.openxmlformats.org";

    public static byte[] Gzip(byte[] content)
    {
        using var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(content);
        }

        return packed.ToArray();
    }

    /// <summary>
    /// A workbook from CSV with bars for line ends. A cell such as @36526 is that day number, formatted as a date; #REF! is an error, and ^XFD2 an
    /// empty cell there with a style.
    /// </summary>
    public static byte[] Workbook(params (string Name, string Csv)[] sheets)
    {
        static string Cell(string text) =>
            text.StartsWith('#') ? $"<c t=\"e\"><v>{text}</v></c>"
            : text is ['^', .. var place] ? $"<c r='{place}' s='1'/>"
            : text is ['@', .. var day] ? $"<c s='1'><v>{day}</v></c>"
            : text.Length > 0 && text.All(c => char.IsDigit(c) || c == '.') ? $"<c><v>{text}</v></c>"
            : $"<c t='inlineStr'><is><t>{text}</t></is></c>";
        Dictionary<string, string> parts = new()
        {
            ["xl/workbook.xml"] =
                $"<workbook xmlns='{Schemas}/spreadsheetml/2006/main' xmlns:r='{Schemas}/officeDocument/2006/relationships'><sheets>"
                + string.Concat(sheets.Select((sheet, k) => $"<sheet name='{sheet.Name}' sheetId='{k + 1}' r:id='s{k}'/>"))
                + "</sheets></workbook>",
            ["xl/_rels/workbook.xml.rels"] =
                $"<Relationships xmlns='{Schemas}/package/2006/relationships'>"
                + string.Concat(sheets.Select((_, k) => $"<Relationship Id='s{k}' Target='worksheets/s{k}.xml'/>"))
                + "</Relationships>",
            ["xl/styles.xml"] =
                $"<styleSheet xmlns='{Schemas}/spreadsheetml/2006/main'><cellXfs><xf numFmtId='0'/><xf numFmtId='14' "
                + "applyNumberFormat='1'/></cellXfs></styleSheet>",
        };
        foreach ((int k, (_, string csv)) in sheets.Index())
        {
            parts[$"xl/worksheets/s{k}.xml"] =
                $"<worksheet xmlns='{Schemas}/spreadsheetml/2006/main'><sheetData>"
                + string.Concat(csv.Split('|').Select(line => $"<row>{string.Concat(line.Split(',').Select(Cell))}</row>"))
                + "</sheetData></worksheet>";
        }

        return Zip([.. parts.Select(part => (part.Key, part.Value))]);
    }

    public static byte[] Zip(params (string Name, string Text)[] parts)
    {
        using var bytes = new MemoryStream();
        using (var archive = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, string xml) in parts)
            {
                using var writer = new StreamWriter(archive.CreateEntry(name).Open());
                writer.Write(xml);
            }
        }

        return bytes.ToArray();
    }

    /// <summary>Two rows of a 4-byte real (0.1 and missing), a labelled byte (Males and Females), a date, and text.</summary>
    public static byte[] Stata(int release, bool bigEndian = false, string dateFormat = "%td")
    {
        List<byte> file = [];
        bool tagged = release >= 117;
        int name = release >= 118 ? 129 : 33;
        void Text(string text, int width) => file.AddRange(Encoding.ASCII.GetBytes(text.PadRight(width, '\0')));
        void Tag(string tag) => Text(tagged ? tag : "", 0);
        void Number(long value, int width) =>
            file.AddRange(Enumerable.Range(0, width).Select(k => (byte)(value >> (8 * (bigEndian ? width - 1 - k : k)))));
        void Section(string tag, int width, params string[] items)
        {
            Tag($"<{tag}>");
            Array.ForEach(items, item => Text(item, width));
            Tag($"</{tag}>");
        }

        file.AddRange(tagged ? [] : [(byte)release, (byte)(bigEndian ? 1 : 2), 1, 0]);
        Tag($"<stata_dta><header><release>{release}</release><byteorder>{(bigEndian ? "MSF" : "LSF")}</byteorder><K>");
        Number(4, 2);
        Tag("</K><N>");
        Number(2, release >= 118 ? 8 : 4);
        Tag("</N>");
        Section(
            "label",
            !tagged ? 81
                : release >= 118 ? 2
                : 1,
            ""
        );
        Section("timestamp", tagged ? 1 : 18, "");
        Tag("</header>");
        Section("map", tagged ? 112 : 0, "");
        Tag("<variable_types>");
        Array.ForEach(
            tagged ? [65527, 65530, 65528, 3]
                : release == 110 ? ['f', 'b', 'l', 0x7F + 3]
                : new[] { 254, 251, 253, 3 },
            type => Number(type, tagged ? 2 : 1)
        );
        Tag("</variable_types>");
        Section("varnames", name, "x", "sex", "dx", "site");
        Section("sortlist", 10, "");
        Section(
            "formats",
            release <= 113 ? 12
                : release >= 118 ? 57
                : 49,
            "%9.0g",
            "%8.0g",
            dateFormat,
            "%3s"
        );
        Section("value_label_names", name, "", "sexes", "", "");
        Section("variable_labels", release >= 118 ? 321 : 81, "", "", "", "");
        Section("characteristics", tagged ? 0 : 5, "");
        Tag("<data>");
        foreach (
            (int bits, int sex, int day, string site) in new[] { (BitConverter.SingleToInt32Bits(0.1f), 0, 6272, "C18"), (0x7F000000, 1, -1, "") }
        )
        {
            Number(bits, 4);
            Number(sex, 1);
            Number(day, 4);
            Text(site, 3);
        }

        Tag("</data><strls></strls><value_labels><lbl>");
        Number(38, 4);
        Text("sexes", name + 3);
        Array.ForEach([2, 14, 0, 6, 0, 1], value => Number(value, 4));
        Text("Males\0Females", 14);
        Tag("</lbl></value_labels></stata_dta>");
        return [.. file];
    }
}
