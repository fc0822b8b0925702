using Frailty.Core;

namespace Frailty;

/// <summary>A number that carries its first two derivatives, for writing a population function of your own.</summary>
/// <remarks>It comes only from the function's argument, and is valid only during that call.</remarks>
public sealed class Dual
{
    internal Dual(Jet jet) => Jet = jet;

    /// <summary>The number itself. A function that reads it cannot be fitted, and has no Laplace derivatives.</summary>
    public double Value => Jet.Value;

    internal Jet Jet { get; }

    /// <summary>The sum.</summary>
    public static Dual operator +(Dual a, Dual b) => new(a.Jet + b.Jet);

    /// <summary>The sum.</summary>
    public static Dual operator +(Dual a, double b) => new(a.Jet + b);

    /// <summary>The sum.</summary>
    public static Dual operator +(double a, Dual b) => new(a + b.Jet);

    /// <summary>The difference.</summary>
    public static Dual operator -(Dual a, Dual b) => new(a.Jet - b.Jet);

    /// <summary>The difference.</summary>
    public static Dual operator -(Dual a, double b) => new(a.Jet - b);

    /// <summary>The difference.</summary>
    public static Dual operator -(double a, Dual b) => new(a - b.Jet);

    /// <summary>The negative.</summary>
    public static Dual operator -(Dual a) => new(-a.Jet);

    /// <summary>The product.</summary>
    public static Dual operator *(Dual a, Dual b) => new(a.Jet * b.Jet);

    /// <summary>The product.</summary>
    public static Dual operator *(Dual a, double b) => new(a.Jet * b);

    /// <summary>The product.</summary>
    public static Dual operator *(double a, Dual b) => new(a * b.Jet);

    /// <summary>The quotient.</summary>
    public static Dual operator /(Dual a, Dual b) => new(a.Jet / b.Jet);

    /// <summary>The quotient.</summary>
    public static Dual operator /(Dual a, double b) => new(a.Jet / b);

    /// <summary>The quotient.</summary>
    public static Dual operator /(double a, Dual b) => new(a / b.Jet);

    /// <summary>The exponential.</summary>
    public static Dual Exp(Dual x) => new(Jet.Exp(x.Jet));

    /// <summary>exp(x) - 1, exact near 0.</summary>
    public static Dual ExpM1(Dual x) => new(JetModule.expm1(x.Jet));

    /// <summary>The natural logarithm.</summary>
    public static Dual Log(Dual x) => new(Jet.Log(x.Jet));

    /// <summary>log(1 + x), exact near 0.</summary>
    public static Dual Log1P(Dual x) => new(JetModule.log1p(x.Jet));

    /// <summary>The square root.</summary>
    public static Dual Sqrt(Dual x) => new(Jet.Sqrt(x.Jet));

    /// <summary>A constant power.</summary>
    public static Dual Pow(Dual x, double power) => new(Jet.Pow(x.Jet, power));

    /// <summary>A positive number to a power that depends on the parameters.</summary>
    public static Dual Pow(Dual x, Dual power) => new(JetModule.power(x.Jet, power.Jet));
}
