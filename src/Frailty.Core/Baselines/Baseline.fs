namespace Frailty.Core

/// Where a baseline stands in its model.
[<NoEquality; NoComparison>]
type internal Placement =
    {
        /// What its parameters' names start with, and the number of its first coordinate.
        Prefix: string
        First: int
        /// A typical time, and the logarithm of a typical rate.
        TimeScale: float
        LogRate: float
        /// The combination of coordinates that gives a level on the user's scale, where the covariates are 0.
        Uncentred: int -> (int * float) list
    }

    member at.Name(own: string) : string = at.Prefix + own

/// Functions of time, or of its logarithm, on which a baseline or a time-varying effect is built.
[<NoEquality; NoComparison>]
type internal TimeBasis =
    {
        Functions: Cubics
        /// Whether the first is a constant and the others are shapes about it. Otherwise they are bumps that sum to 1.
        HasLevel: bool
        /// Each one's ∫f''², if they are penalised; otherwise empty.
        Roughness: float[]
    }

    static member Bumps(spline: BSpline) : TimeBasis = { Functions = spline.Functions; HasLevel = false; Roughness = [||] }

    /// A penalised spline of time, which keeps its last value.
    static member Smooth(shapes: NaturalSpline) : TimeBasis =
        let all = NaturalSpline.withLevel shapes
        { Functions = NaturalSpline.functions false false all; HasLevel = true; Roughness = all.Roughness }

    /// A spline of log time, which is straight before its first knot, and straight or flat after its last.
    static member OfLogTime(shapes: NaturalSpline, isFlat: bool) : TimeBasis =
        { Functions = NaturalSpline.functions true (not isFlat) (NaturalSpline.withLevel shapes)
          HasLevel = true
          Roughness = [||] }

    member basis.Size: int = basis.Functions.Size

[<NoEquality; NoComparison>]
type internal Evaluation =
    /// The hazard as a formula of the typical time, the coordinates and the time.
    | Closed of (float -> Jet[] -> Jet -> HazardAt)
    /// The log hazard is a B-spline, which keeps its last value past the data. A closed formula goes on as it is.
    | OnBasis of BSpline
    /// The log hazard is a sum of shapes.
    | OnShapes of TimeBasis
    /// The logarithm of the cumulative hazard is a sum of shapes in log time.
    | OnLogTime of TimeBasis
    /// It has jumps, which the likelihood settles for each point of the search.
    | InSteps of Steps

/// A baseline whose cumulative hazard starts as a power of time. Its hazard at 0 is 0 or infinite, and a power of it is another
/// such.
[<NoEquality; NoComparison>]
type internal PowerOfTime =
    {
        /// The names of the parameters that set its exponent and its unit of time.
        Shape: string
        Unit: string option
    }

/// The form of a baseline hazard: all that any model, search or comparison needs to know of it.
[<NoEquality; NoComparison>]
type internal BaselineForm =
    {
        /// Forms of the same name are the same.
        Name: string
        Names: string[]
        /// The coordinates that all move by c when the hazard is multiplied by exp c.
        Levels: int[]
        /// The value of a level that leaves the hazard's scale to something else.
        NeutralLevel: float
        Parameters: Placement -> Fixed -> Parameter[]
        Evaluation: Evaluation
        Power: PowerOfTime option
        Contains: Placement -> Inclusion<BaselineForm> list
        /// The coordinates that can make a narrow peak at a time; none for a form that is too stiff.
        SpikeMakers: float -> int[]
        /// Whether even a sharp maximum may be one of several.
        IsMultimodal: bool
        /// The time after which the hazard is 0.
        Plateau: float option
    }

    member form.Basis: TimeBasis option =
        match form.Evaluation with
        | OnBasis spline -> Some(TimeBasis.Bumps spline)
        | OnShapes basis
        | OnLogTime basis -> Some basis
        | Closed _
        | InSteps _ -> None

    member form.Steps: Steps option =
        match form.Evaluation with
        | InSteps steps -> Some steps
        | _ -> None

/// The parts that baselines are made of.
module internal BaselineParts =
    /// A form whose only level is its first coordinate, with nothing inside it and nothing singular.
    let regular
        (name: string)
        (names: string[])
        (parameters: Placement -> Fixed -> Parameter[])
        (evaluation: Evaluation)
        : BaselineForm =
        { Name = name
          Names = names
          Levels = [| 0 |]
          NeutralLevel = 1.0
          Parameters = parameters
          Evaluation = evaluation
          Power = None
          Contains = fun _ -> []
          SpikeMakers = fun _ -> [||]
          IsMultimodal = false
          Plateau = None }

    let rate (at: Placement) (held: Fixed) (name: string) (k: int) : Parameter =
        { Parameter.positive (at.Name name) Level (at.First + k) at.LogRate with
            Inputs = [ at.Uncentred k ] }
        |> Parameter.fixable held log

    /// A form whose parameters are a level and then the weights of shapes. The search starts at the given weights.
    let ofShapes
        (name: string)
        (stem: string)
        (spline: NaturalSpline)
        (evaluation: Evaluation)
        (starts: Placement -> float[])
        : BaselineForm =
        let names =
            Array.append [| "level" |] (spline.Values |> Array.mapi (fun k _ -> stem + "[" + string (k + 1) + "]"))

        let parameters (at: Placement) (held: Fixed) =
            starts at
            |> Array.mapi (fun k start ->
                { Parameter.plain (at.Name names[k]) (if k = 0 then Coefficient else Effect) (at.First + k) start with
                    Inputs = [ at.Uncentred k ] }
                |> Parameter.elastic
                |> Parameter.fixable held id)

        { regular (name + " " + String.concat " " (Array.map string spline.Knots)) names parameters evaluation with
            NeutralLevel = 0.0 }
