namespace Frailty.Core

open Frailty.Core.Elementary

/// A family of mean 1 in the power variance class. Sums of its members stay in it, which lets two frailties be correlated.
[<NoEquality; NoComparison>]
type internal Additive =
    {
        /// Its parameters besides the variance, from a given coordinate on.
        Shapes: Fixed -> int -> Parameter[]
        /// The member of a given variance. The shapes are the last of the coordinates.
        OfVariance: Jet[] -> Jet -> PowerLaw
    }

/// How a frailty that carries the hazard's scale shares it with a regression.
[<NoEquality; NoComparison>]
type internal CarriedScale =
    {
        /// The regression with its covariates centred only as far as the fixed parameters allow.
        Holding: Fixed -> Regression -> Regression
        /// The regression's parameters and the frailty's, on the user's scale.
        Joined: Regression -> Fixed -> Parameter[]
        /// log k, as a combination of the coordinates: the frailty of the search is k times the user's.
        Absorbed: Regression -> (int * float) list
        /// The coordinates of the user's frailty, from log k and those of the search.
        Released: float -> float[] -> float[]
    }

/// A family of frailty distributions: all that any model, search or comparison needs to know of it.
[<NoEquality; NoComparison>]
type internal Family =
    {
        Name: string
        /// How many parameters it has.
        Size: int
        /// Its parameters, from a given coordinate on.
        Parameters: Fixed -> int -> Parameter[]
        Law: Jet[] -> Law
        /// The distribution at a point's coordinates, for drawing from and plotting.
        Distribution: float[] -> Distribution
        Contains: Regression -> Fixed -> Inclusion<Family> list
        /// Present if the history model can use it.
        Selection: (Jet[] -> Selection) option
        /// Present if the corrected model can use it.
        Additive: Additive option
        Carries: CarriedScale option
        /// The parameters by which a share of patients can have Z = 0, so that g is bounded.
        Bounding: string list
        /// Whether the member at these coordinates is nearly confined to a lattice, and the lattice's step if so.
        Lattice: float[] -> float option
        /// Whether the mean is infinite, or can become so, given what is held.
        LacksMean: Fixed -> bool
        /// If g is a power of s, given what is held, the parameter that is its exponent.
        Exponent: Fixed -> string option
    }

    member family.IsNone: bool = family.Name = "none"

    /// P(Z = 0) as a function of the coordinates, for a family that can have such a share.
    member family.Atom(x: Jet[]) : Jet voption =
        match family.Additive with
        | Some additive when not family.Bounding.IsEmpty ->
            ValueSome(PowerVariance.atom (additive.OfVariance x (Jet.expm1 x[0])) x[0].Space)
        | _ -> ValueNone

/// The parts that families are made of.
module internal FamilyParts =
    /// A family with a finite mean, nothing inside it and no atom at 0, which only the hazard model can use.
    let regular
        (name: string)
        (parameters: Fixed -> int -> Parameter[])
        (law: Jet[] -> Law)
        (distribution: float[] -> Distribution)
        : Family =
        { Name = name
          Size = (parameters (readOnlyDict []) 0).Length
          Parameters = parameters
          Law = law
          Distribution = distribution
          Contains = fun _ _ -> []
          Selection = None
          Additive = None
          Carries = None
          Bounding = []
          Lattice = fun _ -> None
          LacksMean = fun _ -> false
          Exponent = fun _ -> None }

    /// A family in the power variance class, where everything else follows from the law.
    let ofPowerLaw (name: string) (parameters: Fixed -> int -> Parameter[]) (law: Jet[] -> PowerLaw) : Family =
        let distribution (x: float[]) = Distribution.ofPowerLaw (fun lift -> law (Array.map lift x))

        { regular name parameters (law >> PowerVariance.asLaw) distribution with
            Selection = Some(law >> PowerVariance.asSelection) }

    /// Searched for as log(1 + v), which reaches 0 and tames a large value.
    let variance (name: string) (held: Fixed) (at: int) : Parameter =
        { Parameter.plain name Heterogeneity at (log1p 0.5) with
            Present = Jet.expm1
            Retreat = (*) 0.5
            Range = 0.0, infinity
            IsSpread = true }
        |> Parameter.within 0.0 infinity
        |> Parameter.limited 200.0
        |> Parameter.voiding 0.0 [ Names.Index ]
        |> Parameter.probed (List.map log1p [ 0.0; 0.3; 1.0; 3.0; 10.0; 50.0 ])
        |> Parameter.fixable held log1p

    /// A normal variance, searched for by its root: the likelihood is smooth and even in that.
    let normalVariance (name: string) (held: Fixed) (at: int) : Parameter =
        { Parameter.plain name Heterogeneity at 0.7 with
            Present = (fun sd -> sd * sd)
            Range = 0.0, infinity
            IsSpread = true }
        |> Parameter.within 0.0 infinity
        |> Parameter.limited 25.0
        |> Parameter.probed [ 0.0; 0.5; 1.0; 2.0; 4.0 ]
        |> Parameter.fixable held sqrt

    /// A family of mean 1 whose parameters are its variance and then its shapes.
    let ofAdditive (name: string) (additive: Additive) : Family =
        let parameters held at = Array.append [| variance Names.Variance held at |] (additive.Shapes held (at + 1))

        { ofPowerLaw name parameters (fun x -> additive.OfVariance x (Jet.expm1 x[0])) with
            Additive = Some additive }

    let noShapes (_: Fixed) (_: int) : Parameter[] = [||]
