using System.IO.Compression;
using System.Text;

namespace Frailty;

/// <summary>Names the kinds of file that cannot be read, by their first bytes, and says how to convert each.</summary>
internal static class OtherFormats
{
    private const string SaveAs = "Open it, and save it as an ordinary .xlsx workbook or as CSV.",
        FromSas = "Export it as CSV or Stata with PROC EXPORT, or in R with the package haven.",
        FromR = "In R, load it and write the data frame with write.csv.",
        Unpack = "Unpack it first, or pack the table with gzip or zip.";

    private static readonly (int At, string Mark, string Kind, string Remedy)[] Marks =
    [
        (12, "\u00C2\u00EA\u0081\u0060\u00B3\u0014\u0011\u00CF", "a SAS data set", FromSas),
        (0, "HEADER RECORD*******LIB", "a SAS transport file", FromSas),
        (0, "**COMPRESSED** **COMPRESSED**", "a SAS transport file", FromSas),
        (0, "$FL2", "an SPSS file", "In SPSS, save it as Stata or CSV."),
        (0, "$FL3", "an SPSS file", "In SPSS, save it as Stata or CSV."),
        (0, "X\n\0\0\0", "an R data file (RDS)", FromR),
        (0, "RDX2\n", "an R workspace (RData)", FromR),
        (0, "RDX3\n", "an R workspace (RData)", FromR),
        (0, "PAR1\u0015", "a Parquet file", "Write it as CSV, as with pandas' to_csv or the R package arrow."),
        (0, "ARROW1\0", "an Arrow or Feather file", "Write it as CSV, as with pandas' to_csv or the R package arrow."),
        (0, "SQLite format 3\0", "an SQLite database", "Export the table as CSV."),
        (4, "Standard Jet DB", "an Access database", "Export the table as CSV."),
        (4, "Standard ACE DB", "an Access database", "Export the table as CSV."),
        (0, "\u0089HDF", "an HDF5 file", "Export the table as CSV."),
        (0, "MATLAB 5.0", "a MATLAB file", "Export the table as CSV, with writetable."),
        (0, "%PDF-", "a PDF document", "Ask for the table as CSV or as a workbook."),
        (4, "1AY&SY", "a bzip2 archive, perhaps of R data", Unpack),
        (0, "\u00FD7zXZ\0", "an xz archive, perhaps of R data", Unpack),
        (0, "7z\u00BC\u00AF", "a 7-Zip archive", Unpack),
        (0, "Rar!\u001A", "a RAR archive", Unpack),
        (0, "(\u00B5/\u00FD", "a Zstandard archive", Unpack),
        (257, "ustar\0", "a tar archive", Unpack),
        (257, "ustar  \0", "a tar archive", Unpack),
        (0, "<?xml ", "an XML document", SaveAs),
        (0, "<html", "a web page", SaveAs),
        (0, "<!DOCTYPE html", "a web page", SaveAs),
    ];

    public static void Refuse(byte[] bytes, string source)
    {
        string head = Encoding.Latin1.GetString(bytes, 0, Math.Min(300, bytes.Length));
        foreach ((int at, string mark, string kind, string remedy) in Marks)
        {
            if (head.Length > at && head.AsSpan(at).StartsWith(mark, StringComparison.Ordinal))
            {
                throw Unread(source, kind, remedy);
            }
        }
    }

    /// <summary>Some documents are zips inside.</summary>
    public static void RefuseDocument(ZipArchive archive, string source)
    {
        string? kind =
            archive.GetEntry("content.xml") is not null ? "an OpenDocument file (.ods)"
            : archive.GetEntry("word/document.xml") is not null ? "a Word document"
            : archive.GetEntry("Index/Document.iwa") is not null ? "an Apple Numbers file"
            : null;
        if (kind is not null)
        {
            throw Unread(source, kind, SaveAs);
        }
    }

    /// <summary>The error for a workbook that could not be opened, if it is of a kind that explains this.</summary>
    public static InputException? OfWorkbook(byte[] bytes, string source)
    {
        if (!Archives.IsZip(bytes))
        {
            return null;
        }

        using var archive = new ZipArchive(new MemoryStream(bytes));
        if (archive.GetEntry("xl/workbook.xml") is not { } entry)
        {
            return archive.GetEntry("xl/workbook.bin") is null ? null : Unread(source, "an Excel binary workbook (.xlsb)", SaveAs);
        }

        try
        {
            using var reader = new StreamReader(entry.Open());
            return reader.ReadToEnd().Contains("purl.oclc.org/ooxml", StringComparison.Ordinal)
                ? Unread(source, "a Strict Open XML workbook", SaveAs)
                : null;
        }
        catch (InvalidDataException)
        {
            return null;
        }
    }

    private static InputException Unread(string source, string kind, string remedy) =>
        new($"{source} is {kind}, which Frailty does not read. {remedy}");
}
