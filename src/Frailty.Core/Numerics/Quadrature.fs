/// Gauss-Legendre rules on [0, 1].
module internal Frailty.Core.Quadrature

open MathNet.Numerics.Integration

[<NoComparison>]
type Rule = { Nodes: float[]; Weights: float[] }

let gauss (points: int) : Rule =
    if points = 1 then
        { Nodes = [| 0.5 |]; Weights = [| 1.0 |] }
    else
        let rule = GaussLegendreRule(0.0, 1.0, points)
        { Nodes = rule.Abscissas; Weights = rule.Weights }

let sixteen: Rule = gauss 16

/// The integral over one panel, given by its start and width.
let panel (f: float -> float) (start: float) (width: float) : float =
    let mutable total = 0.0

    for k in 0..15 do
        total <- total + sixteen.Weights[k] * f (start + width * sixteen.Nodes[k])

    total * width

/// The integral of a positive function between the breaks. Panels are halved until that changes nothing.
let adaptive (tolerance: float) (f: float -> float) (breaks: float[]) : float =
    let panels = breaks |> Array.pairwise |> Array.map (fun (a, b) -> a, b - a, panel f a (b - a))
    let rough = panels |> Array.sumBy (fun (_, _, value) -> value)

    // Rounding noise above the tolerance would have every panel halved for ever.
    let spare = ref 2000

    let rec refine depth start width whole =
        let half = 0.5 * width
        let left, right = panel f start half, panel f (start + half) half

        if depth < 30 && spare.Value > 0 && abs (left + right - whole) > tolerance * max rough (left + right) then
            spare.Value <- spare.Value - 1
            refine (depth + 1) start half left + refine (depth + 1) (start + half) half right
        else
            left + right

    panels |> Array.sumBy (fun (start, width, value) -> refine 0 start width value)
