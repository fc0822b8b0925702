/// The sums of squares and products of independent units' scores.
module internal Frailty.Core.Scores

/// Which units are independent: one for each of a likelihood's own, and how many identical ones each stands for.
[<NoComparison>]
type Units = { Of: int[]; Copies: float[] }

/// Σ u·u' in the chosen items of the gradients that a split gives.
let products (control: Control) (units: Units) (chosen: int[]) (split: System.Action<int, float, float[]> -> unit) : float[][] =
    let columns, shares =
        chosen |> Array.map (fun _ -> Array.zeroCreate units.Copies.Length),
        units.Copies |> Array.map (fun copies -> 1.0 / sqrt copies)

    split (
        System.Action<_, _, _>(fun own weight gradient ->
            let unit = units.Of[own]

            for k in 0 .. chosen.Length - 1 do
                columns[k][unit] <- columns[k][unit] + shares[unit] * weight * gradient[chosen[k]])
    )

    Summation.map control chosen.Length (fun i ->
        columns |> Array.map (fun other -> Simd.inner columns[i] 0 other 0 other.Length))
