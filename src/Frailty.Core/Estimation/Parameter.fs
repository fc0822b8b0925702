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
    /// The variance of a normal effect, which the marginal likelihood settles.
    | RandomVariance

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
        /// The way back, from the user's value to the working one.
        Locate: float -> float
        Range: float * float
        /// A value at which other parameters lose their meaning, and their names.
        Voids: (float * string list) option
        Test: NullTest
        /// Whether its exponential is a hazard ratio.
        IsLogRatio: bool
        /// Whether it measures how much a frailty varies, so that at 0 there is none.
        IsSpread: bool
        /// The smooth term of which it is a coefficient.
        Smooth: string option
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
          Search = { Lower = -infinity; Upper = infinity; Limit = infinity; Held = false; Elastic = false; Unit = 1.0 }
          Start = start
          Retreat = id
          Probes = []
          Fixed = None
          Inputs = [ [ index, 1.0 ] ]
          Working = Array.head
          Present = id
          Locate = id
          Range = -infinity, infinity
          Voids = None
          Test = Untested
          IsLogRatio = false
          IsSpread = false
          Smooth = None }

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

    /// Holds the parameter if the user fixed it; locate gives the coordinate of a value, where that is the working value too.
    let fixable (held: Fixed) (locate: float -> float) (parameter: Parameter) : Parameter =
        let located = { parameter with Locate = locate }

        match tryFixed held parameter.Name with
        | Some value ->
            { heldAt (if parameter.Role = Level then max Vanished (locate value) else locate value) located with
                Fixed = Some value }
        | None -> located

    /// For a parameter whose working value is not its coordinate.
    let locatedBy (locate: float -> float) (parameter: Parameter) : Parameter = { parameter with Locate = locate }

    /// A parameter that can be any number, searched for as a multiple of itself.
    let scaled (held: Fixed) (name: string) (role: Role) (index: int) (scale: float) : Parameter =
        { plain name role index 0.0 with Inputs = [ [ index, 1.0 / scale ] ] }
        |> fixable held ((*) scale)
        |> locatedBy id

    /// Whether a fixed value is one that the parameter can take.
    let isAdmissible (parameter: Parameter) : bool =
        parameter.Fixed
        |> Option.forall (fun value ->
            Double.IsFinite parameter.Start
            && value >= fst parameter.Range
            && value <= snd parameter.Range
            && parameter.Start >= parameter.Search.Lower
            && parameter.Start <= parameter.Search.Upper)

    /// The working value at a point, whose variables are the parameter's inputs.
    let workingJet (space: JetSpace) (parameter: Parameter) (point: float[]) : Jet =
        let lift number form =
            Jet.variable number (Jet.constant space (form |> List.sumBy (fun (i, weight) -> weight * point[i])))

        parameter.Working(parameter.Inputs |> List.mapi lift |> Array.ofList)

    /// The same, with its derivatives in all the coordinates.
    let working (parameter: Parameter) (point: float[]) : Totals =
        Totals.OfJet(point.Length, workingJet (JetSpace 1) parameter point, Array.ofList parameter.Inputs)

    /// The slope of such a jet in one coordinate.
    let slopeIn (parameter: Parameter) (jet: Jet) (index: int) : float =
        parameter.Inputs
        |> List.mapi (fun u form -> form |> List.sumBy (fun (i, weight) -> if i = index then weight * jet.Slope(u, 0) else 0.0))
        |> List.sum

    /// The point at which the first so many parameters have these values; the other coordinates keep their starts.
    /// Each working value is linear in its own coordinate, and otherwise depends only on parameters with fewer inputs.
    let pointOf (parameters: Parameter[]) (count: int) (values: float[]) : float[] =
        let space = JetSpace 1

        let place (point: float[]) (i: int) =
            let p = parameters[i]
            let jet = workingJet space p (Array.updateAt i 0.0 point)

            match (p.Locate values[i] - jet.Value) / slopeIn p jet i with
            | x when x = -infinity && p.Role = Level -> Array.updateAt i (1e50 * Extinct) point
            | x when x = -infinity && p.Role = Coefficient -> Array.updateAt i Extinct point
            | x -> Array.updateAt i x point

        [ 0 .. count - 1 ]
        |> List.filter (fun i -> not parameters[i].Search.Held)
        |> List.sortBy (fun i -> parameters[i].Inputs |> List.sumBy List.length)
        |> List.fold place (parameters |> Array.map _.Start)

    /// The user's value for a working one, and its slope.
    let present (parameter: Parameter) (working: float) : float * float =
        let value, slope, _ = Jet.differentiate parameter.Present working
        value, slope

    /// The user's value at a point.
    let value (parameter: Parameter) (point: float[]) : float = (parameter.Present(workingJet (JetSpace 1) parameter point)).Value
