using System.Data;
using System.Globalization;
using System.Text;

namespace Frailty.Tests;

public class TableTests
{
    private const string Clean = "time,site,dx\n1.5,côlon,2000-07-02\n0.25,\"lung, left\",1999-12-31\n";

    [Theory]
    [InlineData("time;site;dx\r\n1,5;côlon;02.07.2000\r\n0,25;lung, left;31.12.1999\r\n")]
    [InlineData("sep=;\n TIME ;Site;DX\n1.5; côlon ;2000/07/02\n\n;;\n.25;lung, left;1999/12/31")]
    [InlineData("Registry export, 2024\n\ntime\tsite\tdx\r1.5\tcôlon\t7/2/2000\r2.5E-1\tlung, left\t12/31/1999\r")]
    [InlineData("\"\",\"time\",\"site\",\"dx\"\n\"1\",\"1,5\",\"côlon\",\"2 July 2000\"\n\"2\",\"0,25\",\"lung, left\",\"Dec 31st, 1999\"\n")]
    [InlineData("  time   site         dx\n  1.5    côlon        02jul2000\n  0.25   \"lung, left\" 31dec1999\n")]
    [InlineData("Patients,,,\ntime,site,dx,\n１．５,côlon,2000-07-02T10:00:00Z,\n+0.25,\"lung, left\",19991231,\n")]
    public void A_dialect_gives_the_clean_files_values(string text) => IsClean(Read(Encoding.UTF8.GetBytes(text)));

    [Fact]
    public void Encodings_compression_and_workbooks_give_the_clean_files_values()
    {
        foreach (Encoding encoding in new[] { Encoding.UTF8, Encoding.Unicode, Encoding.BigEndianUnicode, Encoding.Latin1 })
        {
            IsClean(Read([.. encoding.GetPreamble(), .. encoding.GetBytes(Clean)]));
            IsClean(Read(BinaryFiles.Gzip(encoding.GetBytes(Clean))));
        }

        Warns(Read(Encoding.Latin1.GetBytes(Clean)).Warnings, "ReadOptions.Encoding");
        Assert.Equal("č", Read([.. "a,b\n1,"u8, 0xE8], new() { Encoding = "windows-1250" }).GetText("b")[0]);
        Table sheet = Read(BinaryFiles.Workbook(("Notes", "About this file"), ("Data", "Title|time,dx|1.5,@36709")));
        Assert.Equal((1.5, "2000-07-02"), (sheet.GetNumbers("time")[0], sheet.GetText("dx")[0]));
    }

    [Fact]
    public void The_machines_culture_changes_nothing()
    {
        string expected = Excess.Fit(Registry).Summary() + Excess.Fit(Registry).ToJson();
        CultureInfo before = CultureInfo.CurrentCulture,
            odd = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (odd.NumberFormat.NumberDecimalSeparator, odd.NumberFormat.NumberGroupSeparator, odd.NumberFormat.NegativeSign) = (",", ".", "−");
        try
        {
            CultureInfo.CurrentCulture = odd;
            IsClean(Read(Encoding.UTF8.GetBytes(Clean)));
            HazardFit fit = Excess.Fit(Table.Read(Example("patients.csv")));
            Assert.Equal(expected, fit.Summary() + fit.ToJson());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData(113, false)]
    [InlineData(115, true)]
    [InlineData(117, false)]
    [InlineData(118, true)]
    public void Stata_files_keep_their_labels_dates_and_missing_values(int release, bool bigEndian)
    {
        Table table = Read(BinaryFiles.Stata(release, bigEndian));
        Assert.Equal([0.1, double.NaN], table.GetNumbers("x"));
        Assert.Equal([0, 1], table.GetNumbers("sex"));
        Assert.Equal(["Males", "Females", "1977-03-04", "1959-12-31", "C18", null], new[] { "sex", "dx", "site" }.SelectMany(table.GetText));
    }

    [Theory]
    [InlineData("x,y|\"1,234\",1|\"5,678\",2", "ReadOptions.DecimalMark")]
    [InlineData("x;y|1.234;0,5|5.678;1,5", "ReadOptions.DecimalMark")]
    [InlineData("x;y|1,5;1|2.25;2", "one decimal mark")]
    [InlineData("x,y|1,2|3,4,5|6,7", "line 3 has 3 fields")]
    [InlineData("x,y|1,2|3|6,7", "line 3 has 1 field")]
    [InlineData("x,y|1,\"a|2,b|3,c", "line 2", "quote")]
    [InlineData("x,X ,x|1,2,3", "2 columns named")]
    [InlineData("1,2|3,4", "no header")]
    [InlineData("", "empty")]
    public void What_can_be_read_two_ways_or_not_at_all_is_refused(string csv, params string[] words) =>
        Refused(() => Csv(csv).GetNumbers("x"), words);

    [Fact]
    public void The_flag_or_the_column_settles_thousands_and_dates()
    {
        Assert.Equal([1234, 5], Csv("x,y|\"1,234\",1|5,2", new() { DecimalMark = DecimalMark.Point }).GetNumbers("x"));
        Assert.Equal([1234, 2345.5, -3], Csv("x;y|1.234;1|2.345,5;2|−3;3").GetNumbers("x"));
        Assert.Equal([1.234], Csv("x;y|1,234;1").GetNumbers("x"));
        const string Dated = "time,dx|02/07/2000,01/07/2000";
        Refused(() => Days(Csv(Dated)), "'02/07/2000'", "ReadOptions.DateOrder");
        Near(1, Days(Csv(Dated, new() { DateOrder = DateOrder.DayFirst })));
        Near(31, Days(Csv(Dated, new() { DateOrder = DateOrder.MonthFirst })));
        Refused(() => Days(Csv("time,dx|13/07/99,2000-01-01")), "century");
        Refused(() => Days(Csv("time,dx|2001-02-30,2000-01-01")), "no day");
    }

    [Fact]
    public void A_stray_word_among_numbers_is_an_error_and_no_factor() =>
        Refused(() => (Constant with { Covariates = "size" }).Fit(Csv("time,status,size|1,1,12|2,1,3O|3,1,25")), "line 3", "'3O'", "factor(size)");

    [Fact]
    public void Levels_that_differ_in_letter_case_are_one_unless_they_may_be_codes()
    {
        HazardModel model = Constant with { Covariates = "x" };
        Assert.Equal(
            ["baseline.rate", "x[male]"],
            model.Fit(Csv("time,status,x|1,1,male|2,1,MALE|3,1,male|2,1,female")).Parameters.Select(p => p.Name)
        );
        Refused(() => model.Fit(Csv("time,status,x|1,1,Aa|2,1,aa")), "'Aa'", "'aa'");
    }

    [Fact]
    public void Records_data_tables_and_readers_are_as_good_as_files()
    {
        using var source = new DataTable();
        source.Columns.AddRange([new("time", typeof(decimal)), new("site", typeof(string)), new("dx", typeof(DateTime))]);
        source.Rows.Add(1.5m, "côlon", new DateTime(2000, 7, 2));
        source.Rows.Add(0.25m, "lung, left", new DateTime(1999, 12, 31));
        IsClean(Table.From(source));
        IsClean(Table.From(source.CreateDataReader()));
        IsClean(
            Table.From(
                new[]
                {
                    new
                    {
                        Time = 1.5,
                        Site = "côlon",
                        Dx = new DateOnly(2000, 7, 2),
                    },
                    new
                    {
                        Time = 0.25,
                        Site = "lung, left",
                        Dx = new DateOnly(1999, 12, 31),
                    },
                }
            )
        );
    }

    [Fact]
    public void Text_that_a_spreadsheet_would_run_stays_text()
    {
        using var writer = new StringWriter();
        Table
            .FromRows(
                ["=a", "b"],
                [
                    ["=1+1", -2.5],
                    ["@SUM(1,2)", "-3"],
                    ["-x \"y\"", null],
                ]
            )
            .WriteCsv(writer);
        Assert.Equal("'=a,b\n'=1+1,-2.5\n\"'@SUM(1,2)\",-3\n\"'-x \"\"y\"\"\",\n", writer.ToString());
    }

    [Fact]
    public void Past_the_limits_the_refusal_names_them()
    {
        Refused(() => Csv(string.Join(',', Enumerable.Range(0, 5001).Select(k => $"c{k}")) + "|1"), "limit of 5000");
        Refused(() => Csv("a,b|1," + new string('x', 1 << 21)), "line 2", "limit of 1 MB");
        Refused(() => Read(BinaryFiles.Gzip(Encoding.UTF8.GetBytes(Clean))[..^9]), "incomplete gzip");
        Table numbered = Registry.Adding("n", row => row);
        Refused(() => (Constant with { Covariates = "factor(n)" }).Fit(numbered), "3,000 levels", "limit is 500");
        Refused(() => (Constant with { Covariates = "hospital:factor(m)" }).Fit(numbered.Adding("m", row => row % 40)), "limit of 500 parameters");
        Refused(() => (Constant with { Covariates = new string('(', 30) + "n" + new string(')', 30) }).Fit(numbered), "limit of 20");
        Refused(() => Read(BinaryFiles.Workbook(("A", "x,y|1,2"), ("B", "x,y|3,4"))), "'A', 'B'", "ReadOptions.Sheet");
    }

    [Fact]
    public void Input_that_expands_beyond_the_limit_is_refused()
    {
        using var packed = new MemoryStream();
        using (var stream = new System.IO.Compression.GZipStream(packed, System.IO.Compression.CompressionLevel.SmallestSize))
        {
            stream.Write(new byte[70 << 20]);
        }

        Refused(() => Read(packed.ToArray()), "expands to more than 200 times");
    }

    /// <summary>The days from dx to time, read off a life table whose rate is one a day.</summary>
    private static double Days(Table table) =>
        new ExpectedMortality { Diagnosis = "dx", Background = Background.From(LifeTable.From(Csv("age,rate|0,1"))) }
            .Compute(table.With("age", 50.5))
            .ExpectedDeaths * 365.25;

    private static void IsClean(Table table)
    {
        Assert.Equal([1.5, 0.25], table.GetNumbers("time"));
        Assert.Equal(["côlon", "lung, left"], table.GetText("site"));
        Near(184, Days(table.Rows([0, 1]).Adding("time", row => table.GetText("dx")[row]).With("dx", "1999-12-31")));
    }
}
