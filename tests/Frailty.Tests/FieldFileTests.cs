using System.Text;

namespace Frailty.Tests;

/// <summary>Files as other programs write them, and as accidents leave them.</summary>
public class FieldFileTests
{
    private const string Plain = "time,status\n1,1\n2,0\n3,1\n";

    [Theory]
    [InlineData("\"time\" \"status\"|\"7\" 1 1|\"2\" 2 0|\"31\" 3 1")]
    [InlineData("\"time\"\t\"status\"|\"anna\"\t1\t1|\"bo\"\t2\t0|\"cy\"\t3\t1")]
    [InlineData("time status|1 1 1|2 2 0|3 3 1")]
    [InlineData("#Months,Event|#NUMBER,NUMBER|#1,1|time,status|1,1|2,0|3,1")]
    [InlineData("time,status,note|1,1,moved|2,0|3,1")]
    public void Row_names_comments_and_notes_left_off_are_read(string text) => Assert.Equal([1, 2, 3], Csv(text).GetNumbers("time"));

    [Fact]
    public void Rows_that_may_have_shifted_are_refused() =>
        Refused(() => Csv("id,time,status,grade|1,2,1,1|2,1,0|3,4,0,1|4,1,1"), "line 3", "3 fields");

    [Fact]
    public void A_table_is_taken_from_a_zip_or_a_padded_gzip_if_it_is_whole()
    {
        byte[] zip = BinaryFiles.Zip(("data/patients.csv", Plain), ("data/patients_MetaData.csv", "about"));
        Assert.Equal([1, 2, 3], Read(zip).GetNumbers("time"));
        Assert.Equal([1, 2, 3], Read([.. BinaryFiles.Gzip(Encoding.UTF8.GetBytes(Plain)), .. new byte[500]]).GetNumbers("time"));
        Refused(() => Read(BinaryFiles.Zip(("a.csv", Plain), ("b.csv", Plain))), "zip of 2 files", "'b.csv'");
        zip[zip.AsSpan().IndexOf("PK\u0001\u0002"u8) + 16] ^= 1;
        Refused(() => Read(zip), "damaged");
    }

    [Fact]
    public void A_file_whose_end_was_never_written_is_refused() =>
        Refused(() => Read([.. Encoding.UTF8.GetBytes(Plain), .. new byte[40]]), "NUL", "line 5");

    [Theory]
    [InlineData("$FL2@(#) SPSS DATA FILE\0", "an SPSS file")]
    [InlineData("X\n\0\0\0\u0003", "an R data file")]
    [InlineData("PAR1\u0015\0", "a Parquet file")]
    [InlineData("HEADER RECORD*******LIBRARY HEADER RECORD", "a SAS transport file")]
    public void Other_formats_are_named_also_inside_gzip(string start, string kind)
    {
        Refused(() => Read(Encoding.Latin1.GetBytes(start)), $"is {kind}");
        Refused(() => Read(BinaryFiles.Gzip(Encoding.Latin1.GetBytes(start))), $"is {kind}");
    }

    [Theory]
    [InlineData("xl/workbook.bin", "", ".xlsb")]
    [InlineData("xl/workbook.xml", "<workbook xmlns='http://purl.oclc.org/ooxml/spreadsheetml/main'/>", "Strict")]
    [InlineData("content.xml", "<x/>", "OpenDocument")]
    public void Other_workbooks_are_named(string part, string xml, string kind) => Refused(() => Read(BinaryFiles.Zip((part, xml))), kind);

    [Fact]
    public void In_a_workbook_errors_are_missing_values_and_a_coloured_cell_is_nothing()
    {
        Assert.Equal([1, double.NaN, 3], Read(BinaryFiles.Workbook(("data", "time,status|1,1|#REF!,#DIV/0!|3,1"))).GetNumbers("time"));
        Assert.Equal(["time", "status"], Read(BinaryFiles.Workbook(("data", "time,status|1,1,^XFD2|3,1"))).ColumnNames);
    }

    [Fact]
    public void A_point_among_whole_days_is_ambiguous()
    {
        Refused(() => Csv("time\tstatus|365\t1|1.234\t1").GetNumbers("time"), "ReadOptions.DecimalMark");
        Assert.Equal([365, 1234], Csv("time\tstatus|365\t1|1.234\t1", new() { DecimalMark = DecimalMark.Comma }).GetNumbers("time"));
        Assert.Equal([10, 1.234], Csv("time\tstatus|10\t1|1.234\t1").GetNumbers("time"));
    }

    [Theory]
    [InlineData(110, "%td", "1977-03-04", "1959-12-31")]
    [InlineData(120, "%td", "1977-03-04", "1959-12-31")]
    [InlineData(118, "%tm", "2482-09", "1959-12")]
    [InlineData(118, "%tw", "2080-08-15", "1959-12-27")]
    public void Statas_other_formats_and_dates_are_read(int release, string format, params string[] dates)
    {
        Table table = Read(BinaryFiles.Stata(release, dateFormat: format));
        Assert.Equal(dates, table.GetText("dx"));
        Assert.Equal(["Males", "Females"], table.GetText("sex"));
    }

    [Theory]
    [InlineData("Femme\0Homme\0\0", 0.2, 0.1)]
    [InlineData("Homme\0Femme\0\0", 0.1, 0.2)]
    [InlineData("Erkek\0Kadin\0\0", null, null)]
    public void A_label_for_sex_is_understood_or_refused_but_never_ignored(string labels, double? first, double? second)
    {
        byte[] file = BinaryFiles.Stata(118);
        Encoding.ASCII.GetBytes(labels).CopyTo(file, file.AsSpan().IndexOf("Males\0Females"u8));
        ResultList<ExpectedRow> Rates() =>
            new ExpectedMortality { Background = Background.From(LifeTable.From(Csv("age,sex,rate|0,male,0.1|0,female,0.2"))) }
                .Compute(Read(file).With("time", 1).With("age", 50.5))
                .Rows;
        if (first is null)
        {
            Refused(Rates, "'Erkek' is no sex", "Background.Male");
            return;
        }

        Assert.Equal([first.Value, second!.Value], Rates().Select(row => row.Rate));
    }

    [Fact]
    public void Dates_without_a_day_and_grouped_ages_stand_for_their_middles_with_a_warning()
    {
        ExpectedMortality analysis = new()
        {
            Background = Background.From(Us),
            Diagnosis = "dx",
            Time = "exit",
        };
        ExpectedResult rough = analysis.Compute(Csv("dx,exit,sex,age|2001-03,03/2004,male,65-69 years|Jun 2001,2002m1,male,85+ years"));
        Assert.Equal(analysis.Compute(Csv("dx,exit,sex,age|2001-03-15,2004-03-15,male,67.5|2001-06-15,2002-01-15,male,85")).Rows, rough.Rows);
        Warns(rough.Rows.Warnings, "'dx'", "without a day");
        Warns(rough.Rows.Warnings, "age groups", "67.5");
    }

    [Fact]
    public void A_status_may_hold_a_comma()
    {
        Table table = Csv("time,status|1,\"Dead, cancer\"|2,\"Dead, other\"|3,Alive|4,Dead");
        Assert.Equal(1, (Constant with { Status = "status=Dead, cancer" }).Fit(table).Deaths);
        Assert.Equal(3, (Constant with { Status = "status=Dead, cancer,Dead,dead,other" }).Fit(table).Deaths);
    }

    [Fact]
    public void Our_own_CSV_reads_back_with_its_guarded_text()
    {
        string[] texts = ["+", "-", "=1+2", "'+", "'quoted'"];
        using var writer = new StringWriter();
        Table.FromRows(["@name", "n"], texts.Select(object?[] (text) => [text, 1])).WriteCsv(writer);
        Assert.Equal(texts, Read(Encoding.UTF8.GetBytes(writer.ToString())).GetText("@name"));
    }
}
