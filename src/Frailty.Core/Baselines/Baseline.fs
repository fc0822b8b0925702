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

    member at.Name(own: string) : string = at.Prefix + "baseline." + own

[<NoEquality; NoComparison>]
type internal Evaluation =
    /// The hazard as a formula of the typical time, the coordinates and the time.
    | Closed of (float -> Jet[] -> Jet -> HazardAt)
    /// The log hazard is a B-spline, which keeps its last value past the data. A closed formula goes on as it is.
    | OnBasis of BSpline

/// A baseline whose cumulative hazard is a power of time. Its hazard at 0 is 0 or infinite, and a power of it is another such.
[<NoEquality; NoComparison>]
type internal PowerOfTime =
    {
        /// The names of the parameters that are its exponent and its unit of time.
        Shape: string
        Unit: string
        /// The exponent, from the first coordinate.
        Exponent: float -> float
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
    }

    member form.Basis: BSpline option =
        match form.Evaluation with
        | OnBasis spline -> Some spline
        | Closed _ -> None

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
          IsMultimodal = false }

    let rate (at: Placement) (held: Fixed) (name: string) (k: int) : Parameter =
        { Parameter.positive (at.Name name) Level (at.First + k) at.LogRate with
            Inputs = [ at.Uncentred k ] }
        |> Parameter.fixable held log
