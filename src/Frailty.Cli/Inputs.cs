namespace Frailty.Cli;

/// <summary>The options that say how to read files and follow-up, which all commands share.</summary>
internal static class Inputs
{
    public static readonly Operand Data = new(
        "DATA",
        "The patients: CSV or a dialect, .xlsx or Stata .dta, plain, gzipped or zipped; - for standard input."
    );
    public static readonly Operand SavedFit = new("FIT", "A fit that --save wrote.");
    public static readonly Flag Threads = new("--threads", "N", "The most threads to use. The default is every core; the result is the same.");
    public static readonly Flag Times = new(
        "--times",
        "1,5,10",
        "Times since diagnosis, in years, or a range with its step, as 0:10:0.5. The default is 1,5,10."
    );

    public static readonly Flag[] Report =
    [
        new("--report", "FILE.html", "Write a self-contained page with the estimates and plots."),
        new("--plots", "FOLDER", "Write the report's plots as SVG files."),
    ];

    public static readonly Flag[] File =
    [
        new("--date-order", "day-first|month-first", "Settles dates such as 02/07/2000."),
        new("--decimal-mark", "point|comma", "Settles numbers such as 1,234."),
        new("--delimiter", "CHAR|tab|space", "The character between fields, if it is not found."),
        new("--encoding", "NAME", "The code page of text that is not Unicode, such as windows-1250."),
        new("--sheet", "NAME", "The sheet of a workbook."),
    ];

    public static readonly Flag[] TableLayout =
    [
        new("--table-holds", "rate|survival|dying|survivors", "What the life table's figures are, if it does not say: mx, px, qx or lx."),
        new("--table-sex", "female|male|both", "The sex of a life table that does not say; once for each file.", Repeats: true),
        new("--table-years", "period|cohort", "Whether the life table's years are calendar years or years of birth."),
        new("--table-where", "COL=VALUE", "Keep only these rows of the life table, such as one country's."),
        new(
            "--table-column",
            "ROLE=COL",
            "The life table's column for age, year, cohort, sex, figure, male, female or indicator; repeatable.",
            Repeats: true
        ),
        new("--table-sheet", "NAME", "The sheet of the life table's workbook."),
    ];

    public static readonly Flag[] LifeTable =
    [
        new("--life-table", "FILE", "The general population's mortality; repeat it for a file for each sex.", Repeats: true),
        .. TableLayout,
    ];

    public static readonly Flag[] FollowUp =
    [
        new("--time", "COL", "The time from diagnosis to exit, or with --diagnosis its date. The default is time."),
        new("--status", "COL[=VALUE,...]", "1 for a death of any cause, or the values that mean death. The default is status."),
        new("--time-unit", "years|months|days", "Of the time columns; the default is years. Knots, --times and results are in years."),
        new("--entry", "COL", "Delayed entry. This is truncation: with a frailty, one patient's follow-up cut into rows is another model."),
        new("--weights", "COL", "How many identical patients each row stands for."),
        new("--diagnosis", "COL", "The date of diagnosis. The time columns then hold dates."),
        new("--birth", "COL", "The date of birth, from which the age at diagnosis is made."),
        new("--zero-time", "TIME", "The follow-up to give to those who have none, in the time unit."),
        new("--shift-time", "TIME", "Add this to every exit time; 0.5 turns completed months into midpoints."),
        .. ChoiceOptions.All,
        .. LifeTable,
        new("--age", "COL", "The age at diagnosis, in years. The default is age."),
        new("--sex", "COL", "The sex. The default is sex."),
        new("--year", "COL", "The decimal year or the date of diagnosis. The default is year."),
        new("--male", "VALUE", "The patients' code for men, if sex is coded 0/1."),
        new("--mid-year", null, "Add half a year to ages and years that are whole numbers."),
        new("--stratum", "TABLE_COL=COL", "The patients' column for a stratum of the life table, if its name differs.", Repeats: true),
        new("--rate", "COL", "In place of a life table, the background hazard at exit, per year."),
        .. File,
        Threads,
    ];

    public static double[] ReadTimes(this Invocation call) => call.ReadTimes("--times") ?? [1, 5, 10];

    /// <summary>Times and ranges of them, with commas between.</summary>
    public static double[]? ReadTimes(this Invocation call, string flag) =>
        call.Text(flag)
            ?.Split(',', StringSplitOptions.RemoveEmptyEntries)
            .SelectMany(part =>
                Array.ConvertAll(part.Split(':'), number => Invocation.Parse(flag, number)) switch
                {
                    [double time] => [time],
                    [double start, double end, double step] => TimeRange.Of(start, end, step),
                    _ => throw new InputException($"{flag} has '{part}'. A range is START:END:STEP, as in 0:10:0.5."),
                }
            )
            .ToArray();

    public static Table ReadTable(this Invocation call, string path)
    {
        ReadOptions options = call.FileOptions();
        return path == "-"
            ? Table.ReadStream(call.Outputs.Guard(call.Terminal.Input()), "standard input", options)
            : Table.ReadForOneRun(path, options);
    }

    /// <summary>The options that hold for every file of a command. A sheet and a delimiter belong to its main file alone.</summary>
    public static ReadOptions SharedOptions(this Invocation call) => call.FileOptions() with { Sheet = null, Delimiter = null };

    public static LifeTable? ReadLifeTable(this Invocation call)
    {
        string[] paths = call.All("--life-table");
        call.Refuse(paths.Length == 0, "without --life-table", [.. TableLayout.Select(flag => flag.Name)]);
        return paths.Length == 0 ? null : Frailty.LifeTable.Combine(call.ReadLifeTables(paths, call.SharedOptions()));
    }

    public static LifeTable[] ReadLifeTables(this Invocation call, string[] paths, ReadOptions file)
    {
        Sex[] sexes = [.. call.All("--table-sex").SelectMany(text => text.Split(',')).Select(text => Invocation.Choose<Sex>("--table-sex", text))];
        if (sexes.Length > 0 && sexes.Length != paths.Length)
        {
            throw new InputException($"--table-sex names {sexes.Length} for {paths.Length} life tables. Give one for each file, in the same order.");
        }

        return
        [
            .. paths.Select(
                (path, k) =>
                    Frailty.LifeTable.Read(
                        path,
                        new()
                        {
                            Holds = call.Choice<LifeTableFigure>("--table-holds"),
                            Sex = sexes.Length == 0 ? null : sexes[k],
                            Years = call.Choice<LifeTableYears>("--table-years"),
                            Where = call.Text("--table-where"),
                            Columns = call.Pairs("--table-column"),
                            File = file with { Sheet = call.Text("--table-sheet") ?? file.Sheet },
                        }
                    )
            ),
        ];
    }

    /// <summary>The analysis with the follow-up's options. It may have a use of its own for some of the life table's columns.</summary>
    public static T WithFollowUp<T>(this Invocation call, T analysis, params string[] ownFlags)
        where T : Analysis
    {
        call.Refuse(call.Has("--life-table"), "with --life-table", "--rate");
        bool usesYear = call.Has("--period") || call.Has("--closing-date");
        string[] placing = ["--age", "--sex", "--year", "--male", "--mid-year", "--stratum"];
        call.Refuse(!call.Has("--life-table"), "without --life-table", [.. placing.Except([.. ownFlags, usesYear ? "--year" : ""])]);
        Background? background =
            call.ReadLifeTable() is { } table
                ? Background.From(table, call.Text("--age") ?? "age", call.Text("--sex") ?? "sex", call.Text("--year") ?? "year") with
                {
                    Male = call.Text("--male"),
                    MidYear = call.Has("--mid-year"),
                    Strata = call.Pairs("--stratum"),
                }
            : call.Text("--rate") is { Length: > 0 } rate ? Background.FromRate(rate)
            : null;
        return (T)(
            (Analysis)call.WithChoice(analysis) with
            {
                Time = call.Text("--time") ?? analysis.Time,
                Status = call.Text("--status") ?? analysis.Status,
                TimeUnit = call.Choice<TimeUnit>("--time-unit") ?? TimeUnit.Years,
                Entry = call.Text("--entry"),
                Weights = call.Text("--weights"),
                Diagnosis = call.Text("--diagnosis"),
                Birth = call.Text("--birth"),
                ZeroTime = call.Number("--zero-time"),
                ShiftTime = call.Number("--shift-time"),
                Year = usesYear && background?.LifeTable is null ? call.Text("--year") : null,
                Background = background,
                Threads = call.Whole("--threads"),
            }
        );
    }

    /// <summary>Writes the report and its plots, if either is asked for.</summary>
    public static void WriteReport(this Invocation call, Func<Reports.Report> build)
    {
        var report = new Lazy<Reports.Report>(() =>
        {
            call.Progress.Tell("making the report");
            return build().WithCommand(call.Typed);
        });
        call.Write("--report", page => report.Value.Save(page));
        call.Write("--plots", folder => report.Value.SavePlots(folder));
    }

    /// <summary>Writes the output of a flag, and says whether it was asked for and written.</summary>
    public static bool Write(this Invocation call, string flag, Action<string> write) =>
        call.Text(flag) is { } path && call.Outputs.Attempt(() => write(path));

    public static ReadOptions FileOptions(this Invocation call) =>
        new()
        {
            DateOrder = call.Choice<DateOrder>("--date-order"),
            DecimalMark = call.Choice<DecimalMark>("--decimal-mark"),
            Encoding = call.Text("--encoding"),
            Sheet = call.Text("--sheet"),
            Delimiter = call.Text("--delimiter") switch
            {
                null => null,
                "tab" or "\\t" => '\t',
                "space" => ' ',
                [char only] => only,
                var text => throw new InputException($"--delimiter is '{text}'. Give one character, or tab or space."),
            },
        };
}
