/// Royston and Parmar's log cumulative hazard, a natural cubic spline of log time. In the cure model of Andersson and others it
/// levels out at the last knot.
module internal Frailty.Core.RoystonParmarBaseline

/// The shapes between the first and last events, with mean 0 over the events.
let shapes (isFlat: bool) (interior: float[]) (times: float[]) (weights: float[]) : NaturalSpline =
    let struct (first, last) = Tally.range times
    let knots = Array.concat [ [| first |]; interior; [| last |] ] |> Array.map log
    (if isFlat then NaturalSpline.levelling else NaturalSpline.centred) knots (Simd.logarithms times) weights

/// The values at the knots of a spline that rises like log time at first, and levels out at the last knot.
let private levelling (knots: float[]) =
    let first, bend, last = knots[0], knots[knots.Length - 2], Array.last knots
    let share, cube = (bend - first) / (last - first), (fun (knot: float) x -> max 0.0 (knot - x) ** 3.0)
    knots |> Array.map (fun x -> (cube bend x - share * cube last x) / (3.0 * (bend - first) * (last - bend)))

let form (isFlat: bool) (shapes: NaturalSpline) : BaselineForm =
    let basis, last = TimeBasis.OfLogTime(shapes, isFlat), Array.last shapes.Knots

    // A constant hazard, or as near to one as the form allows.
    let starts (at: Placement) =
        let all = (NaturalSpline.withLevel shapes).Values
        let rising = if isFlat then levelling shapes.Knots else shapes.Knots |> Array.map (fun x -> x - last)

        let weights =
            Cholesky.Of(all.Length, fun i j -> Spectrum.dot all[i] all[j]).Value.Solve(all |> Array.map (Spectrum.dot rising))

        let typical = basis.Functions.Columns [| log at.TimeScale |] |> Array.map Array.head |> Spectrum.dot weights
        Array.updateAt 0 (weights[0] - typical + at.LogRate + log at.TimeScale) weights

    let name = if isFlat then "royston-parmar-cure" else "royston-parmar"

    { BaselineParts.ofShapes name "spline" shapes (OnLogTime basis) starts with
        Power = Some { Shape = "spline[1]"; Unit = None }
        Plateau = (if isFlat then Some(exp last) else None)
        Contains = fun _ -> if isFlat then [] else [ Inclusion.at WeibullBaseline.form [] ] }
