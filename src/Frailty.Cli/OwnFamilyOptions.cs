namespace Frailty.Cli;

/// <summary>A family of one's own, on the command line.</summary>
internal static class OwnFamilyOptions
{
    private const string Formula = "--frailty-formula",
        Parameter = "--frailty-parameter";

    public static readonly Flag[] Flags =
    [
        new(Formula, "FORMULA", "A frailty of your own, by its population function of s, as \"log(1 + v*s)/v\". Also ^, exp, sqrt, log1p and expm1."),
        new(Parameter, "NAME=START,LOWER,UPPER", "A parameter of that formula, as \"v=0.5,0,inf\"; repeatable.", Repeats: true),
    ];

    /// <summary>The family, if a formula is given. It stands in place of the other flag.</summary>
    public static FamilyDefinition? ReadOwnFamily(this Invocation call, string inPlaceOf)
    {
        call.Refuse(!call.Has(Formula), $"without {Formula}", Parameter);
        call.Refuse(call.Has(Formula), $"with {Formula}", inPlaceOf);
        return call.Text(Formula) is { } formula
            ? FamilyDefinition.Parse("your own", call.Pairs(Parameter).Select(pair => Read(pair.Key, pair.Value)), formula)
            : null;
    }

    private static FamilyParameter Read(string name, string text)
    {
        double Number(string part) =>
            part.ToLowerInvariant() switch
            {
                "inf" or "+inf" or "infinity" => double.PositiveInfinity,
                "-inf" or "-infinity" => double.NegativeInfinity,
                _ => Invocation.Parse($"{Parameter} {name}", part),
            };
        return Array.ConvertAll(text.Split(',', StringSplitOptions.TrimEntries), Number) switch
        {
            [double start] => new(name, start),
            [double start, double lower, double upper] => new(name, start, lower, upper),
            _ => throw new InputException($"{Parameter} {name} is '{text}'. Give its start and both bounds, as in {name}=0.5,0,inf."),
        };
    }
}
