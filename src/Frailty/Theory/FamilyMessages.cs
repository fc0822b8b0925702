using Frailty.Core;

namespace Frailty;

/// <summary>The words for what is wrong with a user's population function.</summary>
internal static class FamilyMessages
{
    public static string TooLarge =>
        $"it has more than {ExprModule.MostTerms} terms, {ExprModule.Deepest} levels or {FormulaText.Longest} characters. Write it more simply";

    public static InputException Unreadable(string formula, FormulaText.Fault fault, string[] names)
    {
        string problem = fault.Problem switch
        {
            FormulaText.Problem.Unknown unknown => $"{Quote(unknown.name)} is not s, a parameter or a function. "
                + $"Add it to {Setting.FamilyParameters}, or correct it. "
                + $"{Offer(unknown.name, ["s", .. names, .. FormulaText.functionNames]).TrimEnd('.')}",
            FormulaText.Problem.Missing { character: { } wanted } => $"a '{wanted.Value}' should stand here",
            FormulaText.Problem.Missing => "a number, a name or a bracket should stand here",
            { IsStray: true } => "an operator should stand here, as in 2*s",
            { IsNotFinite: true } => "some of its numbers give no finite value, as 1/0 does. Correct them",
            _ => TooLarge,
        };
        return new(
            Setting.OwnFrailty,
            $"The population function {Quote(formula)} cannot be read at character {fault.Position + 1}: "
                + $"{problem}{(problem.EndsWith('?') ? "" : ".")}"
        );
    }

    public static string Of(OwnFamily.Flaw flaw, string where) =>
        flaw is OwnFamily.Flaw.NotZero zero
            ? "A population function is 0 at s = 0, "
                + $"but this one {(double.IsNaN(zero.atZero) ? "has no value there" : $"is {Short(zero.atZero)}")}{where}. "
                + "Give g(s) = -log E exp(-sZ), and not the Laplace transform itself."
            : $"A population function rises, but this one does not near s = {Exact(((OwnFamily.Flaw.NotRising)flaw).hazard)}{where}. "
                + "Correct the formula, or narrow the parameters' bounds.";

    public static string LostDigits(double order) =>
        $"The derivatives of order {Exact(order)} of this Laplace transform have lost their digits, or have a sign that no distribution gives them.";
}
