namespace Frailty.Core

/// A frailty distribution as the likelihoods need it: functions of jets, with its parameters already inside.
[<NoEquality; NoComparison>]
type internal Law =
    {
        /// The population function g(s) = -log E exp(-sZ).
        Population: Jet -> Jet
        /// log g'(s), the logarithm of the mean frailty among the survivors of s.
        LogMean: Jet -> Jet
        /// log E[Z^k·exp(-sZ)], with an order k for each lane.
        LogMoment: Jet -> int[] -> Jet
    }

/// A law of the power variance class. Survivors stay in the class, so everything about them has a closed form.
[<NoEquality; NoComparison>]
type internal PowerLaw =
    {
        Population: Jet -> Jet
        LogMean: Jet -> Jet
        Inverse: Jet -> Jet
        /// Among the survivors of s, each cumulant over the one before is a, a + b, a + 2b, … This gives a and b.
        Spread: Jet -> struct (Jet * Jet)
        /// Whether a = b whatever the parameters.
        IsGamma: bool
    }

/// What Goeman's effect function χ needs of a law.
[<NoEquality; NoComparison>]
type internal Selection =
    {
        Population: Jet -> Jet
        Inverse: Jet -> Jet
        LogMean: Jet -> Jet
        /// g(m + s) - g(m).
        Among: Jet -> Jet -> Jet
        /// A population hazard as a share of -log P(Z = 0), which it can never reach; at most 0 if there is no such bound.
        Used: Jet -> Jet
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Selection =
    /// g⁻¹ on jets, from its values. Each Newton step from the root itself doubles the number of derivatives that are right.
    let inverse (valueAt: float -> float) (g: Jet -> Jet) (mean: Jet -> Jet) (t: Jet) : Jet =
        let root = Jet.init t.Space (fun lane -> if t.Lane lane > 0.0 then valueAt (t.Lane lane) else 1.0)
        let once = root + (t - g root) / mean root
        Jet.wherePositive t (once + (t - g once) / mean once) (0.0 * t)
