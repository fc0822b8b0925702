namespace Frailty.Reports;

/// <summary>One plot of a report.</summary>
/// <param name="Name">A short name that is safe as a file's.</param>
/// <param name="Title">The heading.</param>
/// <param name="Caption">How to read it.</param>
/// <param name="Svg">The plot as an SVG document.</param>
public sealed record Plot(string Name, string Title, string Caption, string Svg);

/// <summary>One HTML page: the answer in plain words, then warnings, effects, checks and parameters. It needs no network, and prints well.</summary>
public sealed class Report
{
    private readonly Page page;
    private readonly string html;

    private Report(Page page, string? command = null) => (this.page, html, Plots) = (page, page.ToHtml(command), page.Plots.AsReadOnly());

    /// <summary>The plots, in the order of the page.</summary>
    public IReadOnlyList<Plot> Plots { get; }

    /// <summary>The report of a fit, with the figures of the model's paper. Those take a few further fits.</summary>
    /// <exception cref="InputException">These are not the patients of the fit.</exception>
    public static Report For(FittedModel fit, Table patients, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(fit);
        return new(new FitReport(fit, patients, cancellationToken).Build());
    }

    /// <summary>The report of survival without a model: a table at the given times, and curves until the last of them.</summary>
    public static Report For(NetSurvival analysis, Table patients, IEnumerable<double> times, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(analysis);
        return new(SurvivalReport.Build(analysis, patients, Times.Checked(times), cancellationToken));
    }

    /// <summary>The population and effect functions of the gamma, inverse Gaussian and stable families.</summary>
    public static Report Theory()
    {
        var page = new Page("Population and effect functions");
        TheoryPlots.Add(page);
        return new(page);
    }

    /// <summary>The same report, ending with the command that makes it again.</summary>
    internal Report WithCommand(string command) => new(page, command);

    /// <summary>The page.</summary>
    public string ToHtml() => html;

    /// <summary>Writes the page to a file, which appears whole or not at all.</summary>
    public void Save(string path) => Files.Write(path, writer => writer.Write(html));

    /// <summary>Writes each plot as NAME.svg in a folder, which is made if need be.</summary>
    public void SavePlots(string folder)
    {
        try
        {
            Directory.CreateDirectory(folder);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"The folder {folder} cannot be made: {error.Message} Choose another place.", error);
        }

        foreach (Plot plot in Plots)
        {
            Files.Write(Path.Combine(folder, plot.Name + ".svg"), writer => writer.Write(plot.Svg));
        }
    }
}
