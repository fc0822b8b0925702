namespace Frailty.Core

open System
open System.Collections.Generic

/// The values at which the user holds parameters, by name.
type internal Fixed = IReadOnlyDictionary<string, float>

type internal Role =
    /// A covariate's log hazard ratio.
    | Effect
    /// The logarithm of a rate or the like. Minus infinity is one of its values: the rate is then 0.
    | Level
    /// A spline's coefficient, which can only approach minus infinity.
    | Coefficient
    | Shape
    | Heterogeneity
    /// The size of a frailty that carries the hazard's scale.
    | Scale

/// The Wald test of a parameter against 0.
type internal NullTest =
    | Untested
    | TwoSided
    /// 0 is its boundary, so the test is only approximate.
    | OneSided

/// A parameter as the user sees it, and the coordinate of the search that goes with it.
[<NoEquality; NoComparison>]
type internal Parameter =
    {
        Name: string
        /// Coordinates of nested models that have the same key mean the same.
        Key: string
        Role: Role
        Search: Coordinate
        Start: float
        /// Moves the coordinate away from a bound that the data set, for a start that lies beyond it.
        Retreat: float -> float
        /// Values of the coordinate, in rising order, at which to look for another maximum.
        Probes: float list
        Fixed: float option
        /// The linear combinations of coordinates that the parameter depends on.
        Inputs: (int * float) list list
        /// The parameter on a scale where it is smooth in the coordinates, and the monotone map from there to the user's.
        Working: Jet[] -> Jet
        Present: Jet -> Jet
        Range: float * float
        /// A value at which other parameters lose their meaning, and their names.
        Voids: (float * string list) option
        Test: NullTest
        /// Whether its exponential is a hazard ratio.
        IsLogRatio: bool
        /// Whether it measures how much a frailty varies, so that at 0 there is none.
        IsSpread: bool
    }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Parameter =
    /// The logarithm that stands for a rate of 0: its exponential is exactly that, and sums with it stay finite.
    [<Literal>]
    let Vanished = -1e4

    /// The spline coefficient that stands for minus infinity: the hazard is 0 wherever its basis function is not.
    [<Literal>]
    let Extinct = -1e200

    let tryFixed (held: Fixed) (name: string) : float option =
        match held.TryGetValue name with
        | true, value -> Some value
        | _ -> None

    /// A parameter that is its own coordinate, and can be any number.
    let plain (name: string) (role: Role) (index: int) (start: float) : Parameter =
        { Name = name
          Key = name
          Role = role
          Search = { Lower = -infinity; Upper = infinity; Limit = infinity; Held = false; Elastic = false }
          Start = start
          Retreat = id
          Probes = []
          Fixed = None
          Inputs = [ [ index, 1.0 ] ]
          Working = Array.head
          Present = id
          Range = -infinity, infinity
          Voids = None
          Test = Untested
          IsLogRatio = false
          IsSpread = false }

    /// A positive parameter, searched for by its logarithm.
    let positive (name: string) (role: Role) (index: int) (start: float) : Parameter =
        { plain name role index start with Present = exp; Range = 0.0, infinity }

    let within (lower: float) (upper: float) (parameter: Parameter) : Parameter =
        { parameter with Search = { parameter.Search with Lower = lower; Upper = upper } }

    let limited (limit: float) (parameter: Parameter) : Parameter =
        { parameter with Search = { parameter.Search with Limit = limit } }

    /// Where a hazard dies away, a coefficient of -20,000 can be as ordinary as one of -2.
    let elastic (parameter: Parameter) : Parameter =
        { parameter with Search = { parameter.Search with Elastic = true; Limit = 1e15 } }

    let voiding (value: float) (names: string list) (parameter: Parameter) : Parameter =
        { parameter with Voids = Some(value, names) }

    /// The parameter as one whose value the user did not give.
    let unnamed (parameter: Parameter) : Parameter = { parameter with Fixed = None }

    let tested (test: NullTest) (parameter: Parameter) : Parameter = { parameter with Test = test }

    let probed (probes: float list) (parameter: Parameter) : Parameter = { parameter with Probes = probes }

    /// Whether the coordinate stands for a hazard of exactly 0.
    let hasVanished (parameter: Parameter) (x: float) : bool = x = Extinct || (parameter.Role = Level && x <= Vanished)

    let heldAt (coordinate: float) (parameter: Parameter) : Parameter =
        { parameter with Start = coordinate; Search = { parameter.Search with Held = true } }

    /// Holds the parameter if the user fixed it; locate gives the coordinate of a value.
    let fixable (held: Fixed) (locate: float -> float) (parameter: Parameter) : Parameter =
        match tryFixed held parameter.Name with
        | Some value ->
            let coordinate = locate value

            { heldAt (if parameter.Role = Level then max Vanished coordinate else coordinate) parameter with
                Fixed = Some value }
        | None -> parameter

    /// A parameter that can be any number, searched for as a multiple of itself.
    let scaled (held: Fixed) (name: string) (role: Role) (index: int) (scale: float) : Parameter =
        { plain name role index 0.0 with Inputs = [ [ index, 1.0 / scale ] ] } |> fixable held ((*) scale)

    /// Whether a fixed value is one that the parameter can take.
    let isAdmissible (parameter: Parameter) : bool =
        parameter.Fixed
        |> Option.forall (fun value ->
            Double.IsFinite parameter.Start
            && value >= fst parameter.Range
            && value <= snd parameter.Range
            && parameter.Start >= parameter.Search.Lower
            && parameter.Start <= parameter.Search.Upper)

    /// The working value at a point, with its derivatives in all the coordinates.
    let working (parameter: Parameter) (point: float[]) : Totals =
        let space, forms = JetSpace 1, Array.ofList parameter.Inputs

        let lift number form =
            Jet.variable number (Jet.constant space (form |> List.sumBy (fun (i, weight) -> weight * point[i])))

        Totals.OfJet(point.Length, parameter.Working(Array.mapi lift forms), forms)

    /// The user's value for a working one, and its slope.
    let present (parameter: Parameter) (working: float) : float * float =
        let value, slope, _ = Jet.differentiate parameter.Present working
        value, slope
