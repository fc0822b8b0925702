namespace Frailty.Core

/// The penalty Σ weight·x²/(2·variance) on some coordinates. A smooth has one for each margin, whose variance is 1/λ.
[<NoComparison>]
type internal Penalty = { Name: string; Weights: (int * float)[] }

[<RequireQualifiedAccess; CompilationRepresentation(CompilationRepresentationFlags.ModuleSuffix)>]
module internal Penalty =
    /// The diagonal of S, the sum of the penalties at these variances. It is infinite where one of them is 0.
    let precisions (size: int) (penalties: Penalty[]) (variances: float[]) : float[] =
        let all =
            penalties
            |> Array.mapi (fun j penalty -> penalty.Weights |> Array.map (fun (i, weight) -> i, weight / variances[j]))
            |> Array.concat

        Tally.sums size (Array.init all.Length id) (fun k -> fst all[k]) (fun k -> snd all[k])

    /// -x'Sx/2. A coordinate of infinite precision is held at 0.
    let totals (precisions: float[]) (point: float[]) : Totals =
        let finite = precisions |> Array.map (fun own -> if own < infinity then own else 0.0)

        let value =
            Tally.over point.Length (fun i -> if finite[i] = 0.0 then 0.0 else -0.5 * finite[i] * point[i] * point[i])

        Totals.Of(point.Length, value, (fun i -> -finite[i] * point[i]), fun i j -> if i = j then -finite[i] else 0.0)

    /// The parameter as the search takes it under a precision. Its unit keeps a huge one from hiding the others' curvature.
    let pin (precision: float) (p: Parameter) : Parameter =
        if precision = infinity then
            Parameter.heldAt 0.0 p
        elif precision > 1e5 then
            { p with Search = { p.Search with Unit = sqrt (1e5 / precision); Elastic = false } }
        else
            p
